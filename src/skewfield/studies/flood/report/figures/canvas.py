"""What the flood study's figures share: its results, and the map of the UK."""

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
from skewfield.studies.flood.report.results import Results
from skewfield.studies.flood.uk.outline import BRITISH_GRID, sketched_outline
from skewfield.weights.coordinates import has_geometry


@dataclass(frozen=True)
class Canvas:
    """What each figure's function is given: the study's `results`, and the `style` under the config's `figures`."""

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
        """Make the axes a map of the land around the gauges, with a scale bar."""
        axes.add_collection(
            PolyCollection(self._land, facecolor="#f1efe9", edgecolor="#b9b5aa", linewidth=0.5, zorder=0)
        )
        west, south = self.gauges.min(axis=0) - 45e3
        east, north = self.gauges.max(axis=0) + 45e3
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
