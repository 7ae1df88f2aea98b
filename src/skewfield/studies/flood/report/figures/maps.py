"""Figures of the stations and their graphs."""

from typing import Any

import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, plain_numbers
from skewfield.studies.flood.report.figures.canvas import Canvas


def stations(canvas: Canvas) -> Figure:
    """The gauges on a map, and by area against rainfall in the UK and against QMED elsewhere."""
    table = canvas.results["stations"].frame
    figure, (on_map, by_size) = canvas.map_and_plot()
    canvas.draw_land(on_map, f"{len(table):,} gauges")
    look: dict[str, Any] = {"norm": LogNorm(), "s": 14, "linewidths": 0}
    if canvas.results.in_the_uk:
        colours = table["QMED"]
        meaning = "QMED (m³/s)"
        by_size.scatter(table["AREA"], table["SAAR"], c=colours, **look)
        by_size.set_ylabel("Mean annual rainfall, SAAR (mm)")
    else:
        colours = table["QMED"] / table["AREA"]
        meaning = "QMED over area (m³/s per km²)"
        by_size.scatter(table["AREA"], table["QMED"], c=colours, **look)
        by_size.set(yscale="log", ylabel="QMED (m³/s)")
        plain_numbers(by_size.yaxis)
    dots = on_map.scatter(canvas.gauges[:, 0], canvas.gauges[:, 1], c=colours, **look)
    by_size.set(xscale="log", xlabel="Catchment area (km²)")
    bar = figure.colorbar(dots, ax=by_size, label=meaning, shrink=0.7)
    plain_numbers(by_size.xaxis, bar.ax.yaxis)
    return figure


def graphs(canvas: Canvas) -> Figure:
    """A map of each graph's links."""
    stored = canvas.results.each("weights")
    ids = pd.Index(canvas.results["stations"].frame["station"])
    figure, axes = canvas.map_panels(len(stored))
    for panel, (name, graph) in zip(axes, stored.items(), strict=True):
        canvas.draw_land(panel, f"{name}: {len(graph.frame) / len(ids):.1f} neighbours on average")
        pairs = zip(ids.get_indexer(graph.frame["source"]), ids.get_indexer(graph.frame["target"]), strict=True)
        segments = [canvas.gauges[list(pair)] for pair in sorted({tuple(sorted(pair)) for pair in pairs})]
        panel.add_collection(LineCollection(segments, colors=BLUE, linewidths=0.35, alpha=0.6))
        panel.scatter(canvas.gauges[:, 0], canvas.gauges[:, 1], s=2, color="black", zorder=3)
    return figure
