"""Figures of the leave-one-out predictions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.evaluation.scores import percentage_errors
from skewfield.report.figures.look import BLUE, GREY, ORANGE, WIDTH, panels, plain_numbers, shared_legend
from skewfield.studies.flood.report.figures.canvas import Canvas
from skewfield.studies.flood.stages.comparison import RECOMMENDED
from skewfield.studies.flood.stages.gains import PRACTICE

_HEADLINE = ["feh2008", "feh2008_6donors", RECOMMENDED]


def _predictions(canvas: Canvas, models: list[str]) -> dict[str, pd.DataFrame]:
    everything = canvas.results["predictions"].frame
    return {name: everything[everything["model"] == name] for name in models}


def _colour_of(model: str) -> str:
    if model.startswith("feh"):
        return GREY
    return ORANGE if model == RECOMMENDED else BLUE


def comparison(canvas: Canvas) -> Figure:
    """Each model's factorial standard error, and its gain on FEH 2008 with six donors."""
    scores = canvas.results.scores.query("not select_once").sort_values("mspe", ascending=False)
    figure = Figure(figsize=(WIDTH, 1.1 + 0.23 * len(scores)), layout="constrained")
    factor, gain = figure.subplots(1, 2, sharey=True)
    colours = [_colour_of(name) for name in scores.index]
    bars = factor.barh(scores.index, scores["fse"] - 1, left=1, color=colours, height=0.65)
    factor.bar_label(bars, [f"{value:.3f}" for value in scores["fse"]], padding=3, fontsize=8)
    factor.set(xlabel="Typical error, as a factor (smaller is better)", xlim=(1, 1.1 * scores["fse"].max() - 0.1))
    gain.axvline(0, color=GREY, linewidth=0.8)
    gain.hlines(scores.index, scores["gain_6donors_lower"], scores["gain_6donors_upper"], colors=colours)
    gain.scatter(scores["gain_6donors"], scores.index, color=colours, s=18, zorder=3)
    gain.set(xlabel="Gain over FEH 2008 with six donors (%; right is better)", ylim=(-0.7, len(scores) - 0.3))
    gain.grid(axis="y", color="#eeeeee")
    gain.set_axisbelow(True)
    return figure


def gains(canvas: Canvas) -> Figure:
    """A panel a baseline, with the recommended model's gain for each kind of catchment."""
    baselines = dict(list(canvas.results["gains"].frame.groupby("baseline")))
    figure, axes = panels(len(baselines), 2, 0.62, widest=7, sharey=True, sharex=True)
    schemes = {"station": ("One station held out", ORANGE, -0.14), "block": ("Its whole block held out", BLUE, 0.14)}
    for panel, (baseline, table) in zip(axes, baselines.items(), strict=True):
        for scheme, rows in table.groupby("held_out", sort=False):
            label, colour, shift = schemes[scheme]
            heights = np.arange(len(rows)) + shift
            panel.hlines(heights, rows["gain_lower"], rows["gain_upper"], colors=colour)
            panel.scatter(rows["gain"], heights, color=colour, s=18, zorder=3, label=label)
        panel.axvline(0, color=GREY, linewidth=0.8)
        panel.set_yticks(range(len(rows)), rows["catchments"] + " (" + rows["n"].astype(str) + ")")
        panel.set(xlabel=f"Gain over {PRACTICE[baseline]} (%)", ylim=(len(rows) - 0.5, -0.5))
    shared_legend(figure, axes)
    return figure


def predicted_observed(canvas: Canvas) -> Figure:
    """Predicted against gauged QMED, for the main and the drawn models."""
    models = _predictions(canvas, [*_HEADLINE, *canvas.results.paths("drawn")])
    figure, axes = panels(len(models), 4, 1.0)
    for panel, (name, rows) in zip(axes, models.items(), strict=True):
        flows = np.exp(rows[["observed", "predicted"]].to_numpy())
        ends = np.array([flows[:, 0].min() / 2, flows[:, 0].max() * 2])
        for ratio, dashes in ((1, "-"), (2, "--"), (0.5, "--")):
            panel.plot(ends, ratio * ends, dashes, color=GREY, linewidth=0.6)
        panel.scatter(flows[:, 0], flows[:, 1], s=5, color=BLUE, alpha=0.6, linewidths=0)
        title = f"{name}: ×{canvas.results.scores.loc[name, 'fse']:.2f}"
        panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=title)
        plain_numbers(panel.xaxis, panel.yaxis)
    figure.supxlabel("Gauged QMED (m³/s)", fontsize=9)
    figure.supylabel("Predicted QMED (m³/s)", fontsize=9)
    return figure


def error_quantiles(canvas: Canvas) -> Figure:
    """The quantiles of each model's absolute percentage error, with the upper quarter in its own panel."""
    figure, axes = panels(2, 2, 0.75)
    models = _predictions(canvas, ["feh2008", "feh2008_1donor", *_HEADLINE[1:], *canvas.results.paths("drawn")])
    for panel, shares in zip(axes, (np.arange(2, 76), np.arange(75, 99)), strict=True):
        greys = iter((":", "--", "-"))
        for name, rows in models.items():
            errors = percentage_errors(np.exp(rows["observed"].to_numpy()), np.exp(rows["median"].to_numpy()))
            look: dict[str, Any] = {"color": "#333333", "linestyle": next(greys)} if name.startswith("feh") else {}
            panel.plot(shares, np.nanpercentile(errors, shares), label=name, linewidth=1.1, **look)
        panel.set(xlabel="Share of stations (%)", ylabel="Absolute error in QMED (%)")
    axes[0].legend(fontsize=8)
    return figure


def error_maps(canvas: Canvas) -> Figure:
    """A map of each main model's leave-one-out errors."""
    errors = {
        name: (rows["observed"] - rows["predicted"]).to_numpy()
        for name, rows in _predictions(canvas, _HEADLINE).items()
    }
    figure, bar = canvas.value_maps(errors, "Gauged / predicted QMED", float(np.log(2)))
    bar.set_ticks(np.log([0.5, 0.7, 1, 1.4, 2]), labels=["0.5", "0.7", "1", "1.4", "2"])
    return figure
