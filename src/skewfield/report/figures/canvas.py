"""What all figures share: the look, panels and map backgrounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, NullFormatter

from skewfield.arrays import Floats
from skewfield.errors import InputError, suggestion
from skewfield.flood.outline import BRITISH_GRID, sketched_outline
from skewfield.io.readers import read_table
from skewfield.report.results import Results
from skewfield.weights.coordinates import has_geometry

# The Okabe-Ito colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, SKY, AMBER, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#E69F00",
    "#666666",
)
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


@dataclass(frozen=True)
class Canvas:
    results: Results
    style: Mapping[str, Any]

    @property
    def colour_map(self) -> Colormap:
        name = self.style["colour_map"]
        if name not in matplotlib.colormaps:
            raise InputError(
                f"In the config, at figures.colour_map: '{name}' is unknown. {suggestion(name, matplotlib.colormaps)}"
            )
        return matplotlib.colormaps[name]

    @cached_property
    def gauges(self) -> Floats:
        return np.asarray(self.results["stations"].frame[["station_x", "station_y"]])

    @cached_property
    def _land(self) -> list[Floats]:
        if "outline" not in self.style:
            return sketched_outline()
        table = read_table(self.style["outline"])
        if not has_geometry(table) or table.frame.crs is None:
            raise InputError(f"{table.source} has no shapes with a coordinate system. Give a GIS file as the outline.")
        return [shapely.get_coordinates(part) for part in shapely.get_parts(table.frame.to_crs(BRITISH_GRID).geometry)]

    def draw_land(self, axes: Axes, title: str) -> None:
        axes.add_collection(
            PolyCollection(self._land, facecolor="#f1efe9", edgecolor="#b9b5aa", linewidth=0.5, zorder=0)
        )
        (west, south), (east, north) = self.gauges.min(axis=0) - 45e3, self.gauges.max(axis=0) + 45e3
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", title=title)
        axes.set_axis_off()
        axes.plot([east - 120e3, east - 20e3], [south + 12e3] * 2, color=GREY, linewidth=1.2)
        axes.annotate("100 km", (east - 70e3, south + 20e3), ha="center", fontsize=7, color=GREY)

    def value_maps(self, values: Mapping[str, Floats], label: str, limit: float) -> tuple[Figure, Any]:
        """A map a set of values on one colour scale, centred on zero; with the colour bar."""
        figure, axes = panels(len(values), 4, 1.45, widest=3.8)
        for panel, (title, errors) in zip(axes, values.items(), strict=True):
            self.draw_land(panel, title)
            order = np.argsort(np.abs(errors))
            look: dict[str, Any] = {"cmap": self.colour_map, "vmin": -limit, "vmax": limit, "edgecolors": GREY}
            x, y = self.gauges[order].T
            dots = panel.scatter(x, y, c=errors[order], s=14, linewidths=0.2, **look)
        return figure, figure.colorbar(dots, ax=axes, label=label, shrink=0.6, extend="both")


def kernel_density(values: Floats, grid: Floats) -> Floats:
    """A Gaussian kernel with Silverman's bandwidth."""
    spread = min(values.std(), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.34)
    width = max(0.9 * spread * len(values) ** -0.2, np.ptp(grid) / len(grid), 1e-12)
    return np.exp(-0.5 * ((grid[:, None] - values) / width) ** 2).mean(axis=1) / (width * math.sqrt(2 * math.pi))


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
    entries = {
        label: handle for panel in axes for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    fitting = int(figure.get_figwidth() / (0.7 + 0.07 * max(map(len, entries), default=0)))
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=max(min(len(entries), fitting), 1), **options
    )
