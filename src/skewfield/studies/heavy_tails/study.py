"""The simulation study of Kreuzer et al.: normal and t fits with constant, local and true variances."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from skewfield.errors import InputError
from skewfield.kinds import Part, Result, Settings
from skewfield.kinds.schemas import schema_beside

if TYPE_CHECKING:
    import pandas as pd

    from skewfield.report.page import Page

FILES = ()
SCHEMA = ""
SIMULATION = schema_beside(__file__, "simulation.yaml")


def parts(study: Settings) -> dict[str, Part]:
    raise InputError("this kind of study only simulates. Give it 'simulations', and no 'example'.")


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> "pd.DataFrame":
    from skewfield.studies.heavy_tails.experiment import HeavyTailExperiment

    experiment = HeavyTailExperiment(
        n, design["lambda"], design["nu"], design["scales"], design["neighbours"], design["estimator"], seed
    )
    return experiment.run(numbers)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.heavy_tails.page import write_up

    write_up(page, designs, simulations["summary"])
