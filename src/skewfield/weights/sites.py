"""Labelled positions and the distances between them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from skewfield.arrays import Floats, Ints, Labels
from skewfield.errors import InputError

EARTH_RADIUS_KM = 6371.0088
_PROBES = 200


def unit_vectors(lon_lat: Floats) -> Floats:
    """Longitudes and latitudes, in degrees, as points on the unit sphere."""
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def centre_of(lon_lat: Floats) -> tuple[float, float]:
    """The mean direction, to the nearest degree so that it does not hang on one site."""
    x, y, z = unit_vectors(lon_lat).mean(axis=0)
    return float(np.round(np.degrees(np.arctan2(y, x)))), float(np.round(np.degrees(np.arctan2(z, np.hypot(x, y)))))


@dataclass(frozen=True, eq=False)
class Sites:
    """Ids, with coordinates if they are known. A `centre` marks the coordinates as longitude and latitude."""

    ids: Labels
    xy: Floats | None = None
    crs: str | None = None
    centre: tuple[float, float] | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Ints) -> "Sites":
        return replace(self, ids=self.ids[rows], xy=None if self.xy is None else self.xy[rows])

    def plus(self, other: "Sites") -> "Sites":
        xy = None if self.xy is None else np.vstack([self.xy, other.coordinates])
        return replace(self, ids=np.concatenate([self.ids, other.ids]), xy=xy)

    @property
    def coordinates(self) -> Floats:
        if self.xy is None:
            raise InputError("Every site needs coordinates. Name the columns with --coords X Y, and fill any gaps.")
        return self.xy

    @property
    def units(self) -> str:
        return "km" if self.centre else "coordinate units"

    @property
    def map_details(self) -> dict[str, Any]:
        """What a map needs beside the coordinates: the `units` of distance, and whether they are `geographic`."""
        return {"units": self.units, "geographic": bool(self.centre)}

    @cached_property
    def order(self) -> Ints:
        """West to east, then south to north, then by id. Ids may be row numbers: see `positions` for ties."""
        if self.xy is not None:
            # Complex numbers sort by their real part and then their imaginary one.
            order = np.argsort(self.xy[:, 0] + 1j * self.xy[:, 1])
            if np.diff(self.xy[order], axis=0).any(axis=1).all() and np.isfinite(self.xy).all():
                return order
        names = self.ids.astype(str)
        return np.argsort(names) if self.xy is None else np.lexsort((names, self.xy[:, 1], self.xy[:, 0]))

    @property
    def probes(self) -> Ints:
        """A few hundred sites spread from west to east, from which to estimate an average over all."""
        return self.order[:: max(len(self) // _PROBES, 1)]

    @cached_property
    def rank(self) -> Ints:
        """Each site's place in `order`, which does not depend on the order of the rows."""
        return np.argsort(self.order)

    @cached_property
    def _starts(self) -> Ints:
        """Where in `order` each position begins."""
        if self.xy is None:
            return np.arange(len(self))
        x = self.xy[:, 0].take(self.order)
        y = self.xy[:, 1].take(self.order)
        return np.flatnonzero(np.append(True, (x[1:] != x[:-1]) | (y[1:] != y[:-1]))[: len(self)])

    @property
    def distinct(self) -> bool:
        """Whether no two sites are known to share a position."""
        return len(self._starts) == len(self)

    @cached_property
    def positions(self) -> "Positions":
        counts = np.diff(self._starts, append=len(self))
        of_site = np.repeat(np.arange(len(counts)), counts)[self.rank]
        return Positions(self.take(self.order[self._starts]), of_site, self.order, self._starts, counts)

    def positions_of(self, new: "Sites") -> Ints:
        """For each new site, the number of the position that it is at, or -1."""
        known = (self.coordinates @ [1, 1j])[self.order[self._starts]]
        wanted = new.coordinates @ [1, 1j]
        found = known.searchsorted(wanted).clip(max=len(known) - 1)
        return np.where(known[found] == wanted, found, -1)

    @cached_property
    def space(self) -> Floats:
        """Points whose straight-line distances are in the same order as the true distances."""
        return EARTH_RADIUS_KM * unit_vectors(self.coordinates) if self.centre else self.coordinates

    @cached_property
    def plane(self) -> Floats:
        """Points to triangulate. The stereographic projection keeps circles, and so keeps Delaunay triangles."""
        if self.centre is None:
            return self.coordinates
        lon, lat = self.centre
        up, east, north = unit_vectors(np.array([[lon, lat], [lon + 90, 0], [lon, lat + 90]]))
        return 2 * self.space @ np.column_stack([east, north]) / (1 + self.space @ up / EARTH_RADIUS_KM)[:, None]

    def distance(self, first: Ints, second: Ints) -> Floats:
        """Between the sites with these numbers: straight, or great-circle km for longitude and latitude."""
        chord = np.sqrt(((self.space[first] - self.space[second]) ** 2).sum(axis=-1))
        if self.centre is None:
            return chord
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))

    def require_distinct(
        self, remedy: str = "Correct the coordinates, keep one row a position, or use knn weights."
    ) -> None:
        """Refuse sites that share a position, and name the first pair."""
        repeats = np.flatnonzero((np.diff(self.coordinates[self.order], axis=0) == 0).all(axis=1))
        if len(repeats):
            first, second = self.order[repeats[0] : repeats[0] + 2]
            others = f" (and so do {len(repeats) - 1} more pairs)" if len(repeats) > 1 else ""
            x, y = self.coordinates[first]
            raise InputError(
                f"Sites {self.ids[first]} and {self.ids[second]} share the position ({x:.10g}, {y:.10g}){others}. "
                + remedy
            )


@dataclass(frozen=True, eq=False)
class Positions:
    """The distinct positions of some sites, numbered west to east. `order` lists the sites position by position."""

    sites: Sites
    of_site: Ints
    order: Ints
    starts: Ints
    counts: Ints

    def members(self, positions: Ints) -> tuple[Ints, Ints]:
        """The sites at these positions, each after the index in `positions` that it came from."""
        index, places = spans(self.starts[positions], self.counts[positions])
        return index, self.order[places]


def spans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For runs of consecutive numbers: the run of each number, and the number."""
    numbers = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())
    return np.repeat(np.arange(len(starts)), counts), numbers
