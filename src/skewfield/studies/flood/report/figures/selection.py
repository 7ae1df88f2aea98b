"""Figures of term selection, and of smooth terms in spatial models."""

import numpy as np
from matplotlib.figure import Figure

from skewfield.regression.result import Fit
from skewfield.regression.storage import load_model
from skewfield.report.figures.look import WIDTH
from skewfield.report.figures.models import selection_path, smooth_panels
from skewfield.studies.flood.report.figures.canvas import Canvas

_LEAST_SHARE_SHOWN = 0.02


def path(canvas: Canvas, variant: str) -> Figure:
    """The steps or penalties by which a variant selected its terms."""
    fit = Fit(*load_model(canvas.results.paths("selecting")[variant]))
    return selection_path(fit, canvas.results.label(variant), "ln QMED")


def selection_frequency(canvas: Canvas) -> Figure:
    """A heat map of how often each variant's folds chose each term."""
    shares = canvas.results.selection_frequency.drop(index="Intercept")
    # Terms that were chosen from QMED give way to others in a few folds. The table has those too.
    usual = [name for fit in canvas.results.each("selecting").values() for name in fit.details["names"]]
    shares = shares[shares.index.isin(usual) | (shares.max(axis=1) >= _LEAST_SHARE_SHOWN)]
    figure = Figure(figsize=(min(WIDTH, 3 + 1.3 * shares.shape[1]), 1.5 + 0.2 * len(shares)), layout="constrained")
    axes = figure.subplots()
    axes.imshow(shares.to_numpy(), cmap="Blues", vmin=0, vmax=1.15, aspect="auto")
    for (row, column), share in np.ndenumerate(shares.to_numpy()):
        decimals = 0 if share in (0, 1) else 1
        text = "·" if np.isnan(share) else f"{100 * share:.{decimals}f}%"
        axes.text(column, row, text, ha="center", va="center", fontsize=8, color="white" if share > 0.6 else "black")
    axes.set_xticks(
        range(shares.shape[1]), [canvas.results.label(name).replace(", ", ",\n") for name in shares.columns]
    )
    axes.set_yticks(range(len(shares)), shares.index)
    axes.spines[:].set_visible(False)
    return figure


def smooth_effects(canvas: Canvas, variant: str) -> Figure:
    """The curve of each of a variant's smooth terms."""
    return smooth_panels(Fit(*load_model(canvas.results.paths("smooth")[variant])), "ln QMED")
