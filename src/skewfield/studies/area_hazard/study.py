"""Area-exceedance hazard curves, under isotropic and anisotropic correlation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from skewfield.kinds import Finished, Part, Result, Settings, pick

if TYPE_CHECKING:
    import pandas as pd

    from skewfield.report.page import Page

FILES = ("cells",)
SCHEMA = """
required: [cells, median, tau, sigma, rate, ranges, ratio]
properties:
  cells: { $ref: "#/$defs/path" }
  median: { $ref: "#/$defs/column" }
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  tau: { type: number, minimum: 0 }
  sigma: { $ref: "#/$defs/positive" }
  rate: { $ref: "#/$defs/positive" }
  ranges: &positives { type: array, minItems: 1, uniqueItems: true, items: { $ref: "#/$defs/positive" },
                       description: "a list of numbers above zero" }
  ratio: { type: number, minimum: 1 }
  azimuth: { type: number, minimum: 0, maximum: 360, default: 0 }
  range_is: { enum: [geometric-mean, major, minor], default: geometric-mean }
  covariance: { $ref: "#/$defs/covariance", default: exponential }
  share: { type: number, minimum: 0, exclusiveMaximum: 1, default: 0.05, description: "a fraction: 0.05 for 5%" }
  fields: { type: integer, minimum: 100, maximum: 1000000, default: 10000 }
  levels: *positives
  return_periods: *positives
"""
_CELLS = ("median", "coords", "crs")
_FIELDS = ("tau", "sigma", "ranges", "ratio", "azimuth", "range_is", "covariance", "share", "fields", "seed")


def parts(study: Settings) -> dict[str, Part]:
    return {
        "data": Part(check, pick(study, *_CELLS), files=FILES),
        "fields": Part(fields, pick(study, *_CELLS, *_FIELDS), files=FILES),
        "curves": Part(curves, pick(study, "rate", "levels", "return_periods"), needs=("fields",)),
    }


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    import pandas as pd

    from skewfield.io.readers import read_table
    from skewfield.io.table import is_synthetic
    from skewfield.studies.area_hazard.api import read_cells

    table = read_table(settings["cells"])
    cells = read_cells(table, **pick(settings, *_CELLS))
    x, y = cells.sites.coordinates.T
    details = {"units": cells.sites.units, "geographic": bool(cells.sites.centre), "synthetic": is_synthetic(table)}
    return Result({"cells": pd.DataFrame({"x": x, "y": y, "median": cells.medians})}, {**details, "notes": cells.notes})


def fields(settings: Settings, _: Mapping[str, Result]) -> Result:
    from skewfield.io.readers import read_table
    from skewfield.studies.area_hazard.api import read_cells, simulate_critical

    cells = read_cells(read_table(settings["cells"]), **pick(settings, *_CELLS))
    return Result({"critical": simulate_critical(cells, **pick(settings, *_FIELDS))})


def curves(settings: Settings, needs: Mapping[str, Result]) -> Result:
    from skewfield.studies.area_hazard.api import summarise_hazard

    found = summarise_hazard(needs["fields"]["critical"], **pick(settings, "rate", "levels", "return_periods"))
    return Result({"curves": found.curves, "design_levels": found.design_levels}, {"cautions": found.warnings})


def example(seed: int) -> dict[str, "pd.DataFrame"]:
    from skewfield.studies.area_hazard.synthetic import shaken_region

    return {"cells": shaken_region(seed)}


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.area_hazard.page import write_up

    write_up(page, study.settings, study["data"]["cells"], study["data"].details, study["curves"].tables)
