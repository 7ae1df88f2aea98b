"""How floods at different gauges fall in the same water year.

A Brown-Resnick max-stable process is fitted to pairs of gauges' annual maxima, by `skewfield.extremes.dependence`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Ints
from skewfield.extremes.dependence import DependenceOptions, fit_dependence, pairs_to_fit
from skewfield.extremes.distributions import non_exceedance
from skewfield.extremes.madogram import shared_replicates
from skewfield.extremes.records import Maxima, TooFewRecords, read_maxima
from skewfield.geostat.pairs import lengths
from skewfield.io.table import Table
from skewfield.studies.flood.region import Plane

MODEL = "brown-resnick"
SHARED_YEARS = 20
FIT_KM = 200
APART_KM = 20
_EDGES_KM = (0, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 600)
SAME_YEAR = "The same water year is not the same storm: these floods may be months apart."
RULE = (
    "The gauges are the one with the longest record and, in turn, the two nearest to it among the longest quarter of "
    f"records, with centroids at least {APART_KM} km apart and {SHARED_YEARS} years shared with it."
)
_COLUMNS = {
    "binned": ["from", "to", "pairs", "distance", "theta", "sd", MODEL],
    "joint": [
        *("return_period", "event", "at_least", "probability", "lower", "upper"),
        *("independent", "years", "expected", "observed"),
    ],
    "tail": ["return_period", "observed", "se", "fitted", "independent"],
    "gauges": ["station", "name", "years"],
}


def _neighbouring_long_records(maxima: Maxima) -> Ints:
    shared = shared_replicates(maxima.values)
    xy = maxima.xy
    years = shared.diagonal()
    chosen = [int(years.argmax())]
    long = (years >= np.quantile(years, 0.75)) & (shared[chosen[0]] >= SHARED_YEARS)
    for gauge in np.argsort(lengths(xy - xy[chosen[0]]), kind="stable"):
        if len(chosen) < 3 and long[gauge] and lengths(xy[chosen] - xy[gauge]).min() >= APART_KM:
            chosen.append(int(gauge))
    return np.sort(chosen)


def joint_floods(
    stations: pd.DataFrame,
    peaks: pd.DataFrame,
    gauges: Sequence[object],
    return_periods: Sequence[float],
    seed: int,
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables `binned` (θ against km between centroids), `joint`, `tail` and `gauges`, and details that suit JSON.

    With no `gauges`, three are chosen by `RULE`. With too few shared years the tables are empty, and a note says so.
    """
    non_exceedance(return_periods)
    tables = {name: pd.DataFrame(columns=columns) for name, columns in _COLUMNS.items()}
    options = DependenceOptions([MODEL], max_distance=FIT_KM, min_shared=SHARED_YEARS, edges=_EDGES_KM, seed=seed)
    placed = stations.dropna(subset=["centroid_x", "centroid_y"])
    plane = Plane.of(placed)
    sites = Table(placed[["station"]].assign(east=1000 * plane.km[:, 0], north=1000 * plane.km[:, 1]), "the stations")
    own = pd.Series(Table(peaks).labels("station")).isin(sites.ids("station")).to_numpy()
    nothing = f"Joint floods are not estimated: too few gauges within {FIT_KM} km share {SHARED_YEARS} water years."
    columns = ("station", "water_year", "flow", ("east", "north"))
    try:
        maxima = read_maxima(Table(peaks[own], "the annual maxima"), sites, *columns)
        maxima = replace(maxima, xy=maxima.xy / 1000, units="km")
        pairs_to_fit(maxima, options)
    except TooFewRecords:
        return tables, {"gauges": [], "notes": [nothing], "cautions": []}
    at = maxima.chosen(gauges) if len(gauges) else _neighbouring_long_records(maxima)
    fit = fit_dependence(maxima, options)
    ids = maxima.ids[at].tolist()
    notes = [SAME_YEAR, *maxima.notes, *plane.notes]
    if unplaced := len(stations) - len(placed):
        notes.append(f"{unplaced} stations have no centroid and are left out of the joint floods.")
    tables |= {"binned": fit.binned, "tail": fit.tail}
    if len(ids) < 2:
        ids = []
        notes.append("No neighbouring long records were found. Name the gauges to get their joint chances.")
    else:
        names = dict(zip(sites.ids("station"), placed["name"], strict=True))
        years = (~np.isnan(maxima.values[:, at])).sum(axis=0)
        tables["gauges"] = pd.DataFrame({"station": ids, "name": [names[each] for each in ids], "years": years})
        tables["joint"] = fit.joint(ids, return_periods).rename(columns={"replicates": "years"})
        if not len(gauges):
            notes.append(RULE)
    details = {"gauges": ids, "model": MODEL, "stations": len(maxima.ids), "pairs": fit.pairs, "fitted_to_km": FIT_KM}
    for name, value in fit.best.process.parameters.items():
        error = fit.best.spread(name)[0]
        details |= {name: value, f"{name}_se": None if np.isnan(error) else error}
    return tables, details | {"converged": fit.converged, "notes": notes, "cautions": fit.cautions}
