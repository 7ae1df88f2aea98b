"""The figure of `FloodEstimates.plot()`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from skewfield.report.figures.look import BLUE, GREEN, ORANGE, panels, plain_numbers
from skewfield.studies.flood.estimates import FloodEstimates
from skewfield.studies.flood.model.index_flood import Site
from skewfield.studies.flood.report.audit_drawings import frequency_curves

_MOST_CATCHMENTS = 20


def estimates_figure(estimates: FloodEstimates) -> Figure:
    """The first catchments' QMED beside the FEH's, and the frequency curve of the first that has design floods."""
    estimated = [site for site in estimates if site["qmed"] is not None]
    pooled = [site for site in estimated if site["pooling"]]
    figure, axes = panels(2 if pooled else 1, 2, 0.75)
    _draw_index_floods(axes[0], estimated[:_MOST_CATCHMENTS])
    if len(estimated) > _MOST_CATCHMENTS:
        axes[0].set_title(f"The index flood at the first {_MOST_CATCHMENTS} of {len(estimated)} catchments")
    if pooled:
        _draw_frequency_curve(axes[1], pooled[0])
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
    axes.set(title="The index flood", xlabel="QMED (m³/s)", xscale="log", ylim=limits)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    plain_numbers(axes.xaxis)
    axes.legend(loc="upper left")


def _draw_frequency_curve(axes: Axes, site: Site) -> None:
    curves = frequency_curves(site)
    axes.fill_between(curves.variates, curves.lower, curves.upper, color=BLUE, alpha=0.14, linewidth=0)
    axes.plot(curves.variates, curves.glo, color=BLUE, label="GLO, with its 95% band")
    axes.plot(curves.variates, curves.gev, "--", color=ORANGE, label="GEV")
    if len(curves.flows):
        axes.plot(curves.observed, curves.flows, "k.", label="Local annual maxima")
    axes.set_xticks(curves.tick_variates, [str(period) for period in curves.ticks])
    axes.set(xlabel="Return period (years)", ylabel="Peak flow (m³/s)")
    axes.set_title(f"Design floods at catchment {site['id']}")
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left")
