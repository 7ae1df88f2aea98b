"""One variable predicted with the help of others, from a joint covariance that depends on direction."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.evaluation.scores import assess_normal, gain_over, score
from skewfield.io.readers import read_table
from skewfield.io.table import Table, is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.schemas import schema_beside
from skewfield.studies.cokriging.api import MODELS, CokrigingFit, CokrigingOptions, fit_cokriging
from skewfield.studies.cokriging.measurements import (
    Measurements,
    Variables,
    marked,
    read_measurements,
    read_new_sites,
    require_values,
)
from skewfield.studies.cokriging.synthetic import soil_survey
from skewfield.studies.cokriging.tables import covariance_curves, map_tables
from skewfield.weights.blocks import spatial_blocks

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "new_sites")
EXAMPLE_FILES = ("data",)
SCHEMA = schema_beside(__file__, "schema.yaml", fit_cokriging)
READ_KEYS = ("variables", "log", "flip", "coords", "crs", "id", "hold_out")
FIT_KEYS = ("estimator", "structures", "max_distance", "lags", "sectors")
# Ordinary kriging is coregionalisation of the target alone, so that only the other variables set the two apart.
KRIGING = "kriging"
_FEWEST_FOR_A_GAIN = 20


def _variables(settings: Settings) -> Variables:
    return Variables(settings["variables"], settings["log"], settings["flip"])


def _options(settings: Settings, model: str) -> CokrigingOptions:
    return CokrigingOptions("lmc" if model == KRIGING else model, **pick(settings, *FIT_KEYS))


def parts(study: Settings) -> dict[str, Part]:
    # Each of these refuses bad settings before any job.
    _variables(study)
    _options(study, KRIGING)
    shared = pick(study, *READ_KEYS, *FIT_KEYS)
    models = [*study["models"], KRIGING]
    found = {"data": Part(check, pick(study, *READ_KEYS), FILES)}
    found |= {model: Part(fit, shared | {"model": model}, ("data",)) for model in models}
    found["predictions"] = Part(predict, shared | pick(study, "seed"), FILES, tuple(models))
    found["maps"] = Part(maps, shared | pick(study, "map_cells"), ("data",), tuple(models))
    if "bootstrap" in study:
        settings = shared | pick(study, "bootstrap", "seed")
        found |= {f"{model}_intervals": Part(intervals, settings, ("data",), (model,)) for model in study["models"]}
    return found


def _read(settings: Settings) -> tuple[Table, Measurements, Measurements]:
    """The table, the sites to fit, and the sites to predict."""
    table = read_table(settings["data"])
    data = read_measurements(table, _variables(settings), settings["coords"], settings["crs"], settings["id"])
    held = np.zeros(len(data.rows), bool)
    if settings["hold_out"]:
        held = marked(table, **settings["hold_out"])[data.rows]
    fitted = data.take(~held)
    if settings.get("new_sites"):
        if settings["hold_out"]:
            raise InputError("Both 'hold_out' and 'new_sites' name the sites to predict. Keep one of them.")
        return table, fitted, read_new_sites(read_table(settings["new_sites"]), fitted, settings["id"])
    return table, fitted, data.take(held)


def _seen_by(model: str, fitted: Measurements) -> Measurements:
    return fitted.only(fitted.variables.names[0]) if model == KRIGING else fitted


def _fits(settings: Settings, fitted: Measurements, needs: Mapping[str, Result]) -> dict[str, CokrigingFit]:
    """The fits that earlier parts made, from their stored parameters."""
    return {
        model: CokrigingFit(_seen_by(model, fitted), _options(settings, model), np.array(result.details["theta"]))
        for model, result in needs.items()
    }


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table, fitted, new = _read(settings)
    fitted.require_fit(table.source)
    helping = int((~np.isnan(new.values[:, 1:])).any(axis=1).sum())
    require_values(len(fitted.measured().rows) + helping, len(settings["variables"]))
    counts = {"variable": settings["variables"]} | {
        f"values at {name} sites": (~np.isnan(each.values)).sum(axis=0)
        for name, each in (("fitted", fitted), ("predicted", new))
    }
    details = {
        "synthetic": is_synthetic(table),
        "cautions": [*fitted.cautions, *new.cautions],
        "notes": [*fitted.notes, *new.notes],
        **fitted.sites.map_details,
    }
    return Result({"counts": pd.DataFrame(counts)}, details)


def fit(settings: Settings, _: Mapping[str, Result]) -> Result:
    fitted = _read(settings)[1]
    model = settings["model"]
    found = CokrigingFit.of(_seen_by(model, fitted), _options(settings, model))
    estimates = found.params.rename_axis("parameter").reset_index(name="estimate")
    details = {"theta": found.theta.tolist(), "loglik": found.llf, "aic": found.aic, "cautions": found.cautions}
    return Result({"estimates": estimates, "ranges": found.ranges(), "curves": covariance_curves(found)}, details)


def intervals(settings: Settings, needs: Mapping[str, Result]) -> Result:
    ((model, found),) = _fits(settings, _read(settings)[1], needs).items()
    frame = found.bootstrap(settings["bootstrap"], seed=settings["seed"]).reset_index()
    failed = int(frame.pop("failed").iloc[0])
    caution = f"{failed} bootstrap fits of the {MODELS[model]} model did not converge, and are left out."
    return Result({"estimates": frame}, {"cautions": [caution] if failed else []})


def _scores(predictions: pd.DataFrame, new: Measurements, seed: int) -> pd.DataFrame:
    rows = []
    logged = new.variables.names[0] in new.variables.log
    errors = predictions["predicted"] - predictions["observed"]
    baseline = errors[predictions["model"] == KRIGING].to_numpy()
    known = ~np.isnan(baseline)
    gain = partial(gain_over, blocks=spatial_blocks(new.take(known).sites, min(int(known.sum()), 20)), seed=seed)
    for (model, others), made in predictions.dropna(subset="observed").groupby(["model", "others"], sort=False):
        observed, predicted, sd = made[["observed", "predicted", "sd"]].to_numpy().T
        assessed = assess_normal(observed, predicted, sd)
        row = score(assessed.assign(observed=observed), np.exp if logged else None)
        if model != KRIGING and len(made) >= _FEWEST_FOR_A_GAIN:
            row |= gain(predicted - observed, baseline[known], replicates=2000)
        rows.append({"model": model, "others": others, **row})
    return pd.DataFrame(rows)


def predict(settings: Settings, needs: Mapping[str, Result]) -> Result:
    _, fitted, new = _read(settings)
    target = settings["variables"][0]
    fits = _fits(settings, fitted, needs)
    tables = {}
    joint = {model: found for model, found in fits.items() if model != KRIGING}
    if np.isnan(fitted.values[:, 0]).any():
        tables["gaps"] = pd.concat([each.gaps(target).assign(model=m) for m, each in joint.items()], ignore_index=True)
    if len(new.rows):
        helped = (False,) if np.isnan(new.values[:, 1:]).all() else (False, True)
        made = [fits[KRIGING].at(new.only(target), target).assign(model=KRIGING, others=False)]
        for others in helped:
            made += [each.at(new, target, others).assign(model=model, others=others) for model, each in joint.items()]
        x, y = new.sites.coordinates.T
        observed = new.variables.sign(target) * new.values[:, 0]
        tables["sites"] = pd.concat([each.assign(x=x, y=y, observed=observed) for each in made], ignore_index=True)
        if not np.isnan(observed).all():
            tables["scores"] = _scores(tables["sites"], new, settings["seed"])
    return Result(tables)


def maps(settings: Settings, needs: Mapping[str, Result]) -> Result:
    fitted = _read(settings)[1]
    return Result(*map_tables(_fits(settings, fitted, needs), settings["map_cells"]))


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": soil_survey(200, seed)}


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.cokriging.page import write_up

    results = {name: (part.tables, part.details) for name, part in study.parts.items()}
    write_up(page, study.settings, _variables(study.settings), results)
