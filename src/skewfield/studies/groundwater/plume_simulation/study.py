"""A simulated groundwater plume, mapped under seven smoothing criteria or three treatments of non-detects."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from skewfield.errors import InputError
from skewfield.kinds import Part, Result, Settings, pick

if TYPE_CHECKING:
    import pandas as pd

    from skewfield.report.page import Page

FILES = ()
SCHEMA = ""
SIMULATION = """
properties:
  n: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 30 } }
  wells: { type: integer, minimum: 10, default: 29 }
  placing: { enum: [clustered, uniform], default: clustered }
  layouts: { type: array, minItems: 1, uniqueItems: true, items: { $ref: "#/$defs/count" },
             default: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], description: "a list of layout numbers, such as [1, 2, 3]" }
  degree: { type: integer, minimum: 1, maximum: 5, default: 2 }
  order: { type: integer, minimum: 1, maximum: 3, default: 1 }
  sizes: { type: array, minItems: 3, maxItems: 3, items: { type: integer, minimum: 2 }, default: [14, 8, 5],
           description: "the numbers of basis functions along east, north and time" }
  limits: { type: array, items: { $ref: "#/$defs/positive" }, default: [], description: "a list of detection limits" }
  background: { type: number, exclusiveMinimum: 0, default: 1 }
"""


def parts(study: Settings) -> dict[str, Part]:
    raise InputError("this kind of study only simulates. Give it 'simulations', and no 'example'.")


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> "pd.DataFrame":
    from skewfield.splines.surface import SurfaceOptions
    from skewfield.studies.groundwater.plume_simulation.experiment import PlumeExperiment

    options = SurfaceOptions(**pick(design, "degree", "order", "sizes"))
    site = pick(design, "wells", "placing", "layouts", "limits", "background")
    return PlumeExperiment(n, options=options, seed=seed, **site).run(numbers)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.groundwater.plume_simulation.page import write_up

    write_up(page, designs, simulations["replicates"])
