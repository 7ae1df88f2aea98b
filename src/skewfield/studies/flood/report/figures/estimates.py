"""The figure of `FloodEstimates.plot()`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, GREEN, ORANGE, panels, plain_numbers
from skewfield.studies.flood.estimates import FloodEstimates
from skewfield.studies.flood.report.audit.curves import frequency_curves, has_curves, key_label
from skewfield.studies.flood.report.audit.svg import logarithmic_levels
from skewfield.studies.flood.site import Site

_MOST_CATCHMENTS = 20
_LINES = {"main": (BLUE, "-"), "modelled": (GREEN, "--"), "single": (ORANGE, "-.")}
_MARKS = {"maxima": "k.", "historic": "k^"}


def estimates_figure(estimates: FloodEstimates) -> Figure:
    """The first catchments' QMED by each method, and the frequency curve of the first that has design floods."""
    estimated = [site for site in estimates if site["qmed"] is not None]
    with_curves = [site for site in estimated if has_curves(site)]
    figure, axes = panels(2 if with_curves else 1, 2, 0.75)
    _draw_index_floods(axes[0], estimated[:_MOST_CATCHMENTS])
    if len(estimated) > _MOST_CATCHMENTS:
        axes[0].set_title(f"The index flood at the first {_MOST_CATCHMENTS} of {len(estimated)} catchments")
    if with_curves:
        _draw_frequency_curve(axes[1], with_curves[0])
    return figure


def _draw_index_floods(axes: Axes, sites: list[Site]) -> None:
    def values(key: str) -> list[float]:
        return [site[key] for site in sites]

    places = np.arange(len(sites))
    axes.hlines(places, values("lower_95"), values("upper_95"), color=BLUE, linewidth=1)
    axes.hlines(places, values("lower_68"), values("upper_68"), color=BLUE, linewidth=3)
    axes.plot(values("qmed"), places, "o", color=BLUE, label="Estimate, with 68% and 95% intervals")
    for year, marker, colour in ((2008, "x", ORANGE), (2025, "+", GREEN)):
        if any(values(f"feh{year}")):
            flows = [site[f"feh{year}"]["qmed"] if site[f"feh{year}"] else np.nan for site in sites]
            axes.plot(flows, places + 0.2, marker, color=colour, label=f"FEH {year}")
    axes.set_yticks(places, [site["id"] for site in sites])
    # The legend goes in the room that is left above the first catchment.
    limits = (len(sites) - 0.5, -0.5 - 0.25 * len(sites))
    daily = any(site.get("flow_kind") == "daily means" for site in sites)
    label = "QMED of daily means (m³/s)" if daily else "QMED (m³/s)"
    axes.set(title="The index flood", xlabel=label, xscale="log", ylim=limits)
    axes.set_xticks(logarithmic_levels(*axes.get_xlim()))
    plain_numbers(axes.xaxis)
    axes.legend(loc="upper left")


def _draw_frequency_curve(axes: Axes, site: Site) -> None:
    plot = frequency_curves(site)
    for curve in plot.curves:
        colour, dashes = _LINES[curve.style]
        axes.plot(curve.variates, curve.floods, dashes, color=colour, label=key_label(curve))
        if curve.limits and curve.style == "main":
            axes.fill_between(curve.variates, *curve.limits, color=colour, alpha=0.14, linewidth=0)
        elif curve.limits:
            axes.plot(curve.variates, np.column_stack(curve.limits), ":", color=colour, linewidth=1)
    for each in plot.observed:
        flows = each.flows.clip(plot.flows.lowest)
        axes.plot(each.variates, flows, _MARKS[each.style], label=each.label_on(plot.flows), clip_on=False)
    if plot.flows.logarithmic:
        axes.set_yscale("log")
        axes.set_yticks(plot.flows.ticks)
        plain_numbers(axes.yaxis)
    axes.set_xticks(plot.periods.ticks, plot.periods.labels())
    axes.set(xlabel=plot.periods.label, xlim=(plot.periods.lowest, plot.periods.highest))
    axes.set(ylabel=plot.flows.label, ylim=(plot.flows.lowest, plot.flows.highest))
    axes.set_title(f"Design floods at catchment {site['id']}")
    axes.legend(loc="upper left")
