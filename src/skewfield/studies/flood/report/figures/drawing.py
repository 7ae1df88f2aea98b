"""Drawing a figure of the catalogue to files."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import matplotlib

from skewfield.report.figures.look import LOOK, save_figure
from skewfield.studies.flood.report.figures.canvas import Canvas
from skewfield.studies.flood.report.results import Results


def draw(topic: str, name: str, results: Results, style: Mapping[str, Any], paths: Sequence[str]) -> None:
    """Draw a figure to each of `paths`. `path-sife_lasso` is drawn by `path(canvas, "sife_lasso")` of its topic."""
    kind, *subject = name.split("-")
    drawing = getattr(import_module(f"{__package__}.{topic}"), kind)
    with matplotlib.rc_context(LOOK):
        figure = drawing(Canvas(results, style), *subject)
        save_figure(figure, paths, style["dpi"], results.synthetic)
