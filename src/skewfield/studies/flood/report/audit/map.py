"""The geometry of an audit sheet's map: the catchment, the gauges that weigh most, the land and a locator inset."""

import math
from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
import shapely

from skewfield.arrays import Floats, Mask
from skewfield.studies.flood.land import DEGREES, km_on_plane, lake_outline, land_outline
from skewfield.studies.flood.report.audit.svg import round_down, svg_points
from skewfield.studies.flood.site import Site
from skewfield.weights.sites import EARTH_RADIUS_KM, centre_of

SIDE = 300
_INSET_SIDE = 84
_LEAST_REACH_KM = 15
_LEAST_INSET_REACH_KM = 600
# Detail finer than this many pixels cannot be seen, and would swell the file.
_FINEST = 0.3


@dataclass(frozen=True)
class View:
    """A square picture, `side` pixels wide, of the ground within `reach` km east, west, north and south of a middle.

    Degrees are projected about `centre`, where the scale is true, and `middle` is in km from there. Any other
    coordinates are taken as metres.
    """

    crs: str
    centre: Floats
    middle: Floats
    reach: float
    side: int

    @property
    def pixels_per_km(self) -> float:
        return self.side / (2 * self.reach)

    def place(self, points: Floats) -> Floats:
        """Pixels from the top left corner."""
        km = _km_from(self.crs, self.centre, points) - self.middle
        return self.side / 2 + km * [self.pixels_per_km, -self.pixels_per_km]

    def shows(self, pixels: Floats) -> Mask:
        return np.asarray(((pixels > 0) & (pixels < self.side)).all(axis=1))

    @cached_property
    def ground(self) -> dict[str, Any]:
        """The `side`, and the `land` and `lakes` as the points of polygons."""
        km = self.reach + math.hypot(*self.middle)
        north = np.array([0, math.degrees(km / EARTH_RADIUS_KM) if self.crs == DEGREES else 1000 * km])
        ends = np.array([self.centre - north, self.centre + north])
        land = self._drawn(land_outline(self.crs, ends))
        return {"side": self.side, "land": land, "lakes": self._drawn(lake_outline(self.crs, ends))}

    def _drawn(self, rings: list[Floats]) -> list[str]:
        drawn = []
        for ring in map(self.place, rings):
            low = ring.min(axis=0)
            high = ring.max(axis=0)
            if (high > 0).all() and (low < self.side).all() and (high - low).max() > 4 * _FINEST:
                line = shapely.simplify(shapely.linestrings(ring), _FINEST, preserve_topology=False)
                drawn.append(svg_points(shapely.get_coordinates(line)))
        return drawn


def _km_from(crs: str, centre: Floats, points: Floats) -> Floats:
    return km_on_plane(points, (centre[0], centre[1])) if crs == DEGREES else (points - centre) / 1000


def _view_of_all(crs: str, points: Floats) -> View:
    centre = np.array(centre_of(points)) if crs == DEGREES else points.mean(axis=0)
    km = _km_from(crs, centre, points)
    middle = (km.min(axis=0) + km.max(axis=0)) / 2
    return View(crs, centre, middle, max(0.58 * np.ptp(km, axis=0).max(), _LEAST_INSET_REACH_KM), _INSET_SIDE)


def _label_places(marks: Floats, radii: list[float]) -> list[list[float]]:
    """Beside each mark, on the side that is clearest of the other marks and of the earlier labels."""
    sides = np.array([[0, -1], [1, 0], [-1, 0], [0, 1], [0.7, -0.7], [-0.7, -0.7], [0.7, 0.7], [-0.7, 0.7]])
    places: list[list[float]] = []
    for row, (mark, radius) in enumerate(zip(marks, radii, strict=True)):
        trials = (mark + sides * (radius + 7)).clip(7, SIDE - 7)
        taken = np.vstack([np.delete(marks, row, axis=0), *places, [SIDE / 2, SIDE / 2]])
        room = np.linalg.norm(trials[:, None] - taken, axis=2).min(axis=1)
        places.append(trials[room.clip(max=16).argmax()].round(1).tolist())
    return places


def _inset_corner(marks: Floats) -> Floats:
    """The top left of the inset, in the corner where it hides fewest marks. The bottom right is the scale bar's."""
    corners = np.array([[0, 0], [1, 0], [0, 1]]) * (SIDE - _INSET_SIDE)
    hidden = (np.abs(marks - (corners[:, None] + _INSET_SIDE / 2)) < _INSET_SIDE / 2 + 12).all(axis=2)
    return corners[hidden.sum(axis=1).argmin()]


class Maps:
    """The map of each audit sheet, from `centroid_x` and `centroid_y` of every gauge, indexed by station."""

    def __init__(self, centroids: pd.DataFrame, crs: str) -> None:
        self._centroids = centroids.to_numpy(float)
        self._rows = centroids.index
        self._crs = crs
        self._all_gauges = _view_of_all(crs, self._centroids)

    def around(self, site: Site) -> dict[str, Any]:
        """Catchments are drawn at their centroids, since the model measures distance from there."""
        outlet = np.array([site["outlet"]], dtype=float)
        centroid = np.array(site["centroid"], dtype=float)
        centre = centroid if np.isfinite(centroid).all() else outlet[0]
        heavy = self._centroids[self._rows.get_indexer([gauge["station"] for gauge in site["gauges"]])]
        radius = math.sqrt(site["area"] / math.pi)
        apart = np.abs(_km_from(self._crs, centre, heavy)).max(axis=1)
        # A gauge that weighs much for being alike may be a continent away, and would shrink the rest to a dot.
        reach = 1.3 * max(apart[apart <= 3 * np.median(apart)].max(), 2 * radius, _LEAST_REACH_KM)
        view = View(self._crs, centre, np.zeros(2), reach, SIDE)
        others = view.place(self._centroids)
        marks = view.place(heavy)
        radii = [2.5 + 7 * math.sqrt(min(abs(gauge["weight"]), 1)) for gauge in site["gauges"]]
        labels = _label_places(marks, radii)
        bar_km = round_down(reach / 2)
        return {
            "ground": view.ground,
            "others": others[view.shows(others)].round(1).tolist(),
            "heavy": [
                {
                    "letter": ascii_uppercase[row],
                    "at": marks[row].round(1).tolist(),
                    "label_at": labels[row],
                    "radius": radii[row],
                    "weight": site["gauges"][row]["weight"],
                }
                for row in np.flatnonzero(view.shows(marks))
            ],
            "letters": ascii_uppercase,
            "off_map": [ascii_uppercase[row] for row in np.flatnonzero(~view.shows(marks))],
            "radius": max(radius * view.pixels_per_km, 3),
            "outlet": view.place(outlet)[0].tolist() if np.isfinite(outlet).all() else None,
            "bar": {"km": bar_km, "length": bar_km * view.pixels_per_km},
            "inset": {**self._inset(centre), "corner": _inset_corner(marks).tolist()},
        }

    def _inset(self, centre: Floats) -> dict[str, Any]:
        """All the gauges' country, widened for a site that is outside it."""
        view = self._all_gauges
        if not view.shows(view.place(centre[None]))[0]:
            view = _view_of_all(self._crs, np.vstack([self._centroids, centre]))
        return {"ground": view.ground, "site": view.place(centre[None])[0].round(1).tolist()}
