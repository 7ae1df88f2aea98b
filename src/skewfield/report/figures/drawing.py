"""Drawing a figure of the catalogue to files."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib

from skewfield.io.files import atomic_path
from skewfield.report.figures.canvas import LOOK, ORANGE, Canvas
from skewfield.report.results import Results


def draw(topic: str, name: str, results: Results, style: Mapping[str, Any], paths: Sequence[str]) -> None:
    kind, *subject = name.split("-")
    drawing = getattr(import_module(f"{__package__}.{topic}"), kind)
    with matplotlib.rc_context(LOOK):
        figure = drawing(Canvas(results, style), *subject)
        if results.synthetic:
            figure.suptitle("Synthetic data", x=0.995, ha="right", color=ORANGE, fontsize=9, fontweight="bold")
        for path in paths:
            kind = Path(path).suffix[1:]
            with atomic_path(path) as scratch:  # with no date, a rerun gives the same bytes
                figure.savefig(
                    scratch, format=kind, dpi=style["dpi"], metadata={"CreationDate": None} if kind == "pdf" else None
                )
            figure.set_layout_engine("none")  # laying out is most of the cost, and once is enough
