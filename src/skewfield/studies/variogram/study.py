"""Variograms of a formula's residuals, the isotropy test, and kriging."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from skewfield.errors import InputError
from skewfield.geostat.dependence import VariogramOptions, checked_residuals, residual_variogram
from skewfield.geostat.kriging import require_kriging_size
from skewfield.geostat.pairs import planar
from skewfield.geostat.point_sample import point_sample
from skewfield.geostat.targets import targets_of
from skewfield.geostat.variogram import VariogramModel
from skewfield.io.readers import read_table
from skewfield.io.table import Table, is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.schemas import schema_beside
from skewfield.regression.expressions import evaluate
from skewfield.regression.sample import Roles, Sample, dropped_table
from skewfield.studies.variogram.api import VariogramAnalysis, krige
from skewfield.studies.variogram.simulation import isotropy_replicates, soil_survey

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "new_sites")
EXAMPLE_FILES = ("data",)
SCHEMA = schema_beside(__file__, "schema.yaml", VariogramOptions, VariogramAnalysis.predict)
SIMULATION = schema_beside(__file__, "simulation.yaml")
_SAMPLE = ("formula", "coords", "crs", "id")
_BINS = ("max_distance", "bins", "directions", "tolerance", "bandwidth")
_OPTIONS = ("covariance", "nugget", *_BINS, "test", "fields", "normal_scores", "seed")


def parts(study: Settings) -> dict[str, Part]:
    if "grid" in study and "new_sites" in study:
        raise InputError("kriging is either on a 'grid' or at 'new_sites'. Remove one.")
    found = {
        "data": Part(check, pick(study, *_SAMPLE, "test", "grid"), files=FILES),
        "variogram": Part(variogram, pick(study, *_SAMPLE, *_OPTIONS), files=("data",)),
    }
    if "grid" in study or "new_sites" in study:
        found["kriging"] = Part(kriging, pick(study, *_SAMPLE, "grid", "model", "level"), FILES, ("variogram",))
    return found


def _read(settings: Settings) -> tuple[Table, Sample]:
    table = read_table(settings["data"])
    return table, point_sample(settings["formula"], table, Roles(settings["id"], settings["coords"]), settings["crs"])


def _targets(settings: Settings, sample: Sample) -> tuple[Table, Any, Any, list[str]]:
    """The table of new sites, its usable rows, its response if it has one, and what there is to say of it."""
    table, new, notes = targets_of(sample, settings["new_sites"], settings["grid"])
    response = sample.formula.response
    observed = None
    if not settings["grid"] and all(map(table.find, response.columns)):
        observed = evaluate(response.expression, table)
    return table, new, observed, notes


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table, sample = _read(settings)
    residuals = checked_residuals(planar(sample.sites), sample.y, sample.design.matrix, settings["test"])
    if settings["grid"] or settings["new_sites"]:
        require_kriging_size(len(sample.y))
        _targets(settings, sample)
    x, y = sample.sites.coordinates.T
    tables = {
        "sites": pd.DataFrame({"id": sample.sites.ids, "x": x, "y": y, "residual": residuals}),
        "dropped": dropped_table(sample.dropped, dtype=str),
    }
    details = {**sample.sites.map_details, "synthetic": is_synthetic(table)}
    notes = {"notes": list(sample.notes), "cautions": [sample.dropped_note] if sample.dropped else []}
    return Result(tables, {**details, **notes, "response": sample.formula.response.label})


def variogram(settings: Settings, _: Mapping[str, Result]) -> Result:
    sample = _read(settings)[1]
    options = VariogramOptions(**pick(settings, *_OPTIONS))
    found = residual_variogram(planar(sample.sites), sample.y, sample.design.matrix, options)
    return Result(found.tables(), found.details())


def kriging(settings: Settings, needs: Mapping[str, Result]) -> Result:
    sample = _read(settings)[1]
    fitted = needs["variogram"].details
    name = fitted["chosen"] if settings["model"] == "tested" else settings["model"]
    table, new, observed, notes = _targets(settings, sample)
    frame = krige(sample, VariogramModel(**fitted["models"][name]), new, table, settings["level"])
    frame.insert(1, "x", new.sites.coordinates[:, 0])
    frame.insert(2, "y", new.sites.coordinates[:, 1])
    if observed is not None:
        frame.insert(3, "observed", observed)
    return Result({"predictions": frame.reset_index(drop=True)}, {"model": name, "cautions": notes})


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": soil_survey(seed)}


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    return isotropy_replicates(design, n, numbers, seed)


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.variogram.page import write_kriging, write_up

    data = study["data"]
    fitted = study["variogram"]
    write_up(page, data.tables, data.details, fitted.tables, fitted.details)
    if kriged := study.parts.get("kriging"):
        write_kriging(page, study.settings, data.details, kriged["predictions"], kriged.details["model"])


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.variogram.page import write_simulations

    write_simulations(page, designs, simulations["summary"])
