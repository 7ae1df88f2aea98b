"""Survival at point locations: the Cox model with a Gaussian or a skew-Gaussian spatial frailty."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.chains import chain_parts, schedule_of, with_chain_keys, with_schedule_keys
from skewfield.kinds.schemas import schema_beside
from skewfield.regression.sample import dropped_table
from skewfield.sampling.chains import Schedule, stream
from skewfield.studies.cox_frailty import simulation as frailty_simulation
from skewfield.studies.cox_frailty.api import FrailtyModel, FrailtyResults, fit_cox_frailty
from skewfield.studies.cox_frailty.orthant import Orthants

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data",)
ALIASES = {"censored": "censored_code"}
SCHEMA = with_chain_keys(schema_beside(__file__, "schema.yaml", fit_cox_frailty), fit_cox_frailty)
SIMULATION = with_schedule_keys(
    schema_beside(__file__, "simulation.yaml", fit_cox_frailty), Schedule(warmup=200, draws=600)
)
_MODEL = ("time", "event", "censored_code", "terms", "coords", "crs", "id", "ranges")


def parts(study: Settings) -> dict[str, Part]:
    model = pick(study, *_MODEL)
    found = {"data": Part(check, model, FILES), "gaussian": Part(gaussian, model, FILES)}
    if study["field"] == "gaussian":
        return found
    shared = {}
    if study["field"] == "truncated":
        shared["normaliser"] = Part(normaliser, model | pick(study, "seed"), FILES)
    skewed = model | pick(study, "field", "sigma_scale")
    chains = chain_parts(study, chain, skewed, FILES, tuple(shared))
    return found | shared | chains | {"skew": Part(skew, skewed, FILES, ("gaussian", *shared, *chains))}


def _model(settings: Settings) -> FrailtyModel:
    return FrailtyModel.read(**pick(settings, "data", *_MODEL))


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    records = _model(settings).records
    details: Settings = {"subjects": len(records), "events": int(np.count_nonzero(records.event))}
    details |= records.sites.map_details
    details |= {"notes": records.warnings, "synthetic": records.synthetic}
    return Result({"dropped": dropped_table(records.dropped)}, details)


def _stored(fitted: FrailtyResults) -> Result:
    return Result(fitted.tables, {"cautions": fitted.cautions, "converged": fitted.converged})


def gaussian(settings: Settings, _: Mapping[str, Result]) -> Result:
    return _stored(_model(settings).gaussian())


def normaliser(settings: Settings, _: Mapping[str, Result]) -> Result:
    prior = _model(settings).prior("truncated", 1.0)
    found = prior.orthants(stream(settings["seed"]))
    assert found is not None
    grid = pd.DataFrame({"range": prior.ranges, "log_normaliser": found.values, "se": found.std_errors})
    return Result({"grid": grid, "guides": pd.DataFrame({"factor": found.factors.ravel()})})


def _orthants(needs: Mapping[str, Result]) -> Orthants | None:
    if "normaliser" not in needs:
        return None
    values, errors = needs["normaliser"]["grid"][["log_normaliser", "se"]].to_numpy().T
    return Orthants(values, errors, needs["normaliser"]["guides"].to_numpy().reshape(len(values), 2, -1))


def chain(settings: Settings, needs: Mapping[str, Result]) -> Result:
    model = _model(settings)
    prior = model.prior(settings["field"], settings["sigma_scale"])
    return Result(model.chain(prior, _orthants(needs), schedule_of(settings), settings["seed"], settings["chain"]))


def skew(settings: Settings, needs: Mapping[str, Result]) -> Result:
    model = _model(settings)
    laplace = needs["gaussian"]
    first = FrailtyResults(laplace.tables, laplace.details["cautions"], laplace.details["converged"])
    chains = [needs[name].tables for name in sorted(needs) if "draws" in needs[name].tables]
    prior = model.prior(settings["field"], settings["sigma_scale"])
    return _stored(model.with_skew(first, prior, _orthants(needs), chains))


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": frailty_simulation.patients(seed)}


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    shared = (n, numbers, seed, design["field"], design["censoring"], schedule_of(design))
    if design["calibrate"]:
        return frailty_simulation.calibration(*shared)
    truth = {"sigma": design["variance"] ** 0.5, **pick(design, "delta", "range")}
    return frailty_simulation.replicates(*shared, truth, design["fits"])


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.cox_frailty.page import write_up

    fitted = study.parts.get("skew") or study["gaussian"]
    write_up(page, study.settings, {**study["data"].tables, **fitted.tables}, study["data"].details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.cox_frailty.page import write_up_simulations

    write_up_simulations(page, designs, simulations["replicates"], simulations["summary"])
