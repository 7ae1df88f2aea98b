"""Figures of term selection, and of smooth terms in spatial models."""

import numpy as np
from matplotlib.figure import Figure

from skewfield.regression.result import Fit
from skewfield.regression.storage import load_model
from skewfield.report.figures.canvas import BLUE, COLOURS, GREY, WIDTH, Canvas, panels, plain_numbers


def path(canvas: Canvas, variant: str) -> Figure:
    fit = Fit(*load_model(canvas.results.paths("selecting")[variant]))
    figure = Figure(figsize=(WIDTH, 4.2), layout="constrained")
    sizes, criterion = figure.subplots(1, 2, width_ratios=(3, 2))
    steps, effects = fit.path, (fit.path_params * fit.sample.design.matrix.std(axis=0)).iloc[:, 1:]
    is_lasso = "eta" in steps
    x, measure = (steps["eta"], "bic") if is_lasso else (steps["step"], "aic")
    for number, name in enumerate(name for name in effects if name in fit.selected):
        look = "-" if number < len(COLOURS) else "--" if number < 2 * len(COLOURS) else ":"
        sizes.plot(x, effects[name], look, color=COLOURS[number % len(COLOURS)], linewidth=1.2, label=name)
    for number, name in enumerate(name for name in effects if name not in fit.selected):
        sizes.plot(x, effects[name], color="#bbbbbb", linewidth=0.8, zorder=1, label=None if number else "not chosen")
    sizes.set_yscale("symlog", linthresh=0.05)
    sizes.set_ylabel("Effect on ln QMED of one standard deviation")
    sizes.legend(fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))
    near = steps[measure] <= steps[measure].min() + 60
    criterion.plot(x[near], steps.loc[near, measure], ".-", color=BLUE, markersize=4, linewidth=1)
    criterion.set_ylabel(measure.upper())
    for panel in (sizes, criterion):
        panel.axvline(x[steps["chosen"]].iloc[0], color="#f6d9a8", linewidth=5, zorder=0)
        panel.set_xlabel("Penalty η" if is_lasso else "Terms dropped")
    if is_lasso and x.max() > 30:
        for panel in (sizes, criterion):
            panel.set_xscale("symlog", linthresh=1)
            panel.set_xlim(left=0)
            plain_numbers(panel.xaxis)
    elif not is_lasso:
        sizes.xaxis.get_major_locator().set_params(integer=True)
        criterion.set_xticks(
            x[near], steps.loc[near, "dropped"].replace("", "none"), rotation=60, ha="right", fontsize=7
        )
        criterion.set_xlabel("Term dropped at each step")
    plain_numbers(sizes.yaxis)
    sizes.set_title(variant, loc="left")
    return figure


def selection_frequency(canvas: Canvas) -> Figure:
    shares = canvas.results.selection_frequency.drop(index="Intercept")
    figure = Figure(figsize=(min(WIDTH, 3 + 0.9 * shares.shape[1]), 1.5 + 0.2 * len(shares)), layout="constrained")
    axes = figure.subplots()
    axes.imshow(shares.to_numpy(), cmap="Blues", vmin=0, vmax=1.15, aspect="auto")
    for (row, column), share in np.ndenumerate(shares.to_numpy()):
        text = "·" if np.isnan(share) else f"{100 * share:.0f}%" if share in (0, 1) else f"{100 * share:.1f}%"
        axes.text(column, row, text, ha="center", va="center", fontsize=8, color="white" if share > 0.6 else "black")
    axes.set_xticks(range(shares.shape[1]), shares.columns, rotation=30, ha="right")
    axes.set_yticks(range(len(shares)), shares.index)
    axes.spines[:].set_visible(False)
    return figure


def smooth_effects(canvas: Canvas, variant: str) -> Figure:
    curves = Fit(*load_model(canvas.results.paths("smooth")[variant])).partial_effects().groupby("term", sort=False)
    figure, axes = panels(max(curves.ngroups, 1), 4, 0.85, widest=3.5)
    for panel, (term, curve) in zip(axes, curves, strict=False):
        panel.axhline(0, color=GREY, linewidth=0.5)
        panel.plot(curve["x"], curve["effect"], color=BLUE)
        panel.fill_between(curve["x"], curve["lower"], curve["upper"], color=BLUE, alpha=0.18, linewidth=0)
        panel.set_xlabel(str(term)[2:-1])
    axes[0].set_ylabel("Effect on ln QMED")
    return figure
