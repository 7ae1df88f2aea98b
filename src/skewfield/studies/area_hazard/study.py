"""Area-exceedance hazard curves, under isotropic and anisotropic correlation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.io.readers import read_table
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.schemas import schema_beside
from skewfield.studies.area_hazard.api import area_hazard, read_cells, simulate_critical, summarise_hazard
from skewfield.studies.area_hazard.synthetic import shaken_region

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("cells",)
SCHEMA = schema_beside(__file__, "schema.yaml", area_hazard)
_CELLS = ("median", "coords", "crs")
_FIELDS = ("tau", "sigma", "ranges", "ratio", "azimuth", "range_is", "covariance", "share", "fields", "seed")


def parts(study: Settings) -> dict[str, Part]:
    return {
        "data": Part(check, pick(study, *_CELLS), files=FILES),
        "fields": Part(fields, pick(study, *_CELLS, *_FIELDS), files=FILES),
        "curves": Part(curves, pick(study, "rate", "levels", "return_periods"), needs=("fields",)),
    }


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table = read_table(settings["cells"])
    cells = read_cells(table, **pick(settings, *_CELLS))
    x, y = cells.sites.coordinates.T
    details = {**cells.sites.map_details, "synthetic": is_synthetic(table)}
    return Result({"cells": pd.DataFrame({"x": x, "y": y, "median": cells.medians})}, {**details, "notes": cells.notes})


def fields(settings: Settings, _: Mapping[str, Result]) -> Result:
    cells = read_cells(read_table(settings["cells"]), **pick(settings, *_CELLS))
    return Result({"critical": simulate_critical(cells, **pick(settings, *_FIELDS))})


def curves(settings: Settings, needs: Mapping[str, Result]) -> Result:
    found = summarise_hazard(needs["fields"]["critical"], **pick(settings, "rate", "levels", "return_periods"))
    return Result({"curves": found.curves, "design_levels": found.design_levels}, {"cautions": found.warnings})


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"cells": shaken_region(seed)}


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.area_hazard.page import write_up

    write_up(page, study.settings, study["data"]["cells"], study["data"].details, study["curves"].tables)
