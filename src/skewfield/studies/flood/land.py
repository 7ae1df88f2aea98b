"""The land and large lakes around any points on Earth, and a plane to draw them on.

land.npz holds Natural Earth's 1:50 million land and lakes (naturalearthdata.com), which are in the public domain.
docs/tools/make_land.py makes it. It has no borders and no Antarctica, and its coast can be a few km out.
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from skewfield.arrays import Floats
from skewfield.studies.flood.positions import DEGREES
from skewfield.weights.sites import EARTH_RADIUS_KM, centre_of, unit_vectors

LAND_FILE = Path(__file__).with_name("land.npz")
STEPS_PER_DEGREE = 250
# Land is kept to this many times the points' reach from their centre, and this many degrees more, so that the edge
# where it is cut lies outside any map of them.
_REACHES = 1.6
_MARGIN_DEGREES = 2.0


def km_on_plane(lon_lat: Floats, centre: tuple[float, float]) -> Floats:
    """Km east and north of a centre, by Lambert's azimuthal equal-area projection, which knows no date line.

    Its scale is true at the centre, and within 1% to 1,800 km from it and 3% to 3,000 km.

    Args:
        lon_lat: a row of longitude and latitude for each point, in degrees.
        centre: a longitude and latitude, such as `skewfield.weights.sites.centre_of(lon_lat)`.

    Returns:
        A row of x and y for each point.

    Examples:
        >>> km_on_plane(np.array([[179.0, 0.0], [-179.0, 0.0]]), (180, 0))[:, 0].round()
        array([-111.,  111.])
    """
    lon, lat = centre
    axes = unit_vectors(np.array([[lon + 90, 0], [lon, lat + 90], [lon, lat]]))
    east, north, up = axes @ unit_vectors(lon_lat).T
    # The point opposite the centre would divide by zero.
    stretch = EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + up, 1e-12))
    return np.column_stack([stretch * east, stretch * north])


def land_outline(crs: str, points: Floats) -> list[Floats]:
    """The coasts around some points, far enough out to fill a map of them.

    Args:
        crs: the points' coordinate system.
        points: a row of x and y, or of longitude and latitude, for each. Rows with gaps are ignored.

    Returns:
        Closed rings of land in the points' coordinates. Longitudes run on past 180 so that no ring is broken.

    Examples:
        >>> rings = land_outline("EPSG:4326", np.array([[-8.0, 53.0]]))
        >>> any(shapely.Polygon(ring).contains(shapely.Point(-8, 53)) for ring in rings)
        True
    """
    return _rings_around("land", crs, points)


def lake_outline(crs: str, points: Floats) -> list[Floats]:
    """As `land_outline`, the shores of lakes of 300 km² or more. They are drawn over the land."""
    return _rings_around("lakes", crs, points)


@cache
def _polygons(layer: str) -> tuple[Any, Floats]:
    """Every polygon of the layer, and its west, south, east and north bounds."""
    with np.load(LAND_FILE) as stored:
        points = stored[f"{layer}_moves"].cumsum(axis=1).T / STEPS_PER_DEGREE
        sizes = stored[f"{layer}_sizes"]
    polygons = shapely.polygons(shapely.linearrings(points, indices=np.repeat(np.arange(len(sizes)), sizes)))
    return polygons, shapely.bounds(polygons)


@cache
def _projection(crs: str) -> Any:
    """It has no shift of datum, which is slow to look up and far less than the coast's own error."""
    import pyproj

    return pyproj.Proj(crs)


def _converted(points: Floats, source: str, target: str) -> Floats:
    """To degrees or from them."""
    if source == target:
        return points
    to_degrees = target == DEGREES
    return np.column_stack(_projection(source if to_degrees else target)(*points.T.tolist(), inverse=to_degrees))


def _window(lon_lat: Floats) -> tuple[float, float, float, float]:
    """The west, south, east and north bounds of a circle on the globe that holds the points with room to spare."""
    lon, lat = centre_of(lon_lat)
    cosines = unit_vectors(lon_lat) @ unit_vectors(np.array([[lon, lat]]))[0]
    radius = _REACHES * np.degrees(np.arccos(cosines.min().clip(-1, 1))) + _MARGIN_DEGREES
    holds_a_pole = abs(lat) + radius >= 90
    half_width = 180 if holds_a_pole else np.degrees(np.arcsin(np.sin(np.radians(radius)) / np.cos(np.radians(lat))))
    return lon - half_width, max(lat - radius, -90), lon + half_width, min(lat + radius, 90)


def _rings_around(layer: str, crs: str, points: Floats) -> list[Floats]:
    lon_lat = _converted(points[np.isfinite(points).all(axis=1)], crs, DEGREES)
    lon_lat = lon_lat[np.isfinite(lon_lat).all(axis=1)]
    if not len(lon_lat):
        return []
    west, south, east, north = _window(lon_lat)
    polygons, bounds = _polygons(layer)
    rings = []
    # Land beyond the date line is stored a whole turn away.
    for turn in (-360, 0, 360):
        window = (west - turn, south, east - turn, north)
        meets = (bounds[:, 2:] > window[:2]).all(axis=1) & (bounds[:, :2] < window[2:]).all(axis=1)
        pieces = shapely.get_parts(shapely.clip_by_rect(polygons[meets], *window))
        # A cut along a parallel needs points along it, to curve when it is projected.
        edges = shapely.segmentize(shapely.get_exterior_ring(pieces), 1.0)
        rings += [shapely.get_coordinates(edge) + np.array([turn, 0]) for edge in edges]
    converted = (_converted(ring, DEGREES, crs) for ring in rings)
    return [ring for ring in converted if len(ring) and np.isfinite(ring).all()]
