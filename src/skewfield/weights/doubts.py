"""Notes on coordinates that can be used but look wrong: unstated degrees, swapped axes and stray sites."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from skewfield.arrays import Floats, Ints, Mask
from skewfield.io.table import Table
from skewfield.weights.sites import unit_vectors

SWAP_REMEDY = "The axes look swapped: give x (easting or longitude) first, then y (northing or latitude)."
_NAMED_ROWS = 5
# As degrees this would be open sea, and it is where made-up coordinates usually lie.
_NEAR_ORIGIN = 3
# Strays are among the outermost tenth, and this many times as far from the middle as any site further in.
_STRAY_RATIO = 3
_FEWEST_SITES = 8
_EAST_WORDS = {"x", "east", "easting", "eastings", "lon", "long", "lng", "longitude"}
_NORTH_WORDS = {"y", "north", "northing", "northings", "lat", "latitude"}


def named_rows(table: Table, rows: Ints) -> str:
    """The first few of the rows as a message names them, with a count of the rest."""
    if len(rows) == len(table) > 1:
        return "every row"
    rest = f" and {len(rows) - _NAMED_ROWS:,} more" if len(rows) > _NAMED_ROWS else ""
    return ", ".join(map(table.row_name, rows[:_NAMED_ROWS])) + rest


def named_in_reverse(columns: tuple[str, str]) -> bool:
    """Whether the columns' names suggest north first and east second."""
    first, second = ({word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", str(name))} for name in columns)
    if (first - second) & {"lat", "latitude"}:  # whatever the other is called, as when a shapefile cuts it short
        return True
    return bool((first - second) & _NORTH_WORDS and (second - first) & _EAST_WORDS)


def could_be_degrees(xy: Floats) -> bool:
    """Whether every point could be a longitude and a latitude, in either order."""
    smaller, larger = sorted(np.fmax.reduce(np.abs(axis), initial=0) for axis in xy.T)
    return bool(smaller <= 90 and _NEAR_ORIGIN < larger <= 360)


def degree_notes(table: Table, xy: Floats, system: Any) -> list[str]:
    """A note if coordinates that are taken as planar look like degrees."""
    if (system is not None and not system.is_projected) or not could_be_degrees(xy):
        return []
    taken = "no CRS is given, so they were taken as planar" if system is None else f"{system.name} is not in degrees"
    return [
        f"{table.source}: the coordinates of every row could be degrees, but {taken}. If they are degrees, give "
        "longitude first and set the CRS to EPSG:4326 (--crs, crs=...)."
    ]


@lru_cache(maxsize=8)
def _area_of_use(system: Any) -> tuple[float, ...] | None:
    """West, south, east and north, in the system's own units."""
    import pyproj

    if system.area_of_use is None:
        return None
    try:
        transformer = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True)
        return transformer.transform_bounds(*system.area_of_use.bounds)
    except pyproj.exceptions.ProjError:
        return None


def _swapped_for_area(xy: Floats, system: Any) -> Mask:
    area = None if system is None else _area_of_use(system)
    if area is None:
        return np.zeros(len(xy), dtype=bool)
    west, south, east, north = area

    def inside(x: Floats, y: Floats) -> Mask:
        if system.is_geographic:  # longitudes wrap round, and the area may be the whole globe
            across = ((x - west) % 360 <= (east - west) % 360) | (east - west >= 360)
        else:
            across = (west <= x) & (x <= east)
        return across & (south <= y) & (y <= north)

    return ~inside(*xy.T) & inside(*xy.T[::-1])


def _strays(xy: Floats, geographic: bool) -> tuple[Ints, Mask]:
    """The rows far from the rest, and which of them would be among the rest if their axes were swapped."""
    rows = np.flatnonzero(np.isfinite(xy[:, 0] + xy[:, 1]))
    none = rows[:0], np.empty(0, dtype=bool)
    if len(rows) < _FEWEST_SITES:
        return none
    place = unit_vectors if geographic else np.asarray
    axes = place(xy).T.take(rows, axis=1)
    middle = np.partition(axes, len(rows) // 2, axis=1)[:, len(rows) // 2]
    reach = np.sqrt(((axes - middle[:, None]) ** 2).sum(axis=0))
    first = len(rows) - max(len(rows) // 10, 1) - 1
    outer = np.sort(np.partition(reach, first)[first:])
    gaps = np.flatnonzero((outer[1:] > _STRAY_RATIO * outer[:-1]) & (outer[:-1] > 0))
    if not len(gaps):
        return none
    far = rows[reach > outer[gaps[0]]]
    return far, np.linalg.norm(place(xy[far, ::-1]) - middle, axis=1) <= 1.5 * outer[gaps[0]]


def placement_notes(table: Table, xy: Floats, system: Any, strays: bool) -> list[str]:
    """Notes on rows whose axes look swapped and, with `strays`, on those far from all the others."""
    notes = []
    outside = _swapped_for_area(xy, system)
    if outside.any():
        notes.append(
            f"{table.source}, {named_rows(table, np.flatnonzero(outside))}: outside the area of {system.name}, but "
            f"inside it with x and y exchanged. {SWAP_REMEDY}"
        )
    if strays:
        far, swapped = _strays(xy, system is not None and system.is_geographic)
        for rows, remedy in (
            (far[swapped & ~outside[far]], SWAP_REMEDY),
            (far[~swapped & ~outside[far]], "Check the coordinates' signs, digits and units, or empty unknown ones."),
        ):
            if len(rows):
                notes.append(f"{table.source}, {named_rows(table, rows)}: far from all the other sites. {remedy}")
    return notes
