"""Spatial regression corrected for noisy covariates, and the sites that drive it."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.geostat.corrected_score import require_size
from skewfield.geostat.point_sample import point_sample
from skewfield.io.readers import read_table
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.regression.sample import Roles
from skewfield.studies.influence import simulation as influence_simulation
from skewfield.studies.influence.api import error_covariance, fit_influence

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data",)
SCHEMA = """
required: [data, formula]
properties:
  data: { $ref: "#/$defs/path" }
  formula: { $ref: "#/$defs/formula" }
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  id: { $ref: "#/$defs/column" }
  variances: { $ref: "#/$defs/column" }
  errors: { type: object, additionalProperties: { type: number, minimum: 0 }, default: {},
            description: "a standard deviation for each noisy term" }
  error_df: { type: number, exclusiveMinimum: 2 }
  covariance: { $ref: "#/$defs/covariance", default: exponential }
  nugget_floor: { $ref: "#/$defs/positive" }
"""
SIMULATION = """
required: [error]
properties:
  n: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 62, maximum: 3000 } }
  error: { $ref: "#/$defs/positive" }
  error_df: { type: number, exclusiveMinimum: 2 }
  nugget_floor: { type: number, exclusiveMinimum: 0, maximum: 2, default: 0.3 }
  planted: { type: boolean, default: false }
"""
_SAMPLE = ("formula", "coords", "crs", "id", "variances", "errors", "error_df")


def parts(study: Settings) -> dict[str, Part]:
    return {
        "data": Part(check, pick(study, *_SAMPLE), files=("data",)),
        "fit": Part(fit, pick(study, *_SAMPLE, "covariance", "nugget_floor"), files=("data",)),
    }


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table, roles = read_table(settings["data"]), Roles(settings["id"], settings["coords"], settings["variances"])
    sample = point_sample(settings["formula"], table, roles, settings["crs"])
    require_size(len(sample.y))
    error_covariance(sample, settings["errors"], settings["error_df"])
    details: Settings = {
        "response": sample.formula.response.label,
        "units": sample.sites.units,
        "notes": sample.warnings,
    }
    details |= {"geographic": bool(sample.sites.centre), "synthetic": is_synthetic(table)}
    return Result({"dropped": pd.DataFrame(list(sample.dropped), columns=["id", "row", "reason"])}, details)


def fit(settings: Settings, _: Mapping[str, Result]) -> Result:
    found = fit_influence(**settings)
    tables = {"coefficients": found.coefficients(), "covariance": found.covariance_table()}
    details = {"threshold": found.influence.threshold, "converged": found.converged, "cautions": found.cautions}
    return Result({**tables, "sites": found.sites().reset_index(drop=True)}, details)


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": influence_simulation.soil_survey(seed)}


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    options = pick(design, "error", "error_df", "nugget_floor", "planted")
    return influence_simulation.replicates(n, numbers, seed, **options)


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.influence.page import write_up

    fitted = study["fit"]
    tables, details = {**study["data"].tables, **fitted.tables}, {**study["data"].details, **fitted.details}
    write_up(page, study.settings, tables, details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.influence.page import write_up_simulations

    write_up_simulations(page, designs, simulations["replicates"], simulations["summary"])
