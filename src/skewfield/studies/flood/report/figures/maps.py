"""Figures of the stations and their graphs."""

import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, panels, plain_numbers
from skewfield.studies.flood.report.figures.canvas import Canvas


def stations(canvas: Canvas) -> Figure:
    """The gauges on a map and by area and rainfall, coloured by QMED."""
    table = canvas.results["stations"].frame
    figure, (on_map, by_size) = panels(2, 2, 1.1)
    canvas.draw_land(on_map, f"{len(table)} gauges")
    look = {"c": table["QMED"], "norm": LogNorm(), "s": 14, "linewidths": 0}
    dots = on_map.scatter(*canvas.gauges.T, **look)
    by_size.scatter(table["AREA"], table["SAAR"], **look)
    by_size.set(xscale="log", xlabel="Catchment area (km²)", ylabel="Mean annual rainfall, SAAR (mm)")
    bar = figure.colorbar(dots, ax=by_size, label="QMED (m³/s)", shrink=0.7)
    plain_numbers(by_size.xaxis, bar.ax.yaxis)
    return figure


def graphs(canvas: Canvas) -> Figure:
    """A map of each graph's links."""
    stored = canvas.results.each("weights")
    ids = pd.Index(canvas.results["stations"].frame["station"])
    figure, axes = panels(len(stored), 3, 1.35, widest=4.2)
    for panel, (name, graph) in zip(axes, stored.items(), strict=True):
        canvas.draw_land(panel, f"{name}: {len(graph.frame) / len(ids):.1f} neighbours on average")
        pairs = zip(ids.get_indexer(graph.frame["source"]), ids.get_indexer(graph.frame["target"]), strict=True)
        segments = [canvas.gauges[list(pair)] for pair in sorted({tuple(sorted(pair)) for pair in pairs})]
        panel.add_collection(LineCollection(segments, colors=BLUE, linewidths=0.35, alpha=0.6))
        panel.scatter(canvas.gauges[:, 0], canvas.gauges[:, 1], s=2, color="black", zorder=3)
    return figure
