"""The maps of a plume: one figure, redrawn for each date."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator

from skewfield.arrays import Floats
from skewfield.report.figures.look import BLUE, GREY, WIDTH, plain_numbers
from skewfield.studies.groundwater.fit_tables import Field, concentration
from skewfield.studies.groundwater.fitting import days_of

FLOW_DAYS = 183  # a map shows the flow only if levels were read within this many days
_MOST_NAMES = 40
_HALO = [withStroke(linewidth=1.8, foreground="white")]


def _margin(logs: Floats) -> Floats:
    """Half the width of a 95% interval of the log concentration, from the draws."""
    return np.asarray(1.96 * logs[1:].std(axis=0))


class Maps:
    """Maps of the concentration, its uncertainty and the chance of exceeding the threshold, on one `figure`.

    The colour scales are set once, so that dates can be compared. `lines` is a base map, and `unit` that of length.
    """

    def __init__(
        self,
        field: Field,
        samples: pd.DataFrame,
        threshold: float,
        flow: pd.DataFrame,
        lines: pd.DataFrame | None,
        unit: str,
    ) -> None:
        self.field = field
        self.threshold = threshold
        self.flow = flow.dropna(subset="bearing")
        self._dated_artists: list[Any] = []
        low = field.hull.corners.min(axis=0)
        high = field.hull.corners.max(axis=0)
        width, height = high - low
        margin = 0.07 * max(width, height)
        shape = float(np.clip(height / width, 0.45, 1.15))
        self.figure = Figure(figsize=(WIDTH, 5 * shape + 1), layout="constrained")
        axes = self.figure.subplot_mosaic([["median", "margin"], ["median", "chance"]], width_ratios=[2, 1])
        self.main = axes["median"]

        values = samples["value"]
        scale = LogNorm(min(values.min(), threshold) / 2, max(values.max(), 5 * threshold))
        widest = max(np.quantile(_margin(field.on(day))[field.hull.inside], 0.95) for day in field.days(3))
        decades = int(np.clip(np.ceil(widest / math.log(10)), 1, 5))
        looks = {
            "median": ("Concentration", "YlOrRd", scale, "ug/l", "both"),
            "margin": ("Uncertainty", "Purples", LogNorm(1, 10**decades), "×/÷ this factor (95%)", "max"),
            "chance": (f"Chance of exceeding {threshold:g} ug/l", "Blues", Normalize(0, 1), "Probability", "neither"),
        }
        wells = samples[["well", "east", "north"]].drop_duplicates()
        extent = (low[0], high[0], low[1], high[1])
        self.images = []
        self.clips = []
        for key, (title, colours, norm, label, extend) in looks.items():
            panel = axes[key]
            image = panel.imshow([[1.0]], colours, norm, origin="lower", extent=extent, interpolation="bilinear")
            edge = panel.add_patch(Polygon(field.hull.corners, fill=False, edgecolor=GREY, linewidth=0.6))
            image.set_clip_path(edge)
            if lines is not None:
                _draw_lines(panel, lines)
            size = 22 if key == "median" else 9
            panel.scatter(wells["east"], wells["north"], size, "white", edgecolors="k", zorder=4)
            panel.set(title=title, xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
            bar = self.figure.colorbar(image, ax=panel, label=label, shrink=0.8, extend=extend)
            if key == "margin":
                bar.locator = LogLocator(subs=(1, 3) if decades < 3 else (1,))
            bar.minorticks_off()
            if key != "chance":
                plain_numbers(bar.ax.yaxis)
            if key != "median":
                panel.set_axis_off()
            self.images.append(image)
            self.clips.append(edge)
        self._label(wells, unit)

    def _label(self, wells: pd.DataFrame, unit: str) -> None:
        self.main.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})")
        self.main.ticklabel_format(style="plain", useOffset=False)
        self.main.locator_params(nbins=5)
        if len(wells) > _MOST_NAMES:
            return
        style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "size": 6.5, "path_effects": _HALO}
        for name, east, north in wells.to_numpy():
            self.main.annotate(name, (east, north), (0, 4), zorder=5, **style)

    def draw(self, day: float, label: str) -> None:
        """Show one day, in place of the last. `label` is its date as text."""
        for artist in self._dated_artists:
            artist.remove()
        logs = self.field.on(day)
        edge = math.log(self.threshold)
        hull = self.field.hull
        layers = (concentration(logs[0]), concentration(_margin(logs)), (logs[1:] > edge).mean(axis=0))
        for image, layer in zip(self.images, layers, strict=True):
            image.set_data(layer.T)
        self.main.set_title(f"Concentration on {label}")
        self._dated_artists = []
        if logs[0].min() < edge < logs[0].max():
            line = self.main.contour(hull.east, hull.north, logs[0].T, [edge], colors="k", linestyles="solid")
            line.set(clip_path=self.clips[0], linewidth=1)
            self._dated_artists.append(line)
        gaps = np.abs(days_of(self.flow["date"]) - day)
        if len(gaps) and gaps.min() <= FLOW_DAYS:
            angle = math.radians(self.flow["bearing"].iloc[int(gaps.argmin())])
            place: dict[str, Any] = {"transform": self.main.transAxes, "color": BLUE, "zorder": 6}
            size: dict[str, Any] = {"pivot": "middle", "units": "inches", "scale": 2.4, "width": 0.03}
            self._dated_artists.append(self.main.quiver(0.07, 0.12, math.sin(angle), math.cos(angle), **place, **size))
            self._dated_artists.append(self.main.text(0.07, 0.015, "Flow", ha="center", path_effects=_HALO, **place))


def _draw_lines(panel: Any, lines: pd.DataFrame) -> None:
    shapes = np.split(lines[["east", "north"]].to_numpy(), np.flatnonzero(np.diff(lines["line"])) + 1)
    panel.add_collection(LineCollection(shapes, colors=GREY, linewidths=0.6, zorder=3))
    points = lines.drop_duplicates("line", keep=False)
    panel.plot(points["east"], points["north"], "+", color=GREY, markersize=4)
