"""Prevalence or rates from counts at points, over a latent field that may be skewed."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skewfield.errors import ConvergenceWarning, DataWarning, InputError
from skewfield.io.readers import read_table
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.merging import merged
from skewfield.kinds.schemas import schema_beside
from skewfield.latent.places import places_of
from skewfield.regression.sample import dropped_table
from skewfield.studies.counts import simulation as counts_simulation
from skewfield.studies.counts.api import (
    PROFILE,
    CountData,
    CountsFit,
    field_like,
    fit_counts,
    read_counts,
    require_threshold,
)
from skewfield.studies.counts.pairwise import PairFit, bootstrap, fit_pairwise
from skewfield.studies.counts.skew_fields import Field

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "new_sites")
EXAMPLE_FILES = ("data",)
SCHEMA = schema_beside(__file__, "schema.yaml", fit_counts, CountsFit.predict)
SIMULATION = schema_beside(__file__, "simulation.yaml")
_SURVEY = ("formula", "family", "trials", "exposure", "coords", "crs", "id", "neighbours", "radius", "nodes", "seed")
_FIELD = ("field", "covariance", "nugget", "lambda0")
_MAP = ("grid", "threshold")


def parts(study: Settings) -> dict[str, Part]:
    found = {
        "data": Part(check, pick(study, *_SURVEY, *_FIELD, *_MAP), FILES),
        "fit": Part(fit, pick(study, *_SURVEY, *_FIELD), ("data",)),
        "estimates": Part(estimates, pick(study, *_SURVEY, "bootstrap", "level"), ("data",), ("fit",)),
        "map": Part(predictions, pick(study, *_SURVEY, *_MAP, "level"), FILES, ("fit",)),
    }
    if study["field"] == "source":
        found["profile"] = Part(profile, pick(study, *_SURVEY, "profile"), ("data",), ("fit",))
    elif "profile" in study:
        raise InputError("'profile' lists values of lambda0, which only the field 'source' has. Remove it.")
    return found


def _read(settings: Settings) -> CountData:
    return read_counts(**pick(settings, "data", *_SURVEY))


def _stored(needs: Mapping[str, Result]) -> PairFit:
    stored = needs["fit"].details["fit"]
    return PairFit(**stored | {"beta": np.array(stored["beta"]), "field": Field(**stored["field"])})


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table = read_table(settings["data"])
    data = _read(settings | {"data": table})
    sample = data.sample
    field_like(len(sample.y), **pick(settings, *_FIELD))
    require_threshold(settings["family"], settings["threshold"])
    notes = [*data.notes, *places_of(sample, settings["new_sites"], settings["grid"]).notes]
    details = {**sample.sites.map_details, "radius": data.radius}
    details |= {"pairs": data.survey.pairs.shape[1], "notes": notes, "synthetic": is_synthetic(table)}
    return Result({"dropped": dropped_table(sample.dropped)}, details)


def fit(settings: Settings, _: Mapping[str, Result]) -> Result:
    survey = _read(settings).survey
    found = fit_pairwise(survey, field_like(len(survey.xy), **pick(settings, *_FIELD)))
    return Result({}, {"fit": found._asdict() | {"beta": found.beta.tolist(), "field": vars(found.field)}})


def estimates(settings: Settings, needs: Mapping[str, Result]) -> Result:
    data = _read(settings)
    best = _stored(needs)
    found = CountsFit(data, best, bootstrap(data.survey, best, settings["bootstrap"], settings["seed"]))
    return Result({"estimates": found.estimates(settings["level"])}, {"cautions": found.cautions})


def profile(settings: Settings, needs: Mapping[str, Result]) -> Result:
    table = CountsFit(_read(settings), _stored(needs)).profile(settings["profile"] or PROFILE)
    cautions = [] if table["converged"].all() else ["Some fits of the profile did not converge. Its table says which."]
    return Result({"profile": table}, {"cautions": cautions})


def predictions(settings: Settings, needs: Mapping[str, Result]) -> Result:
    found = CountsFit(_read(settings), _stored(needs))
    options = pick(settings, "threshold", "level")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore", DataWarning)  # the part `data` has these
        warnings.simplefilter("always", ConvergenceWarning)
        tables = {"sites": found.predict(**options)}
        if settings["new_sites"] or settings["grid"]:
            tables["predictions"] = found.predict(settings["new_sites"], settings["grid"], **options)
    return Result(tables, {"cautions": [str(each.message) for each in caught if each.category is ConvergenceWarning]})


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": counts_simulation.village_survey(seed)}


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    return counts_simulation.replicates(n, numbers, seed, **pick(design, "trials", "field", "lambda0", "d"))


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.counts.page import write_up

    tables = merged(*study.parts.values()).tables
    write_up(page, study.settings, tables, study["data"].details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.counts.page import write_up_simulations

    write_up_simulations(page, simulations["replicates"], simulations["summary"])
