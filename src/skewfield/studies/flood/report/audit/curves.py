"""A site's flood frequency curves, for its audit sheet and for the figure of `FloodEstimates.plot()`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from skewfield.arrays import Floats
from skewfield.extremes.distributions import growth_factors
from skewfield.studies.flood.frequency.design_floods import flood_limits
from skewfield.studies.flood.report.audit.svg import Axis, Chart, even_levels, logarithmic_levels
from skewfield.studies.flood.report.audit.words import family_name, flow_label
from skewfield.studies.flood.site import Site

_PERIODS_TO_LABEL = np.array([1.1, 2, 5, 10, 25, 100, 1000, 10_000, 100_000])
# An even scale would flatten the curves if it reached this many times the highest of them, or this many times QMED.
_WIDE_BAND = 3
_STEEP_CURVE = 20
_LOWEST_SHARE_OF_QMED = 0.01


class Curve(NamedTuple):
    """Floods against the logistic reduced variate ln(T - 1), with any 95% limits.

    `style` is "main" for the curve that the design floods rest on. Any other is a class of audit.css.
    """

    label: str
    style: str
    variates: Floats
    floods: Floats
    limits: tuple[Floats, Floats] | None = None


class Observed(NamedTuple):
    """Floods that happened, at their plotting positions. `style` is "maxima" or "historic"."""

    label: str
    style: str
    variates: Floats
    flows: Floats

    def label_on(self, axis: Axis) -> str:
        """Flows too low for a logarithmic axis are drawn on its edge, so the key owns up to them."""
        below = int((self.flows < axis.lowest).sum())
        return f"{self.label} ({below} below the axis)" if below else self.label


class FrequencyCurves(NamedTuple):
    """All that a frequency plot shows. `periods` is an axis of the variate, labelled by return period."""

    curves: list[Curve]
    observed: list[Observed]
    periods: Axis
    flows: Axis


def has_curves(site: Site) -> bool:
    return bool(site["pooling"] or site.get("growth") or site.get("single_site"))


def _variates(periods: Sequence[float] | Floats) -> Floats:
    return np.log(np.array(periods, dtype=float) - 1)


def _observed(positions: Sequence[Mapping[str, Any]]) -> list[Observed]:
    found = []
    for label, style in (("Annual maxima", "maxima"), ("Historic floods", "historic")):
        if rows := [row for row in positions if row["historic"] == (style == "historic")]:
            variates = _variates([row["return_period"] for row in rows])
            found.append(Observed(label, style, variates, np.array([row["flow"] for row in rows], dtype=float)))
    return found


def _positions(site: Site) -> list[Site]:
    """Those of the site's own analysis, which allow for historic floods, or else Gringorten's."""
    if analysis := site.get("single_site"):
        return list(analysis["positions"])
    flows = sorted(site["record"]["flows"], reverse=True) if site["record"] else []
    return [
        {"flow": flow, "return_period": (len(flows) + 0.12) / (rank - 0.44), "historic": False}
        for rank, flow in enumerate(flows, start=1)
    ]


def _span(observed: list[Observed], floods: Sequence[Mapping[str, Any]]) -> tuple[float, float]:
    """Of the variate: far enough for the record and the design floods."""
    periods = [1.4, 200, *(flood["return_period"] for flood in floods)]
    variates = np.concatenate([_variates(periods), *(each.variates for each in observed)])
    return variates.min() - 0.1, variates.max() + 0.1


def _stored_curve(label: str, style: str, stored: Mapping[str, list[float]], span: tuple[float, float]) -> Curve:
    """The part of a stored curve that lies within the span."""
    known = _variates(stored["return_period"])
    variates = np.unique(known.clip(*span))

    def within(name: str) -> Floats:
        return np.interp(variates, known, np.array(stored[name], dtype=float))

    return Curve(label, style, variates, within("flood"), (within("lower_95"), within("upper_95")))


def _pooled_curve(site: Site, span: tuple[float, float]) -> Curve:
    group = site["pooling"]
    family = site.get("distribution") or "glo"
    label = f"Pooled {family_name(family)}"
    if group.get("curve"):
        return _stored_curve(label, "main", group["curve"], span)
    # An earlier version did not store its curve.
    variates = np.linspace(*span, 60)
    periods = 1 + np.exp(variates)
    floods = site["qmed"] * growth_factors(family, group["lcv"], group["lskew"], periods).clip(0)
    return Curve(label, "main", variates, floods, flood_limits(site, periods, floods))


def _single_site_curve(analysis: Site, family: str, style: str, span: tuple[float, float]) -> Curve:
    """The stored curve ends at 1000 years, so it is carried on through any rarer design floods."""
    fit = analysis["fits"][family]
    rarer = [row for row in fit["floods"] if row["return_period"] > fit["curve"]["return_period"][-1]]
    stored = {name: [*values, *(row[name] for row in rarer)] for name, values in fit["curve"].items()}
    return _stored_curve(f"Single-site {family_name(family)}", style, stored, span)


def _with_axes(
    curves: list[Curve], observed: list[Observed], span: tuple[float, float], qmed: float, label: str
) -> FrequencyCurves:
    """The flows' axis holds every curve and flood, and the first curve's limits. Other limits may run off it."""
    central = np.concatenate([*(each.flows for each in observed), *(curve.floods for curve in curves)])
    drawn = np.concatenate([central, *(curves[0].limits or ())])
    drawn = drawn[np.isfinite(drawn)]
    if drawn.max() > min(_WIDE_BAND * np.nanmax(central), _STEEP_CURVE * qmed):
        lowest = max(drawn[drawn > 0].min(), _LOWEST_SHARE_OF_QMED * qmed) / 1.1
        highest = 1.1 * drawn.max()
        flows = Axis(f"{label}, logarithmic", lowest, highest, logarithmic_levels(lowest, highest), logarithmic=True)
    else:
        highest = 1.02 * drawn.max()
        flows = Axis(label, 0.0, highest, even_levels(0, highest))
    variates = _variates(_PERIODS_TO_LABEL)
    ticks = _PERIODS_TO_LABEL[(variates >= span[0]) & (variates <= span[1])]
    if span[1] > math.log(2000):  # there is no room for them all
        ticks = ticks[~np.isin(ticks, [5, 25])]
    periods = Axis("Return period (years)", *span, _variates(ticks), [f"{tick:g}" for tick in ticks])
    return FrequencyCurves(curves, observed, periods, flows)


def frequency_curves(site: Site) -> FrequencyCurves:
    """The pooled, modelled and single-site curves of a site that `has_curves`, with its record."""
    observed = _observed(_positions(site))
    span = _span(observed, site["floods"] or site.get("modelled_floods", ()))
    curves = [_pooled_curve(site, span)] if site["pooling"] else []
    if growth := site.get("growth"):
        label = f"Modelled {family_name(growth['family'])}"
        curves.append(_stored_curve(label, "modelled" if curves else "main", growth["curve"], span))
    if analysis := site.get("single_site"):
        curves.append(_single_site_curve(analysis, analysis["distribution"], "single" if curves else "main", span))
    kind = site.get("flow_kind") or ("instantaneous peaks" if site["pooling"] else "")
    return _with_axes(curves, observed, span, site["qmed"], flow_label(kind))


def single_site_curves(analysis: Site) -> FrequencyCurves:
    """Every family's curve for one record. Only the chosen one has limits."""
    observed = _observed(analysis["positions"])
    span = _span(observed, analysis["floods"])
    chosen = analysis["distribution"]
    curves = [_single_site_curve(analysis, chosen, "main", span)._replace(label=family_name(chosen))]
    for family in analysis["fits"]:
        if family != chosen:
            curve = _single_site_curve(analysis, family, f"thin {family}", span)
            curves.append(curve._replace(label=family_name(family), limits=None))
    return _with_axes(curves, observed, span, analysis["qmed"]["value"], flow_label(analysis["flow_kind"]))


def key_label(curve: Curve) -> str:
    """A curve's entry in a plot's key."""
    if curve.limits is None:
        return curve.label
    return f"{curve.label}, 95% {'band' if curve.style == 'main' else 'limits dotted'}"


def frequency_chart(plot: FrequencyCurves) -> Chart:
    """The curves for the sheet."""
    chart = Chart("frequency", "Flood frequency curves", plot.periods, plot.flows)
    for curve in plot.curves:
        chart.line(curve.style, key_label(curve), curve.variates, curve.floods)
        if curve.limits and curve.style == "main":
            chart.band(curve.style, curve.variates, *curve.limits)
        else:
            for limit in curve.limits or ():
                chart.line(f"limit {curve.style}", "", curve.variates, limit)
    for each in plot.observed:
        chart.marks(each.style, each.label_on(plot.flows), each.variates, each.flows)
    return chart
