"""Variograms of a formula's residuals, the isotropy test, and kriging."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from skewfield.errors import InputError
from skewfield.kinds import Finished, Part, Result, Settings, pick

if TYPE_CHECKING:
    import pandas as pd

    from skewfield.io.table import Table
    from skewfield.regression.sample import Sample
    from skewfield.report.page import Page

FILES = ("data", "new_sites")
EXAMPLE_FILES = ("data",)
SCHEMA = """
required: [data, formula]
properties:
  data: { $ref: "#/$defs/path" }
  formula: { $ref: "#/$defs/formula" }
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  id: { $ref: "#/$defs/column" }
  covariance: { $ref: "#/$defs/covariance", default: exponential }
  nugget: { type: boolean, default: true }
  max_distance: { $ref: "#/$defs/positive" }
  bins: { type: integer, minimum: 3, maximum: 200, default: 15 }
  directions: { type: array, minItems: 3, maxItems: 12, uniqueItems: true, default: [0, 45, 90, 135],
                items: { type: number, minimum: 0, exclusiveMaximum: 180 },
                description: "three to twelve azimuths from 0 to below 180" }
  tolerance: { type: number, exclusiveMinimum: 0, maximum: 90 }
  bandwidth: { $ref: "#/$defs/positive" }
  test: { type: boolean, default: true }
  fields: { type: integer, minimum: 199, maximum: 9999, default: 999 }
  normal_scores: { type: boolean, default: false }
  new_sites: { $ref: "#/$defs/path" }
  grid: { type: integer, minimum: 2, maximum: 500 }
  model: { enum: [tested, isotropic, anisotropic], default: tested }
  level: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.95 }
"""
SIMULATION = """
properties:
  n: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 30, maximum: 6000 } }
  range: { type: number, exclusiveMinimum: 0, default: 0.3 }
  ratio: { type: number, minimum: 1, default: 1 }
  nugget: { type: number, minimum: 0, maximum: 1, default: 0.1 }
  covariance: { $ref: "#/$defs/covariance", default: exponential }
  placing: { enum: [uniform, clustered], default: uniform }
  trend: { type: boolean, default: false }
  lognormal: { type: boolean, default: false }
  normal_scores: { type: boolean, default: false }
  fields: { type: integer, minimum: 199, maximum: 9999, default: 199 }
"""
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


def _read(settings: Settings) -> tuple["Table", "Sample"]:
    from skewfield.io.readers import read_table
    from skewfield.studies.variogram.api import read_sample

    table = read_table(settings["data"])
    return table, read_sample(settings["formula"], table, settings["coords"], settings["crs"], settings["id"])


def _targets(settings: Settings, sample: "Sample") -> tuple["Table", Any, Any, list[str]]:
    """The table of new sites, its usable rows, its response if it has one, and what there is to say of it."""
    from skewfield.geostat.targets import targets_of
    from skewfield.regression.expressions import evaluate

    grid, response = settings["grid"], sample.formula.response
    table, new, notes = targets_of(sample, settings["new_sites"], grid)
    observed = evaluate(response.expression, table) if not grid and all(map(table.find, response.columns)) else None
    return table, new, observed, notes


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    import pandas as pd

    from skewfield.geostat.dependence import checked_residuals
    from skewfield.geostat.kriging import require_kriging_size
    from skewfield.geostat.pairs import planar
    from skewfield.io.table import is_synthetic

    table, sample = _read(settings)
    residuals = checked_residuals(planar(sample.sites), sample.y, sample.design.matrix, settings["test"])
    if settings["grid"] or settings["new_sites"]:
        require_kriging_size(len(sample.y))
        _targets(settings, sample)
    x, y = sample.sites.coordinates.T
    tables = {
        "sites": pd.DataFrame({"id": sample.sites.ids, "x": x, "y": y, "residual": residuals}),
        "dropped": pd.DataFrame(list(sample.dropped), columns=["id", "row", "reason"], dtype=str),
    }
    details = {"units": sample.sites.units, "geographic": bool(sample.sites.centre), "synthetic": is_synthetic(table)}
    notes = {"notes": list(sample.notes), "cautions": [sample.dropped_note] if sample.dropped else []}
    return Result(tables, {**details, **notes, "response": sample.formula.response.label})


def variogram(settings: Settings, _: Mapping[str, Result]) -> Result:
    from skewfield.geostat.dependence import VariogramOptions, residual_variogram
    from skewfield.geostat.pairs import planar

    sample, options = _read(settings)[1], VariogramOptions(**pick(settings, *_OPTIONS))
    found = residual_variogram(planar(sample.sites), sample.y, sample.design.matrix, options)
    return Result(found.tables(), found.details())


def kriging(settings: Settings, needs: Mapping[str, Result]) -> Result:
    from skewfield.geostat.variogram import VariogramModel
    from skewfield.studies.variogram.api import krige, kriging_of

    sample, fitted = _read(settings)[1], needs["variogram"].details
    name = fitted["chosen"] if settings["model"] == "tested" else settings["model"]
    table, new, observed, notes = _targets(settings, sample)
    frame = krige(sample, kriging_of(sample, VariogramModel(**fitted["models"][name])), new, table, settings["level"])
    frame.insert(1, "x", new.sites.coordinates[:, 0])
    frame.insert(2, "y", new.sites.coordinates[:, 1])
    if observed is not None:
        frame.insert(3, "observed", observed)
    return Result({"predictions": frame.reset_index(drop=True)}, {"model": name, "cautions": notes})


def example(seed: int) -> dict[str, "pd.DataFrame"]:
    from skewfield.studies.variogram.simulation import soil_survey

    return {"data": soil_survey(seed)}


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> "pd.DataFrame":
    from skewfield.studies.variogram.simulation import isotropy_replicates

    return isotropy_replicates(design, n, numbers, seed)


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.variogram.page import write_kriging, write_up

    data, fitted = study["data"], study["variogram"]
    write_up(page, data.tables, data.details, fitted.tables, fitted.details)
    if kriged := study.parts.get("kriging"):
        write_kriging(page, study.settings, data.details, kriged["predictions"], kriged.details["model"])


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.variogram.page import write_simulations

    write_simulations(page, designs, simulations["summary"])
