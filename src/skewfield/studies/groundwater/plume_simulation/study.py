"""A simulated groundwater plume, mapped under seven smoothing criteria or three treatments of non-detects."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from skewfield.errors import InputError
from skewfield.kinds import Part, Result, Settings, pick
from skewfield.kinds.schemas import schema_beside
from skewfield.splines.options import SurfaceOptions
from skewfield.studies.groundwater.plume_simulation.experiment import PlumeExperiment

if TYPE_CHECKING:
    import pandas as pd

    from skewfield.report.page import Page

FILES = ()
SCHEMA = ""
SIMULATION = schema_beside(__file__, "simulation.yaml", PlumeExperiment, SurfaceOptions)


def parts(study: Settings) -> dict[str, Part]:
    raise InputError("this kind of study only simulates. Give it 'simulations', and no 'example'.")


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> "pd.DataFrame":
    options = SurfaceOptions(**pick(design, "degree", "order", "sizes"))
    site = pick(design, "wells", "placing", "layouts", "limits", "background")
    return PlumeExperiment(n, options=options, seed=seed, **site).run(numbers)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.groundwater.plume_simulation.page import write_up

    write_up(page, designs, simulations["replicates"])
