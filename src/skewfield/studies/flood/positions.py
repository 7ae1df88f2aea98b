"""Where catchments are: reading their degrees, and distances in km on a national grid or on the globe.

A cleaned table has `station_x`, `station_y`, `centroid_x` and `centroid_y`. They are metres on the British National
Grid if its `profile` is "uk" or absent, and otherwise longitude and latitude.
"""

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Mask
from skewfield.errors import InputError
from skewfield.io.table import Table
from skewfield.studies.flood.uk.outline import BRITISH_GRID
from skewfield.weights.coordinates import has_geometry, read_coordinates, reproject
from skewfield.weights.sites import EARTH_RADIUS_KM, Sites, centre_of, unit_vectors

DEGREES = "EPSG:4326"
DEGREE_COLUMNS = {
    "station": (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")),
    "centroid": (("centroid_longitude", "centroid_latitude"), ("centroid_lon", "centroid_lat")),
}


def in_degrees(catchments: pd.DataFrame) -> bool:
    """Whether a cleaned table's positions are longitudes and latitudes."""
    return "profile" in catchments and len(catchments) > 0 and catchments["profile"].iloc[0] != "uk"


def gauge_sites(stations: pd.DataFrame) -> Sites:
    """The stations as sites at their gauges."""
    ids = stations["station"].to_numpy(dtype=object)
    xy = stations[["station_x", "station_y"]].to_numpy(float)
    if in_degrees(stations):
        return Sites(ids, xy, DEGREES, centre_of(xy))
    return Sites(ids, xy, BRITISH_GRID)


def km_space(catchments: pd.DataFrame, end: str) -> Floats:
    """Each "centroid" or "station" as a point in km: on the grid's plane, or in three dimensions on the globe.

    On the globe a straight line is a chord, which is within 1% of the true distance up to 3,000 km. Unlike the true
    distance, it makes every correlation function valid.
    """
    xy = np.column_stack([catchments[f"{end}_{axis}"].to_numpy(float) for axis in "xy"])
    return EARTH_RADIUS_KM * unit_vectors(xy) if in_degrees(catchments) else xy / 1000


def km_between(first: Floats, second: Floats) -> Floats:
    """The distance over the ground between points of `km_space`, whose leading axes broadcast."""
    straight = np.sqrt(((first - second) ** 2).sum(axis=-1))
    if first.shape[-1] == 2:
        return straight
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(straight / (2 * EARTH_RADIUS_KM), 1))


def centroid_too_far(catchments: pd.DataFrame) -> Mask:
    """Where the centroid is further from the outlet than that of any catchment of this area."""
    km = km_between(km_space(catchments, "centroid"), km_space(catchments, "station"))
    return km > 3 + 3 * np.sqrt(catchments["AREA"].to_numpy(float))


def conformal_plane(points: Floats, middle: Floats) -> tuple[Floats, Floats]:
    """Points of `km_space` on a plane that keeps small shapes, and how much it magnifies lengths at each.

    It is the stereographic projection about `middle`. Points on a grid are on such a plane already.
    """
    if points.shape[1] == 2:
        return points, np.ones(len(points))
    up = middle / np.linalg.norm(middle)
    # The last two rows are at right angles to `up` and to each other.
    axes = np.linalg.svd(up[None])[2][1:]
    magnification = 2 / np.maximum(1 + points @ up / EARTH_RADIUS_KM, 1e-6)
    return magnification[:, None] * (points @ axes.T), magnification


def degree_columns(table: Table, end: str) -> tuple[str, str] | None:
    """The columns of longitude and latitude of the "station" or the "centroid", if the table has them."""
    return next((pair for pair in DEGREE_COLUMNS[end] if all(map(table.find, pair))), None)


def read_degrees(table: Table, end: str) -> Floats:
    """Longitude and latitude, or NaN: from such columns, else x and y in the table's `crs`, else its geometry."""
    if columns := degree_columns(table, end):
        degrees = _stated_degrees(table, columns)
    elif table.find(f"{end}_x"):
        degrees = _projected(table, end)
    elif end == "station" and has_geometry(table):
        points = read_coordinates(table, None)
        if points is None or points.crs is None:
            raise InputError(f"{table.source} has no coordinate system. Export it with one.")
        degrees = reproject(points.xy, points.crs, DEGREES)
    else:
        degrees = np.full((len(table), 2), np.nan)
    degrees[~np.isfinite(degrees).all(axis=1)] = np.nan
    degrees[degrees[:, 0] > 180, 0] -= 360
    return degrees


def _stated_degrees(table: Table, columns: tuple[str, str]) -> Floats:
    degrees = np.column_stack([table.numbers(column) for column in columns])
    for axis, (meaning, lowest, highest) in enumerate((("longitude", -180, 360), ("latitude", -90, 90))):
        impossible = (degrees[:, axis] < lowest) | (degrees[:, axis] > highest)
        if impossible.any():
            row = int(impossible.argmax())
            raise InputError(
                f"{table.locate(row, columns[axis])}: {degrees[row, axis]:g} is not a {meaning}. Give decimal degrees, "
                "and check that longitude and latitude are not swapped."
            )
    return degrees


def _projected(table: Table, end: str) -> Floats:
    """Rows may differ in their system, as UTM zones do."""
    if not table.find("crs"):
        raise InputError(
            f"{table.source} gives x and y but not their coordinate system. Add a column 'crs' with its code, such as "
            "EPSG:32633, or give lon and lat in degrees."
        )
    columns = (f"{end}_x", f"{end}_y")
    systems = table.labels("crs")
    xy = np.column_stack([table.numbers(column) for column in columns])
    placed = np.isfinite(xy).all(axis=1)
    for system in dict.fromkeys(systems[placed]):
        rows = placed & (systems == system)
        where = table.locate(int(rows.argmax()), "crs")
        try:
            xy[rows] = reproject(xy[rows], system or "", DEGREES)
        except RuntimeError as error:
            raise InputError(
                f"{where}: '{system or ''}' is not a coordinate system. Give a code such as EPSG:32633."
            ) from error
    return xy
