"""Figures of the leave-one-out predictions."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.evaluation.scores import percentage_errors
from skewfield.report.figures.look import BLUE, COLOURS, GREY, ORANGE, WIDTH, panels, plain_numbers, shared_legend
from skewfield.studies.flood.report.figures.canvas import Canvas, not_made, wrapped
from skewfield.studies.flood.stages.gains import EVERY_STATION, URBAN
from skewfield.studies.flood.stages.model_names import RECOMMENDED, is_baseline
from skewfield.studies.flood.uk.feh import is_urban

# The ticks of a colour bar of errors, by the factor at which it ends.
_RATIO_TICKS = {2: [0.5, 0.7, 1, 1.4, 2], 4: [0.25, 0.5, 1, 2, 4]}


def _headline_models(canvas: Canvas) -> list[str]:
    """The plainest baseline, the strongest, and the recommended model."""
    baselines = canvas.results.main_baselines
    return [baselines[0], baselines[-1], RECOMMENDED]


def _predictions(canvas: Canvas, models: list[str]) -> dict[str, pd.DataFrame]:
    everything = canvas.results["predictions"].frame
    return {name: everything[everything["model"] == name] for name in models}


def _colour_of(model: str) -> str:
    if is_baseline(model):
        return GREY
    return ORANGE if model == RECOMMENDED else BLUE


def comparison(canvas: Canvas) -> Figure:
    """Each model's factorial standard error, and its gain on the strongest baseline."""
    scores = canvas.results.scores.query("not select_once").sort_values("mspe", ascending=False)
    figure = Figure(figsize=(WIDTH, 1.1 + 0.23 * len(scores)), layout="constrained")
    factor, gain = figure.subplots(1, 2, sharey=True)
    colours = [_colour_of(name) for name in scores.index]
    labels = list(map(canvas.results.label, scores.index))
    bars = factor.barh(labels, scores["fse"] - 1, left=1, color=colours, height=0.65)
    factor.bar_label(bars, [f"{value:.3f}" for value in scores["fse"]], padding=3, fontsize=8)
    factor.set(xlabel="Typical error, as a factor (smaller is better)", xlim=(1, 1.1 * scores["fse"].max() - 0.1))
    gain.axvline(0, color=GREY, linewidth=0.8)
    gain.hlines(labels, scores["gain_strongest_lower"], scores["gain_strongest_upper"], colors=colours)
    gain.scatter(scores["gain_strongest"], labels, color=colours, s=18, zorder=3)
    gain.set(xlabel="Gain over the strongest baseline (%; right is better)", ylim=(-0.7, len(scores) - 0.3))
    gain.grid(axis="y", color="#eeeeee")
    gain.set_axisbelow(True)
    return figure


def gains(canvas: Canvas) -> Figure:
    """The recommended model's gain on the strongest baseline, for each kind of catchment."""
    table = canvas.results["gains"].frame.query("strongest")
    if table.empty:
        return not_made()
    kinds = table.drop_duplicates("catchments").sort_values(
        "catchments", key=lambda names: names == URBAN, kind="stable"
    )
    height_of = pd.Series(range(len(kinds)), kinds["catchments"])
    figure = Figure(figsize=(7.5, 1.5 + 0.34 * len(kinds)), layout="constrained")
    panel = figure.subplots()
    schemes = {"station": ("One station held out", ORANGE, -0.14), "block": ("Its whole block held out", BLUE, 0.14)}
    for scheme, (words, colour, shift) in schemes.items():
        for number, (baseline, rows) in enumerate(_by_baseline(table[table["held_out"] == scheme])):
            heights = height_of[rows["catchments"]] + shift
            label = f"{words}, against “{canvas.results.label(baseline)}”"
            panel.hlines(heights, rows["gain_lower"], rows["gain_upper"], colors=colour)
            panel.scatter(rows["gain"], heights, color=colour, s=18, zorder=3, marker="oD"[number], label=label)
    panel.axvline(0, color=GREY, linewidth=0.8)
    names = {EVERY_STATION: "all but urban"} if _leaves_out_urban(canvas) else {}
    panel.set_yticks(
        height_of, [f"{names.get(row.catchments, row.catchments)} ({row.n})" for row in kinds.itertuples()]
    )
    panel.set(xlabel="Gain over the strongest baseline (%)", ylim=(len(kinds) - 0.5, -0.5))
    shared_legend(figure, [panel])
    return figure


def _leaves_out_urban(canvas: Canvas) -> bool:
    return canvas.results.in_the_uk and not is_urban(canvas.results["stations"].frame).any()


def _by_baseline(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The urban gauges may have a strongest baseline of their own, which comes second."""
    return sorted(((str(name), each) for name, each in rows.groupby("baseline")), key=lambda pair: -len(pair[1]))


def predicted_observed(canvas: Canvas) -> Figure:
    """Predicted against gauged QMED, for the main and the drawn models."""
    models = _predictions(canvas, [*_headline_models(canvas), *canvas.results.paths("drawn")])
    figure, axes = panels(len(models), 4, 1.0)
    for panel, (name, rows) in zip(axes, models.items(), strict=True):
        flows = np.exp(rows[["observed", "predicted"]].to_numpy())
        ends = np.array([flows[:, 0].min() / 2, flows[:, 0].max() * 2])
        for ratio, dashes in ((1, "-"), (2, "--"), (0.5, "--")):
            panel.plot(ends, ratio * ends, dashes, color=GREY, linewidth=0.6)
        panel.scatter(flows[:, 0], flows[:, 1], s=5, color=BLUE, alpha=0.6, linewidths=0)
        title = f"{wrapped(canvas.results.label(name))}\n×{canvas.results.scores.loc[name, 'fse']:.2f}"
        panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=title)
        plain_numbers(panel.xaxis, panel.yaxis)
    figure.supxlabel("Gauged QMED (m³/s)", fontsize=9)
    figure.supylabel("Predicted QMED (m³/s)", fontsize=9)
    return figure


def error_quantiles(canvas: Canvas) -> Figure:
    """The quantiles of each model's absolute percentage error, with the upper quarter in its own panel."""
    figure, axes = panels(2, 2, 0.75)
    baselines = canvas.results.main_baselines
    if canvas.results.in_the_uk and "feh2008_1donor" not in baselines:  # the thesis's baseline
        baselines.insert(1, "feh2008_1donor")
    models = _predictions(canvas, [*baselines, RECOMMENDED, *canvas.results.paths("drawn")])
    for panel, shares in zip(axes, (np.arange(2, 76), np.arange(75, 99)), strict=True):
        colours = cycle(colour for colour in COLOURS if colour != ORANGE)
        greys = iter(("-.", ":", "--", "-")[-len(baselines) :])
        for name, rows in models.items():
            errors = percentage_errors(np.exp(rows["observed"].to_numpy()), np.exp(rows["median"].to_numpy()))
            if is_baseline(name):
                look: dict[str, Any] = {"color": "#333333", "linestyle": next(greys)}
            else:
                look = {"color": ORANGE if name == RECOMMENDED else next(colours)}
            panel.plot(
                shares, np.nanpercentile(errors, shares), label=canvas.results.label(name), linewidth=1.1, **look
            )
        panel.set(xlabel="Share of stations (%)", ylabel="Absolute error in QMED (%)")
    axes[0].legend(fontsize=8)
    return figure


def error_maps(canvas: Canvas) -> Figure:
    """A map of each main model's leave-one-out errors."""
    errors = {
        canvas.results.label(name): (rows["observed"] - rows["predicted"]).to_numpy()
        for name, rows in _predictions(canvas, _headline_models(canvas)).items()
    }
    limit = 2 if canvas.results.scores.loc[RECOMMENDED, "fse"] < 1.5 else 4
    figure, bar = canvas.value_maps(errors, "Gauged / predicted QMED", float(np.log(limit)))
    bar.set_ticks(np.log(_RATIO_TICKS[limit]), labels=map("{:g}".format, _RATIO_TICKS[limit]))
    return figure
