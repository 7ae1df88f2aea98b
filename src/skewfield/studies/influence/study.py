"""Spatial regression corrected for noisy covariates, and the sites that drive it."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.geostat.corrected_score import require_size
from skewfield.geostat.point_sample import point_sample
from skewfield.io.readers import read_table
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.merging import merged
from skewfield.kinds.schemas import schema_beside
from skewfield.regression.sample import Roles, dropped_table
from skewfield.studies.influence import simulation as influence_simulation
from skewfield.studies.influence.api import error_covariance, fit_influence

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data",)
ALIASES = {"errors": "error_sd"}
SCHEMA = schema_beside(__file__, "schema.yaml", fit_influence)
SIMULATION = schema_beside(__file__, "simulation.yaml")
_SAMPLE = ("formula", "coords", "crs", "id", "variances", "error_sd", "error_df")


def parts(study: Settings) -> dict[str, Part]:
    return {
        "data": Part(check, pick(study, *_SAMPLE), files=("data",)),
        "fit": Part(fit, pick(study, *_SAMPLE, "covariance", "nugget_floor"), files=("data",)),
    }


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table = read_table(settings["data"])
    roles = Roles(settings["id"], settings["coords"], settings["variances"])
    sample = point_sample(settings["formula"], table, roles, settings["crs"])
    require_size(len(sample.y))
    error_covariance(sample, settings["error_sd"], settings["error_df"])
    details = {
        "response": sample.formula.response.label,
        **sample.sites.map_details,
        "notes": sample.warnings,
        "synthetic": is_synthetic(table),
    }
    return Result({"dropped": dropped_table(sample.dropped)}, details)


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

    found = merged(study["data"], study["fit"])
    write_up(page, study.settings, found.tables, found.details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.influence.page import write_up_simulations

    write_up_simulations(page, designs, simulations["replicates"], simulations["summary"])
