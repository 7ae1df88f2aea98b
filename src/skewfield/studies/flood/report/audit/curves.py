"""A site's flood frequency curves, for its audit sheet and for the figure of `FloodEstimates.plot()`."""

import math
from typing import Any, NamedTuple

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.extremes.distributions import GeneralisedLogistic, growth_factors
from skewfield.studies.flood.frequency.design_floods import flood_limits
from skewfield.studies.flood.model.index_flood import Site
from skewfield.studies.flood.report.audit.svg import round_down, svg_points

_PLOT_LEFT = 52
_PLOT_RIGHT = 390
_PLOT_TOP = 10
_PLOT_BOTTOM = 226
_PERIODS_TO_LABEL = np.array([2, 5, 10, 25, 100, 1000, 10_000, 100_000])
_FLOW_LABELS = {"instantaneous peaks": "Peak flow (m³/s)", "daily means": "Daily mean flow (m³/s)"}
# An even scale would flatten the curves if it reached this many times the highest of them, or this many times QMED.
_WIDE_BAND = 3
_STEEP_CURVE = 20
_LOWEST_SHARE_OF_QMED = 0.01
_MOST_LEVELS = 9


class Curve(NamedTuple):
    """Floods against the logistic reduced variate ln(T - 1), with any 95% limits.

    `style` is "main" for the curve that the design floods rest on, "gev" for its GEV twin, and "beside" for another.
    """

    label: str
    style: str
    variates: Floats
    floods: Floats
    limits: tuple[Floats, Floats] | None = None


class FrequencyCurves(NamedTuple):
    """All that a frequency plot shows.

    `flows` are any local record, and `observed` their variates at Gringorten's plotting positions. `ticks` are return
    periods to label. `span` is the range of the variate, and `lowest` and `highest` that of the flow, whose axis is
    `logarithmic` if a band is wide or a curve steep.
    """

    curves: list[Curve]
    observed: Floats
    flows: Floats
    ticks: Ints
    span: tuple[float, float]
    lowest: float
    highest: float
    logarithmic: bool
    flow_label: str

    @property
    def record_label(self) -> str:
        """Flows too low for a logarithmic axis are drawn on its edge, so the legend owns up to them."""
        below = int((self.flows < self.lowest).sum())
        return f"Local annual maxima ({below} below the axis)" if below else "Local annual maxima"


def has_curves(site: Site) -> bool:
    return bool(site["pooling"] or site.get("growth"))


def _pooled_curves(site: Site, span: tuple[float, float]) -> list[Curve]:
    variates = np.linspace(*span, 60)
    periods = 1 + np.exp(variates)
    ratios = (site["pooling"]["lcv"], site["pooling"]["lskew"])
    glo, gev = (site["qmed"] * growth_factors(name, *ratios, periods).clip(0) for name in ("glo", "gev"))
    return [
        Curve("Pooled GLO, with its 95% band", "main", variates, glo, flood_limits(site, periods, glo)),
        Curve("Pooled GEV", "gev", variates, gev),
    ]


def _modelled_curve(site: Site, span: tuple[float, float]) -> Curve:
    """The part of the stored curve that lies within the span."""
    stored = site["growth"]["curve"]
    known = np.log(np.array(stored["return_period"], dtype=float) - 1)
    variates = np.unique(known.clip(*span))
    floods, lower, upper = (np.interp(variates, known, stored[name]) for name in ("flood", "lower_95", "upper_95"))
    style = "beside" if site["pooling"] else "main"
    return Curve("Modelled, with its 95% band", style, variates, floods, (lower, upper))


def frequency_curves(site: Site) -> FrequencyCurves:
    """The curves of a site that `has_curves`, far enough to span its record and its design floods."""
    flows = np.array(site["record"]["flows"] if site["record"] else [])
    observed = GeneralisedLogistic.reduced_variate((np.arange(len(flows)) + 0.56) / (len(flows) + 0.12))
    asked = np.log([flood["return_period"] - 1 for flood in site["floods"] or site["modelled_floods"]])
    span = (min([-1.0, *observed, *asked]) - 0.1, max([math.log(199), *observed, *asked]) + 0.1)
    curves = _pooled_curves(site, span) if site["pooling"] else []
    if site.get("growth"):
        curves.append(_modelled_curve(site, span))
    central = np.concatenate([flows, *(curve.floods for curve in curves)])
    drawn = np.concatenate([central, *(limit for curve in curves for limit in curve.limits or ())])
    drawn = drawn[np.isfinite(drawn)]
    logarithmic = bool(drawn.max() > min(_WIDE_BAND * central.max(), _STEEP_CURVE * site["qmed"]))
    lowest = max(drawn[drawn > 0].min(), _LOWEST_SHARE_OF_QMED * site["qmed"]) / 1.1 if logarithmic else 0.0
    highest = drawn.max() * (1.1 if logarithmic else 1.02)
    ticks = _PERIODS_TO_LABEL[np.log(_PERIODS_TO_LABEL - 1) <= span[1]]
    unstated = "Peak flow (m³/s)" if site["pooling"] else "Flow (m³/s)"
    flow_label = _FLOW_LABELS.get(site.get("flow_kind", ""), unstated)
    return FrequencyCurves(curves, observed, flows, ticks, span, lowest, highest, logarithmic, flow_label)


def logarithmic_levels(lowest: float, highest: float) -> Floats:
    """Round numbers for a logarithmic axis: 1, 2 and 5 times each power of ten, or fewer where room is short."""
    powers = 10.0 ** np.arange(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        levels = np.outer(powers, steps).ravel()
        levels = levels[(levels >= lowest) & (levels <= highest)]
        if len(levels) <= _MOST_LEVELS:
            break
    return levels[:: max(math.ceil(len(levels) / _MOST_LEVELS), 1)]


def frequency_plot(site: Site) -> dict[str, Any]:
    """A site's `frequency_curves` in the coordinates of the sheet's SVG."""
    plot = frequency_curves(site)
    bounds = np.array([plot.lowest, plot.highest])
    scaled = np.log if plot.logarithmic else np.asarray

    def across(variates: Floats) -> Floats:
        return np.interp(variates, plot.span, (_PLOT_LEFT, _PLOT_RIGHT))

    def up(flows: Floats) -> Floats:
        return np.interp(scaled(flows.clip(*bounds)), scaled(bounds), (_PLOT_BOTTOM, _PLOT_TOP))

    def place(variates: Floats, flows: Floats) -> Floats:
        return np.column_stack([across(variates), up(flows)])

    def drawn(curve: Curve) -> dict[str, Any]:
        edges = [place(curve.variates, limit) for limit in curve.limits or ()]
        band = svg_points(np.vstack([edges[0], edges[1][::-1]])) if edges else ""
        limits = [svg_points(edge) for edge in edges]
        line = svg_points(place(curve.variates, curve.floods))
        return {"label": curve.label, "style": curve.style, "line": line, "band": band, "edges": limits}

    even_levels = np.arange(0, plot.highest, round_down(plot.highest / 3.5))
    levels = logarithmic_levels(plot.lowest, plot.highest) if plot.logarithmic else even_levels
    return {
        "box": (_PLOT_LEFT, _PLOT_RIGHT, _PLOT_TOP, _PLOT_BOTTOM),
        "curves": [drawn(curve) for curve in plot.curves],
        "record": place(plot.observed, plot.flows).round(1).tolist(),
        "record_label": plot.record_label,
        "periods": list(zip(across(np.log(plot.ticks - 1)).tolist(), plot.ticks.tolist(), strict=True)),
        "levels": list(zip(up(levels).tolist(), levels.tolist(), strict=True)),
        "flow_label": plot.flow_label + (", logarithmic" if plot.logarithmic else ""),
    }
