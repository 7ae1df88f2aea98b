"""The figure of `FloodFrequency.plot()`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, COLOURS, GREY, ORANGE, panels
from skewfield.studies.flood.at_gauge.result import FloodFrequency

_TICKS = np.array([1.1, 2, 5, 10, 25, 100, 1000])
_FLOW = "Flow (m³/s)"


def frequency_figure(result: FloodFrequency) -> Figure:
    """The frequency curves, the series, and the L-moment ratio diagram. Without a curve, the series alone."""
    analysis = result.analysis
    if not analysis["fits"]:
        figure, [axes] = panels(1, 1, 0.75)
        _draw_series(axes, analysis)
        return figure
    figure, (curves, series, ratios) = panels(3, 3, 1.0)
    _draw_curves(curves, analysis)
    _draw_series(series, analysis)
    _draw_ratios(ratios, analysis)
    return figure


def _variates(return_periods: Any) -> Any:
    return np.log(np.subtract(return_periods, 1))


def _draw_curves(axes: Axes, analysis: dict[str, Any]) -> None:
    chosen = analysis["fits"][analysis["distribution"]]["curve"]
    variates = _variates(chosen["return_period"])
    others = iter(COLOURS[1:])
    axes.fill_between(variates, chosen["lower_95"], chosen["upper_95"], color=BLUE, alpha=0.14, linewidth=0)
    for key, fit in analysis["fits"].items():
        if fit["curve"] is chosen:
            axes.plot(variates, chosen["flood"], color=BLUE, linewidth=2, label=f"{key}, with 95% interval")
        else:
            axes.plot(variates, fit["curve"]["flood"], "--", color=next(others), linewidth=1, label=key)
    for is_historic, marker, label in ((False, "k.", "Annual maxima"), (True, "k^", "Historic floods")):
        if rows := [row for row in analysis["positions"] if row["historic"] == is_historic]:
            periods = [row["return_period"] for row in rows]
            axes.plot(_variates(periods), [row["flow"] for row in rows], marker, label=label)
    highest = 1.3 * max(chosen["flood"][-1], analysis["positions"][0]["flow"])
    axes.set_xticks(_variates(_TICKS), [f"{period:g}" for period in _TICKS])
    axes.set(title="Flood frequency", xlabel="Return period (years)", ylabel=_FLOW, ylim=(0, highest))
    axes.legend(loc="upper left", fontsize="small")


def _draw_series(axes: Axes, analysis: dict[str, Any]) -> None:
    years = np.array(analysis["series"]["water_year"])
    axes.bar(years, analysis["series"]["flow"], color=BLUE)
    axes.axhline(analysis["qmed"]["value"], color=GREY, linewidth=1, label="QMED")
    if trend := analysis["trend"]:
        line = trend["intercept"] + trend["slope"] * years
        axes.plot(years, line, "--", color=ORANGE, label=f"Sen's slope (p = {trend['p_value']:.2g})")
    axes.margins(y=0.25)
    axes.locator_params(axis="x", integer=True, nbins=5)
    axes.set(title="Annual maxima", xlabel="Water year" if analysis["dated"] else "Year of record", ylabel=_FLOW)
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", fontsize="small")


def _draw_ratios(axes: Axes, analysis: dict[str, Any]) -> None:
    diagram = analysis["ratio_diagram"]
    for (key, lkurt), colour in zip(diagram["lkurt"].items(), COLOURS, strict=False):
        axes.plot(diagram["lskew"], lkurt, color=colour, linewidth=1, label=diagram["names"][key])
    axes.plot(*diagram["gumbel"], "s", color=GREY, markersize=4, label="Gumbel")
    axes.plot(analysis["lmoments"]["lskew"], analysis["lmoments"]["lkurt"], "ko", label="The record")
    axes.set(title="L-moment ratios", xlabel="L-skewness", ylabel="L-kurtosis")
    axes.legend(loc="upper left", fontsize="small")
