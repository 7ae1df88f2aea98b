"""Pairs of near sites, in bounded memory, and their bins of distance and direction.

A pair's lag is xy[i] − xy[j]. Azimuths are in degrees, clockwise from north.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.distance import cdist

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError
from skewfield.weights.sites import Sites

MOST_PAIRS = 10_000_000
MOST_BINS = 100_000
# A chunk holds at most _BLOCK × _PARTNERS pairs.
_BLOCK = 128
_PARTNERS = 1024
_CELLS_AT_ONCE = 500_000


class Pairs(NamedTuple):
    """The rows of each pair's two sites, and its lag vector."""

    i: Ints
    j: Ints
    lags: Floats


def planar(sites: Sites) -> Floats:
    """East and north. Degrees become km, stereographic about the sites' centre: 0.2% too long at 500 km from it."""
    return sites.plane


def diameter(xy: Floats) -> float:
    """The greatest distance between two sites."""
    if len(xy) > 500:
        xy = xy[ConvexHull(xy - xy.mean(axis=0), qhull_options="QJ").vertices]
    return max(float(cdist(xy[first : first + _BLOCK], xy).max()) for first in range(0, len(xy), _BLOCK))


def lengths(lags: Floats) -> Floats:
    """The lengths of lag vectors, whose last axis holds east and north."""
    return np.sqrt(lags[..., 0] ** 2 + lags[..., 1] ** 2)


def azimuths(lags: Floats) -> Floats:
    """The directions of lag vectors, from −180° to 180°."""
    return np.degrees(np.arctan2(lags[..., 0], lags[..., 1]))


def pair_chunks(xy: Floats, max_distance: float) -> Iterator[Pairs]:
    """Each pair no further apart than `max_distance`, once, with i < j, in chunks of at most 131,072."""
    if not np.isfinite(xy).all():
        raise InputError("Every site needs finite coordinates. Fill the gaps, or remove those rows.")
    if len(xy) < 2:
        return
    order = KDTree(xy).indices  # runs of this order are compact, so most pairs of runs can be passed over
    placed = xy[order]
    starts = np.arange(0, len(xy), _BLOCK)
    low = np.minimum.reduceat(placed, starts)
    high = np.maximum.reduceat(placed, starts)
    for block, start in enumerate(starts.tolist()):
        # Only runs whose bounding boxes come near this one's can hold a partner.
        gaps = np.maximum(np.maximum(low[block:] - high[block], low[block] - high[block:]), 0)
        partners = (starts[block:][lengths(gaps) <= max_distance, None] + np.arange(_BLOCK)).ravel()
        partners = partners[partners < len(xy)]
        own = np.arange(start, min(start + _BLOCK, len(xy)))
        for first in range(0, len(partners), _PARTNERS):
            others = partners[first : first + _PARTNERS]
            rows, columns = np.nonzero((cdist(placed[own], placed[others]) <= max_distance) & (own[:, None] < others))
            if len(rows):
                a = order[own].take(rows)
                b = order[others].take(columns)
                i = np.minimum(a, b)
                j = np.maximum(a, b)
                yield Pairs(i, j, xy.take(i, axis=0) - xy.take(j, axis=0))


def near_pairs(xy: Floats, max_distance: float, most: int = MOST_PAIRS) -> Pairs:
    """All those pairs at once, sorted by i and then j. More than `most` are refused."""
    chunks = [Pairs(np.empty(0, int), np.empty(0, int), np.empty((0, 2)))]
    kept = 0
    for chunk in pair_chunks(xy, max_distance):
        kept += len(chunk.i)
        if kept > most:
            raise InputError(
                f"More than {most:,} pairs of sites lie within {max_distance:g} of each other, which is too many to "
                "keep. Use a shorter distance, or fewer sites."
            )
        chunks.append(chunk)
    i, j, lags = map(np.concatenate, zip(*chunks, strict=True))
    order = np.argsort(i * len(xy) + j)
    return Pairs(i[order], j[order], lags[order])


class Binned(NamedTuple):
    """A row a bin, direction by direction. The means of an empty bin are NaN.

    `lags` is the mean lag vector, with undirected pairs turned to face their bin's direction (or north). `axes` is the
    mean of (cos 2θ, sin 2θ) over the pairs' azimuths θ, and zero without directions.
    """

    counts: Ints
    distances: Floats
    lags: Floats
    axes: Floats
    sums: Floats

    @property
    def means(self) -> Floats:
        return (self.sums.T / np.where(self.counts > 0, self.counts, np.nan)).T


def require_few_bins(steps: int, directions: int) -> None:
    """Refuse a number of bins that could only be a mistake."""
    count = steps * max(directions, 1)
    if count > MOST_BINS:
        each = f" in each of {directions:,} directions" if directions > 1 else ""
        raise InputError(
            f"{steps:,} steps of distance{each} are beyond the limit of {MOST_BINS:,} bins. Lower 'bins', or 'lags' "
            "and 'sectors': 10 to 30 steps suit most data."
        )


@dataclass(frozen=True, eq=False)
class LagBins:
    """Bins of distance, each from one edge up to but not including the next, in each of some `directions`.

    A pair belongs to every direction within `tolerance` degrees (by default the directions share the circle evenly)
    whose axis it is less than `bandwidth` from. Sites at one position have no direction. Directed bins span 360° and
    see each pair in both orders; undirected ones span 180° and see it once.
    """

    edges: Floats | Sequence[float]
    directions: Floats | Sequence[float] = ()
    tolerance: float | None = None
    bandwidth: float | None = None
    directed: bool = False

    def __post_init__(self) -> None:
        edges = np.asarray(self.edges, dtype=float)
        if len(edges) < 2 or not (np.isfinite(edges).all() and edges[0] >= 0 and (np.diff(edges) > 0).all()):
            raise InputError("The edges of the distance bins must rise from zero or more. Check the greatest distance.")
        if self.tolerance is not None and not 0 < self.tolerance <= self.period / 2:
            raise InputError(f"The angular tolerance must be above 0 and at most {self.period / 2:g} degrees.")
        if self.bandwidth is not None and not self.bandwidth > 0:
            raise InputError("The band width must be above zero. Leave it out for no limit.")

    @classmethod
    def even(cls, max_distance: float, count: int, sectors: int = 0, directed: bool = False) -> "LagBins":
        """Equal steps of distance, in `sectors` equal directions of which the first is north."""
        require_few_bins(count, sectors)
        directions = np.linspace(0, 360 if directed else 180, sectors, endpoint=False)
        return cls(np.linspace(0, max_distance, count + 1), directions, directed=directed)

    @property
    def period(self) -> float:
        return 360.0 if self.directed else 180.0

    @property
    def max_distance(self) -> float:
        return float(self.edges[-1])

    @property
    def shape(self) -> tuple[int, int]:
        """Directions by distances."""
        return max(len(self.directions), 1), len(self.edges) - 1

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def azimuths(self) -> Floats:
        """The direction of each bin, or NaN."""
        return np.repeat(np.asarray(self.directions, float) if len(self.directions) else np.nan, self.shape[1])

    def assign(self, lags: Floats) -> tuple[Ints, Ints]:
        """The rows of `lags` that fall in a bin, and those bins. A row repeats where directions overlap."""
        distance = lengths(lags)
        ring = np.searchsorted(self.edges, distance, side="right") - 1
        inside = (ring >= 0) & (ring < self.shape[1])
        if not len(self.directions):
            return np.flatnonzero(inside), ring[inside]
        inside &= distance > 0
        tolerance = self.tolerance or self.period / 2 / len(self.directions)
        angle = azimuths(lags)
        found = []
        for direction in self.directions:
            # The nudge settles pairs on a border, as on a lattice, the same way in either order.
            turn = angle + (tolerance - direction + 1e-9)
            rows = np.flatnonzero(inside & (turn - self.period * np.floor(turn / self.period) < 2 * tolerance))
            if self.bandwidth is not None:
                across = [np.cos(np.radians(direction)), -np.sin(np.radians(direction))]
                rows = rows[np.abs(lags[rows] @ across) < self.bandwidth]
            found.append(rows)
        return np.concatenate(found), np.concatenate([ring[rows] + k * self.shape[1] for k, rows in enumerate(found)])

    def members(self, xy: Floats) -> Iterator[tuple[Pairs, Ints]]:
        """Chunks of pairs, with the bin of each."""
        for i, j, lags in pair_chunks(xy, self.max_distance):
            orders = [Pairs(i, j, lags)]
            if self.directed:
                orders.append(Pairs(j, i, -lags))
            for pairs in orders:
                rows, bins = self.assign(pairs.lags)
                yield Pairs(pairs.i[rows], pairs.j[rows], pairs.lags.take(rows, axis=0)), bins

    def accumulate(self, xy: Floats, statistic: Callable[[Ints, Ints], Floats]) -> Binned:
        """Sum a statistic of pairs in each bin, without ever holding all the pairs.

        Args:
            xy: the sites' planar coordinates.
            statistic: given the rows i and j of some pairs, it returns an array with a row a pair and any further axes.
                For undirected bins it should be symmetric in i and j.

        Returns:
            The sums, with each bin's count of pairs and their mean geometry.
        """
        size = len(self)
        none = np.empty(0, int)
        shape = statistic(none, none).shape[1:]
        width = int(np.prod(shape))
        counts = np.zeros(size, int)
        geometry = np.zeros((5, size))
        sums = np.zeros((size, width))
        facing = np.radians(np.nan_to_num(self.azimuths))
        step = max(_CELLS_AT_ONCE // max(width, 1), 1)
        sine = np.sin(facing)
        cosine = np.cos(facing)
        for (i, j, lags), bins in self.members(xy):
            east, north = lags.T
            distance = lengths(lags)
            sign = 1.0 if self.directed else np.copysign(1.0, east * sine.take(bins) + north * cosine.take(bins))
            measures = [distance, sign * east, sign * north]
            if len(self.directions):
                measures += [(north**2 - east**2) / distance**2, 2 * east * north / distance**2]
            counts += np.bincount(bins, minlength=size)
            for total, measure in zip(geometry, measures, strict=False):
                total += np.bincount(bins, measure, size)
            for first in range(0, len(bins), step):
                rows = slice(first, first + step)
                kept = len(bins[rows])
                # A product with this indicator matrix sums every column by bin at once.
                adder = sparse.csc_array((np.ones(kept), bins[rows], np.arange(kept + 1)), shape=(size, kept))
                sums += adder @ statistic(i[rows], j[rows]).reshape(kept, width)
        means = geometry / np.where(counts > 0, counts, np.nan)
        return Binned(counts, means[0], means[1:3].T, means[3:].T, sums.reshape(size, *shape))
