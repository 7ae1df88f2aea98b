"""What the flood study's figures share: its results, and the map of its gauges."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from skewfield.arrays import Floats
from skewfield.errors import InputError, suggestion
from skewfield.io.readers import read_table
from skewfield.report.figures.look import GREY, panels
from skewfield.studies.flood.land import km_on_plane, lake_outline, land_outline
from skewfield.studies.flood.positions import gauge_sites
from skewfield.studies.flood.report.results import Results
from skewfield.weights.coordinates import has_geometry
from skewfield.weights.sites import Sites

_MARGIN = 0.05
# A map is widened or heightened until its height is between these multiples of its width.
_SHAPES = (0.5, 1.6)
_SHORE: dict[str, Any] = {"edgecolor": "#b9b5aa", "zorder": 0}


def wrapped(label: str) -> str:
    """A model's name, in lines that fit over a small panel."""
    return textwrap.fill(label, 28, break_on_hyphens=False)


def not_made() -> Figure:
    """Stands in for a figure that these stations cannot give."""
    figure = Figure(figsize=(6, 0.7))
    figure.text(0.02, 0.3, "Not made for these stations; the notes say why.", color=GREY)
    return figure


def _round_length(about: float) -> float:
    """The greatest of 1, 2, 5, 10, 20, ... that is no more than this."""
    power = 10 ** np.floor(np.log10(about))
    return float(max(step * power for step in (1, 2, 5) if step * power <= about))


@dataclass(frozen=True)
class Canvas:
    """What each figure's function is given: the study's `results`, and the `style` under the config's `figures`.

    Maps are in km: on the national grid in the UK, and elsewhere on an equal-area projection about the gauges.
    """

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
    def _sites(self) -> Sites:
        return gauge_sites(self.results["stations"].frame)

    def _on_map(self, points: Floats) -> Floats:
        return km_on_plane(points, self._sites.centre) if self._sites.centre else points / 1000

    @cached_property
    def gauges(self) -> Floats:
        """Each station's place on the map."""
        return self._on_map(self._sites.coordinates)

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        """The map's south-west corner, and its width and height."""
        spread = np.ptp(self.gauges, axis=0)
        middle = self.gauges.min(axis=0) + spread / 2
        width, height = spread + 2 * _MARGIN * spread.max()
        size = np.array([max(width, height / _SHAPES[1]), max(height, width * _SHAPES[0])])
        return middle - size / 2, size

    @cached_property
    def _land_and_lakes(self) -> tuple[list[Floats], list[Floats]]:
        crs = str(self._sites.crs)
        if "outline" in self.style:
            table = read_table(self.style["outline"])
            if not has_geometry(table) or table.frame.crs is None:
                raise InputError(
                    f"{table.source} has no shapes with a coordinate system. Give a GIS file as the outline."
                )
            land = [shapely.get_coordinates(part) for part in shapely.get_parts(table.frame.to_crs(crs).geometry)]
            lakes = []
        else:
            land = land_outline(crs, self._sites.coordinates)
            lakes = lake_outline(crs, self._sites.coordinates)
        return list(map(self._on_map, land)), list(map(self._on_map, lakes))

    def map_panels(self, count: int) -> tuple[Figure, list[Axes]]:
        """A panel for each of some maps: side by side if the region is tall, and two abreast if it is wide."""
        width, height = self._frame[1]
        shape = height / width
        if shape > 1:
            return panels(count, 4, 0.92 * shape, widest=4.0)
        return panels(count, 2, shape, widest=7.0)

    def map_and_plot(self) -> tuple[Figure, list[Axes]]:
        """A panel for a map, and one for a plot beside it."""
        width, height = self._frame[1]
        if height > width:
            return panels(2, 2, 1.1)
        return panels(2, 2, 1.1 * max(height / width, 0.6), width_ratios=(3, 2))

    def draw_land(self, axes: Axes, title: str) -> None:
        """Make the axes a map of the land around the gauges, with a scale bar."""
        land, lakes = self._land_and_lakes
        axes.add_collection(PolyCollection(land, facecolor="#f1efe9", linewidth=0.5, **_SHORE))
        axes.add_collection(PolyCollection(lakes, facecolor="white", linewidth=0.2, **_SHORE))
        (west, south), (width, height) = self._frame
        axes.set(xlim=(west, west + width), ylim=(south, south + height), aspect="equal", title=title)
        axes.set_axis_off()
        length = _round_length(width / 4)
        start = west + 0.03 * width
        level = south + 0.01 * height
        axes.plot([start, start + length], [level, level], color=GREY, linewidth=1.2)
        look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": 7, "color": GREY}
        axes.annotate(f"{length:,g} km", (start + length / 2, level), (0, 3), **look)

    def value_maps(self, values: Mapping[str, Floats], label: str, limit: float) -> tuple[Figure, Any]:
        """A map a set of values on one colour scale, centred on zero; with the colour bar."""
        figure, axes = self.map_panels(len(values))
        for panel, (title, errors) in zip(axes, values.items(), strict=True):
            self.draw_land(panel, wrapped(title))
            order = np.argsort(np.abs(errors))
            look: dict[str, Any] = {"cmap": self.colour_map, "vmin": -limit, "vmax": limit, "edgecolors": GREY}
            x, y = self.gauges[order].T
            dots = panel.scatter(x, y, c=errors[order], s=14, linewidths=0.2, **look)
        return figure, figure.colorbar(dots, ax=axes, label=label, shrink=0.6, extend="both")
