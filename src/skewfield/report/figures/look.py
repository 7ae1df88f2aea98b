"""What all figures share: the look, panels, and saving."""

import io
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, NullFormatter

from skewfield.arrays import Floats
from skewfield.io.files import PathLike, atomic_path

# The Okabe-Ito colours, which stay apart for colour-blind readers.
BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
AMBER = "#E69F00"
GREY = "#666666"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, AMBER, "#000000")
WIDTH = 10.0
SYMBOLS = {"lambda": "λ", "sigma": "σ", "alpha": "α", "nu": "ν", "kappa": "κ", "gamma": "γ"}
LOOK: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "text.parse_math": False,  # names from a config stay text
    "pdf.fonttype": 42,
}


def kernel_density(values: Floats, grid: Floats) -> Floats:
    """A Gaussian kernel with Silverman's bandwidth."""
    spread = min(values.std(), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.34)
    width = max(0.9 * spread * len(values) ** -0.2, np.ptp(grid) / len(grid), 1e-12)
    places, counts = np.unique(np.round(values / width * 50) * width / 50, return_counts=True)  # so that n costs little
    kernels = np.exp(-0.5 * ((grid[:, None] - places) / width) ** 2)
    return kernels @ counts / (len(values) * width * math.sqrt(2 * math.pi))


def panels(
    count: int, most_columns: int, shape: float, widest: float = 5.0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A grid of `count` panels whose height is `shape` times their width."""
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    side = min(WIDTH / columns, widest)
    figure = Figure(figsize=(side * columns, side * shape * rows + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def plain_numbers(*axes: Axis) -> None:
    """Label a logarithmic axis 0.1, 1, 10."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def shared_legend(figure: Figure, axes: Sequence[Axes], **options: Any) -> None:
    """One legend under all the panels, with each label once."""
    entries = {
        label: handle for panel in axes for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    fitting = int(figure.get_figwidth() / (0.7 + 0.07 * max(map(len, entries), default=0)))
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=max(min(len(entries), fitting), 1), **options
    )


def _label_synthetic(figure: Figure) -> None:
    figure.suptitle("Synthetic data", x=0.995, ha="right", color=ORANGE, fontsize=9, fontweight="bold")


def standalone(draw: Callable[[], Figure], synthetic: bool) -> Figure:
    """A figure in the reports' look, which a notebook shows although pyplot does not know of it."""
    with matplotlib.rc_context(LOOK):
        figure = draw()
        if synthetic:
            _label_synthetic(figure)

    def as_png() -> bytes:
        image = io.BytesIO()
        figure.savefig(image, format="png")
        return image.getvalue()

    figure._repr_png_ = as_png  # type: ignore[attr-defined]
    return figure


def save_figure(figure: Figure, paths: Sequence[PathLike], dpi: int, synthetic: bool) -> None:
    """Write a figure in each path's format, labelled if its data are made up."""
    if synthetic:
        _label_synthetic(figure)
    for path in paths:
        kind = Path(path).suffix[1:]
        with atomic_path(path) as scratch:  # with no date, a rerun gives the same bytes
            figure.savefig(scratch, format=kind, dpi=dpi, metadata={"CreationDate": None} if kind == "pdf" else None)
        figure.set_layout_engine("none")  # laying out is most of the cost, and once is enough
