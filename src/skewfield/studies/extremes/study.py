"""How often the maxima of different sites are extreme together."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.extremes.dependence import DependenceOptions, fit_dependence
from skewfield.extremes.distributions import non_exceedance
from skewfield.extremes.joint import damage_at_levels, joint_damage, joint_exceedance, return_levels
from skewfield.extremes.max_stable import MaxStable
from skewfield.extremes.records import Maxima, read_fragility, read_maxima
from skewfield.io.readers import read_table
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.schemas import schema_beside
from skewfield.studies.extremes.api import fit_extremes
from skewfield.studies.extremes.pareto import screen_scenarios
from skewfield.studies.extremes.synthetic import generate_maxima

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "stations", "fragility")
SCHEMA = schema_beside(__file__, "schema.yaml", fit_extremes, DependenceOptions)
READ_KEYS = ("station", "replicate", "value", "coords", "crs")
FIT_KEYS = ("max_distance", "max_pairs", "min_shared", "models", "margins", "correlation", "edges", "resamples", "seed")


def _options(settings: Settings) -> DependenceOptions:
    return DependenceOptions(**{key: settings[key] for key in FIT_KEYS if settings.get(key) is not None})


def _maxima(stored: Result) -> Maxima:
    stations = stored["stations"]
    labels = stored["replicates"]["replicate"].to_numpy(object)
    values = stored["maxima"]["value"].to_numpy(float).reshape(len(labels), len(stations))
    return Maxima(values, labels, stations["station"].to_numpy(object), stations[["x", "y"]].to_numpy())


def _processes(stored: Result) -> list[MaxStable]:
    """The best fit, and then its resamples."""
    rows = stored["draws"].to_dict("records")
    return [MaxStable(stored.details["best"], row, stored.details["correlation"]) for row in rows]


def parts(study: Settings) -> dict[str, Part]:
    # Each of these two refuses bad settings before any job.
    _options(study)
    non_exceedance(study["return_periods"])
    if "fragility" in study and "sites" not in study:
        raise InputError("fragility curves apply to the chosen sites. List those under 'sites'.")
    found = {
        # The fit needs "maxima" and not "data", so that other sites or curves refit nothing.
        "data": Part(check, pick(study, *READ_KEYS, "sites"), files=FILES),
        "maxima": Part(read, pick(study, *READ_KEYS), files=("data", "stations")),
        "fit": Part(fit, pick(study, *FIT_KEYS), needs=("maxima",)),
    }
    if "sites" in study:
        chosen = pick(study, "sites", "seed") | {"return_periods": sorted(set(study["return_periods"]))}
        found["joint"] = Part(joint, chosen, needs=("maxima", "fit"))
        if "fragility" in study or study["example"]:
            found["damage"] = Part(damage, chosen | pick(study, "station"), ("fragility",), ("maxima", "fit"))
    if "screen" in study:
        found["screen"] = Part(screen, study["screen"], needs=("maxima",))
    return found


def check(settings: Settings, needs: Mapping[str, Result]) -> Result:
    maxima = _maxima(read(settings, needs))
    if settings["sites"]:
        at = maxima.chosen(settings["sites"])
        if settings["fragility"]:
            read_fragility(read_table(settings["fragility"]), maxima, at, settings["station"])
    return Result({})


def read(settings: Settings, _: Mapping[str, Result]) -> Result:
    maxima = read_maxima(read_table(settings["data"]), read_table(settings["stations"]), **pick(settings, *READ_KEYS))
    stations = pd.DataFrame({"station": maxima.ids, "x": maxima.xy[:, 0], "y": maxima.xy[:, 1]})
    tables = {
        "stations": stations.assign(maxima=(~np.isnan(maxima.values)).sum(axis=0)),
        "replicates": pd.DataFrame({"replicate": maxima.replicates}),
        "maxima": pd.DataFrame({"value": maxima.values.ravel()}),
    }
    return Result(tables, pick(vars(maxima), "units", "synthetic", "notes"))


def fit(settings: Settings, needs: Mapping[str, Result]) -> Result:
    made = fit_dependence(_maxima(needs["maxima"]), _options(settings))
    tables = {
        "binned": made.binned,
        "curves": made.curves,
        "tail": made.tail,
        "models": made.models,
        "parameters": made.parameters,
        "draws": pd.DataFrame([each.parameters for each in (made.best.process, *made.best.resampled)]),
    }
    details = pick(vars(made), "pairs", "usable_pairs", "reach")
    details |= pick(vars(made.options), "correlation", "margins", "min_shared", "resamples")
    return Result(tables, details | {"best": made.best.process.model, "cautions": made.cautions})


def joint(settings: Settings, needs: Mapping[str, Result]) -> Result:
    maxima = _maxima(needs["maxima"])
    process, *resampled = _processes(needs["fit"])
    periods = settings["return_periods"]
    at = maxima.chosen(settings["sites"])
    levels = pd.DataFrame(return_levels(maxima.values[:, at], periods).T, columns=[f"T = {t:g}" for t in periods])
    levels.insert(0, "station", maxima.ids[at])
    chances = joint_exceedance(process, resampled, maxima.values[:, at], maxima.xy[at], periods, settings["seed"])
    return Result({"joint": chances, "levels": levels})


def damage(settings: Settings, needs: Mapping[str, Result]) -> Result:
    maxima = _maxima(needs["maxima"])
    process = _processes(needs["fit"])[0]
    at = maxima.chosen(settings["sites"])
    curves = read_fragility(read_table(settings["fragility"]), maxima, at, settings["station"])
    values = maxima.values[:, at]
    states = damage_at_levels(curves, maxima.ids[at].tolist(), values, settings["return_periods"])
    return Result({"states": states, "network": joint_damage(process, curves, values, maxima.xy[at], settings["seed"])})


def screen(settings: Settings, needs: Mapping[str, Result]) -> Result:
    maxima = _maxima(needs["maxima"])
    severity = np.nanmean(maxima.values, axis=1)
    found = screen_scenarios(severity, **settings)
    table = pd.DataFrame({"replicate": maxima.replicates, "mean": severity})[found.extreme]
    details = pick(vars(found), "threshold", "scale", "shape", "level")
    if np.isnan(maxima.values).any():
        details["cautions"] = ["The screen compares means over different stations, since the maxima have gaps."]
    return Result({"extreme": table.sort_values("mean", ascending=False)}, details)


def example(seed: int) -> dict[str, pd.DataFrame]:
    return generate_maxima(seed)


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.extremes.page import write_up

    write_up(page, study.settings, study.parts)
