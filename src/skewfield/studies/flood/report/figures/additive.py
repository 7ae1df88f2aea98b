"""Figures of the additive models."""

from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, COLOURS, GREY, panels, shared_legend
from skewfield.studies.flood.report.figures.canvas import Canvas


def partial_effects(canvas: Canvas) -> Figure:
    """A panel a term, with its curve in each additive model."""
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
