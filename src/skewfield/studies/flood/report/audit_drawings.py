"""The geometry of an audit sheet's map and frequency plot. They are inline SVG, since Matplotlib is slow to start."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.extremes.distributions import GeneralisedLogistic, growth_factors, non_exceedance
from skewfield.studies.flood.frequency.design_floods import flood_limits
from skewfield.studies.flood.model.index_flood import Site
from skewfield.studies.flood.uk.outline import sketched_outline

SIDE = 300
_PLOT_LEFT = 52
_PLOT_RIGHT = 390
_PLOT_TOP = 10
_PLOT_BOTTOM = 226


def _points(xy: Floats) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in xy.tolist())


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


def _label_places(marks: Floats) -> list[tuple[float, float]]:
    """Above each mark, or as near to that as the earlier labels allow."""
    places: list[tuple[float, float]] = []
    for x, y in marks.tolist():
        x = min(max(x, 20), SIDE - 20)
        trials = [y + shift for shift in (-9, 17, -20, 28, -31, 39)]
        free = (trial for trial in trials if all(abs(x - u) > 38 or abs(trial - v) > 10 for u, v in places))
        places.append((x, next(free, trials[0])))
    return places


class Maps:
    """The map of each audit sheet, from `centroid_x` and `centroid_y` of every gauge, indexed by station."""

    def __init__(self, centroids: pd.DataFrame) -> None:
        self._centroids = centroids.to_numpy()
        self._rows = centroids.index
        self._land = sketched_outline()
        self._inset = [_points(self._to_inset(ring)) for ring in self._land]

    @staticmethod
    def _to_inset(xy: Floats) -> Floats:
        return (xy * [1, -1] + [30e3, 1020e3]) / 13e3

    def around(self, site: Site) -> dict[str, Any]:
        """Catchments are drawn at their centroids, since the model measures distance from there."""
        centre = np.array(site["centroid"] if np.isfinite(site["centroid"]).all() else site["outlet"])
        heavy = self._centroids[self._rows.get_indexer([gauge["station"] for gauge in site["gauges"]])]
        radius = 1000 * math.sqrt(site["descriptors"]["AREA"] / math.pi)
        apart = np.abs(heavy - centre).max(axis=1)
        reach = 1.3 * max(apart[apart <= 3 * np.median(apart)].max(), 2 * radius, 15e3)
        scale = SIDE / (2 * reach)

        def place(xy: Floats) -> Floats:
            return SIDE / 2 + (xy - centre) * [scale, -scale]

        others = place(self._centroids)
        marks = place(heavy)
        bar_km = _round_down(reach / 2000)
        return {
            "land": [_points(place(ring)) for ring in self._land],
            "others": others[((others > 0) & (others < SIDE)).all(axis=1)].round(1).tolist(),
            "heavy": [
                {"at": at, "label_at": label, "radius": 2.5 + 7 * math.sqrt(min(abs(gauge["weight"]), 1)), **gauge}
                for at, label, gauge in zip(marks.round(1).tolist(), _label_places(marks), site["gauges"], strict=True)
                if min(at) > 0 and max(at) < SIDE
            ],
            "radius": max(radius * scale, 3),
            "outlet": place(np.array(site["outlet"])).tolist() if np.isfinite(site["outlet"]).all() else None,
            "bar": {"km": bar_km, "length": 1000 * bar_km * scale},
            "inset": self._inset,
            "in_inset": self._to_inset(centre).tolist(),
        }


class FrequencyCurves(NamedTuple):
    """A site's floods against the logistic reduced variate ln(T - 1), where T is the return period.

    `lower` and `upper` are the GLO's 95% limits. `flows` are any local record, and `observed` their variates at
    Gringorten's plotting positions. `ticks` are return periods to label, and `tick_variates` their places.
    """

    variates: Floats
    glo: Floats
    gev: Floats
    lower: Floats
    upper: Floats
    observed: Floats
    flows: Floats
    ticks: Ints
    tick_variates: Floats


def frequency_curves(site: Site) -> FrequencyCurves:
    """The curves of a site that has a pooling group, far enough to span its record and its design floods."""
    flows = np.array(site["record"]["flows"] if site["record"] else [])
    observed = GeneralisedLogistic.reduced_variate((np.arange(len(flows)) + 0.56) / (len(flows) + 0.12))
    asked = np.array([flood["return_period"] for flood in site["floods"]])
    left = min([-1.0, *observed, *np.log(asked - 1)]) - 0.1
    right = math.log(max(200, asked.max()) - 1) + 0.1
    variates = np.linspace(left, right, 60)
    periods = 1 + np.exp(variates)
    ratios = (site["pooling"]["lcv"], site["pooling"]["lskew"])
    glo, gev = (site["qmed"] * growth_factors(name, *ratios, periods).clip(0) for name in ("glo", "gev"))
    lower, upper = flood_limits(site, periods, glo)
    ticks = np.array([2, 5, 10, 25, 100, 1000, 10_000, 100_000])
    ticks = ticks[np.log(ticks - 1) <= right]
    tick_variates = GeneralisedLogistic.reduced_variate(non_exceedance(ticks))
    return FrequencyCurves(variates, glo, gev, lower, upper, observed, flows, ticks, tick_variates)


def frequency_plot(site: Site) -> dict[str, Any]:
    """A site's `frequency_curves` in the coordinates of the sheet's SVG."""
    variates, glo, gev, lower, upper, observed, flows, ticks, tick_variates = frequency_curves(site)
    left = variates[0]
    right = variates[-1]
    top = 1.02 * max([upper.max(), *flows])

    def place(variate: Floats, flow: Floats) -> Floats:
        x = _PLOT_LEFT + (variate - left) / (right - left) * (_PLOT_RIGHT - _PLOT_LEFT)
        return np.column_stack([x, _PLOT_BOTTOM - flow / top * (_PLOT_BOTTOM - _PLOT_TOP)])

    levels = np.arange(0, top, _round_down(top / 3.5))
    return {
        "box": (_PLOT_LEFT, _PLOT_RIGHT, _PLOT_TOP, _PLOT_BOTTOM),
        "glo": _points(place(variates, glo)),
        "gev": _points(place(variates, gev)),
        "band": _points(np.vstack([place(variates, lower), place(variates, upper)[::-1]])),
        "record": place(observed, flows).round(1).tolist(),
        "periods": list(zip(place(tick_variates, 0 * tick_variates)[:, 0].tolist(), ticks.tolist(), strict=True)),
        "levels": list(zip(place(0 * levels, levels)[:, 1].tolist(), levels.tolist(), strict=True)),
    }
