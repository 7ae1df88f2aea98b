"""The transfer of an equation's errors from the nearest gauges, which are called donors.

A site's estimate is its equation's, plus a'e, where e holds the equation's errors at the donors. The weights are those
of simple kriging, a = R⁻¹b: R holds the errors' correlations among the donors, and b those with the site. They leave
1 - a'b of the error's variance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats, Ints, Mask

# A donor on the same centroid would otherwise give an interval of no width.
LEAST_VARIANCE_LEFT = 0.05
_DISTANCES_AT_ONCE = 250_000


def _distance(first: Floats, second: Floats) -> Floats:
    return np.sqrt(sum((first[..., axis] - second[..., axis]) ** 2 for axis in range(first.shape[-1])))


def _nearest(sites_km: Floats, gauges_km: Floats, order: Ints, count: int, allowed: Mask) -> tuple[Ints, Floats]:
    """Among the gauges in `order`, which settles ties. Where they run out the position is -1 and the distance inf."""
    positions = np.full((len(sites_km), count), -1)
    km = np.full((len(sites_km), count), np.inf)
    if not count or not len(order):
        return positions, km
    step = max(_DISTANCES_AT_ONCE // len(order), 1)
    for start in range(0, len(sites_km), step):
        block = slice(start, start + step)
        distance = _distance(sites_km[block, None], gauges_km[order])
        distance[np.isnan(distance) | ~allowed[block][:, order]] = np.inf
        rows = np.arange(len(distance))
        for rank in range(count):
            closest = distance.argmin(axis=1)
            positions[block, rank] = order[closest]
            km[block, rank] = distance[rows, closest]
            distance[rows, closest] = np.inf
    return np.where(np.isinf(km), -1, positions), km


@dataclass(frozen=True, eq=False)
class Donors:
    """Each site's donors, with a row a site and a column a donor, nearest first.

    Attributes:
        positions: the donors' rows among the gauges, or -1 where the gauges run out.
        km: their distances from the site, or inf.
        km_among: for each site, its donors' distances from one another.
    """

    positions: Ints
    km: Floats
    km_among: Floats

    @classmethod
    def nearest(cls, sites_km: Floats, gauges_km: Floats, ids: np.ndarray, count: int, allowed: Mask) -> "Donors":
        """The `count` nearest gauges that are `allowed`, a mask of sites × gauges. Places and `ids` settle ties."""
        order = np.lexsort((ids, *gauges_km.T[::-1]))
        positions, km = _nearest(sites_km, gauges_km, order, count, allowed)
        places = np.zeros((*km.shape, gauges_km.shape[1]))
        places[positions >= 0] = gauges_km[positions[positions >= 0]]
        return cls(positions, km, _distance(places[:, :, None], places[:, None]))

    @property
    def found(self) -> Mask:
        return self.positions >= 0

    def values(self, at_gauges: Floats) -> Floats:
        """The donors' own entries of an array with a row a gauge, and 0 where there is no donor."""
        values = np.zeros((*self.positions.shape, *at_gauges.shape[1:]))
        values[self.found] = at_gauges[self.positions[self.found]]
        return values

    def kriging(self, correlation: Callable[[Floats], Floats], nugget: float = 0.0) -> tuple[Floats, Floats]:
        """The donors' weights, and the share of each site's error variance that they leave.

        Args:
            correlation: of the errors of two catchments, given the km between them.
            nugget: the share of the variance that no two catchments have in common, which is 1 - correlation(0).
        """
        found = self.found
        if not found.any():
            return np.zeros(found.shape), np.ones(len(found))
        with_site = correlation(self.km)
        among = np.where(found[:, :, None] & found[:, None], correlation(self.km_among), 0)
        if nugget:
            weights = np.linalg.solve(among + nugget * np.eye(found.shape[1]), with_site[:, :, None])[:, :, 0]
        else:
            # The pseudo-inverse shares the weight between donors with one centroid, where the matrix is singular.
            weights = found * (np.linalg.pinv(among, 1e-10, hermitian=True) * with_site[:, None]).sum(axis=2)
        return weights, 1 - (weights * with_site).sum(axis=1)
