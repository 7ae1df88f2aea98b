"""The simulation study of Kreuzer et al.: normal and t fits with constant, local and true variances."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from skewfield.errors import InputError
from skewfield.kinds import Part, Result, Settings

if TYPE_CHECKING:
    import pandas as pd

    from skewfield.report.page import Page

FILES = ()
SCHEMA = ""
SIMULATION = """
required: [lambda, nu]
properties:
  n: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 50 } }
  lambda: { type: number, exclusiveMinimum: -1, exclusiveMaximum: 1 }
  nu: { type: number, exclusiveMinimum: 2 }
  estimator: { enum: [two-step, ml], default: two-step }
  neighbours: { type: integer, minimum: 1, default: 30 }
  scales: { type: array, minItems: 6, maxItems: 6, items: { $ref: "#/$defs/positive" }, default: [4, 0.6, 5, 0.3, 4, 6],
            description: "six t scales, one a region" }
"""


def parts(study: Settings) -> dict[str, Part]:
    raise InputError("this kind of study only simulates. Give it 'simulations', and no 'example'.")


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> "pd.DataFrame":
    from skewfield.studies.heavy_tails.experiment import HeavyTailExperiment

    settings = (design[key] for key in ("lambda", "nu", "scales", "neighbours", "estimator"))
    spatial, nu, scales, neighbours, estimator = settings
    return HeavyTailExperiment(n, spatial, nu, scales, neighbours, estimator, seed).run(numbers)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.heavy_tails.page import write_up

    write_up(page, designs, simulations["summary"])
