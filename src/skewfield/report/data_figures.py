"""Figures of the stations, their graphs and the additive models."""

import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from skewfield.report.canvas import BLUE, COLOURS, GREY, Canvas, panels, plain_numbers, shared_legend


def stations(canvas: Canvas) -> Figure:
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
    stored, ids = canvas.results.each("weights"), pd.Index(canvas.results["stations"].frame["station"])
    figure, axes = panels(len(stored), 3, 1.35, widest=4.2)
    for panel, (name, graph) in zip(axes, stored.items(), strict=True):
        canvas.draw_land(panel, f"{name}: {len(graph.frame) / len(ids):.1f} neighbours on average")
        pairs = zip(ids.get_indexer(graph.frame["source"]), ids.get_indexer(graph.frame["target"]), strict=True)
        segments = [canvas.gauges[list(pair)] for pair in sorted({tuple(sorted(pair)) for pair in pairs})]
        panel.add_collection(LineCollection(segments, colors=BLUE, linewidths=0.35, alpha=0.6))
        panel.scatter(*canvas.gauges.T, s=2, color="black", zorder=3)
    return figure


def partial_effects(canvas: Canvas) -> Figure:
    stored = canvas.results["additive"]
    largest = stored.details["largest"]
    colours = dict(zip(dict.fromkeys([largest, *stored.frame["model"]]), COLOURS * 9, strict=False))
    by_term = stored.frame.groupby("term", sort=False)
    figure, axes = panels(by_term.ngroups, 5, 0.95)
    for panel, (term, curves) in zip(axes, by_term, strict=True):
        panel.axhline(0, color=GREY, linewidth=0.5)
        for model, curve in curves.groupby("model", sort=False):
            panel.plot(curve["x"], curve["effect"], color=colours[model], linewidth=1.1, label=model)
            if model == largest:
                panel.fill_between(curve["x"], curve["lower"], curve["upper"], color=BLUE, alpha=0.18, linewidth=0)
        panel.set_xlabel(str(term)[2:-1])
    figure.supylabel("Effect on ln QMED", fontsize=9)
    shared_legend(figure, axes, title="Terms in the model")
    return figure
