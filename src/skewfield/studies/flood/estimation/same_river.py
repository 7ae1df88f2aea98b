"""Which gauge a site is, or lies just up or downstream of. With no river network, this is judged from geometry.

Of two nested catchments the smaller is a part of the larger, so their areas, outlets and centroids differ together.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.studies.flood.network import station_label
from skewfield.studies.flood.positions import km_between, km_space

NO_GAUGE = -1
_CANDIDATES = 4
_SAME_OUTLET_KM = 0.5
_SAME_AREA = 0.05
# A catchment with a gauge's number is that gauge, unless it is plainly somewhere else. Sources differ by this much.
_NUMBERED_KM = 5
_NUMBERED_AREA = 0.25
# A gauge says nothing special of a site that has under this share of its area, or that it has under this share of.
_LEAST_AREA_SHARE = 1 / 3
_LEAST_SHARE = 0.001
# The model already borrows from nested gauges. What a gauge has beyond that is partly the error of its own rating, and
# at real gauges it carries only a little way along the river.
_FADING = 4


@dataclass(frozen=True, eq=False)
class SameRiver:
    """For each site, in rows, the gauges that may be on its river, the likeliest first.

    Attributes:
        own: the row of the gauge that the site is, or NO_GAUGE.
        rows: those of the gauges nearest to its outlet.
        shares: from 0 to 1, how nearly each of those has the site's own catchment.
        km: between the outlets.
    """

    own: Ints
    rows: Ints
    shares: Floats
    km: Floats

    @classmethod
    def find(cls, sites: pd.DataFrame, gauges: pd.DataFrame) -> "SameRiver":
        """From the outlets, centroids, areas and numbers of the sites and the gauges."""
        from scipy.spatial import KDTree

        outlets = km_space(sites, "station")
        gauge_outlets = km_space(gauges, "station")
        _, rows = KDTree(gauge_outlets).query(outlets, list(range(1, _CANDIDATES + 1)))
        km = km_between(gauge_outlets[rows], outlets[:, None])
        areas = sites["AREA"].to_numpy(float)
        gauge_areas = gauges["AREA"].to_numpy(float)
        shares = _shares(sites, gauges, rows, km)

        is_same = (km < _SAME_OUTLET_KM) & (np.abs(np.log(gauge_areas[rows] / areas[:, None])) < _SAME_AREA)
        likeliest = np.where(is_same, shares, -1).argmax(axis=1)
        own = np.where(is_same.any(axis=1), rows[np.arange(len(sites)), likeliest], NO_GAUGE)
        unpadded = gauges["station"].str.lstrip("0")
        for row in np.flatnonzero(sites["station"].astype(str).str.lstrip("0").isin(unpadded)):
            label = station_label(sites["station"].iloc[row], gauges["station"])
            for numbered in np.flatnonzero(gauges["station"] == label):
                is_near = km_between(gauge_outlets[numbered], outlets[row]) < _NUMBERED_KM
                if is_near and abs(np.log(gauge_areas[numbered] / areas[row])) < _NUMBERED_AREA:
                    own[row] = numbered

        return cls._ranked(own, rows, shares, km)

    @classmethod
    def _ranked(cls, own: Ints, rows: Ints, shares: Floats, km: Floats) -> "SameRiver":
        order = np.arange(len(own))[:, None], np.argsort(-shares, axis=1, kind="stable")
        return cls(own, rows[order], shares[order], km[order])

    def take(self, sites: Ints) -> "SameRiver":
        """For some of the sites."""
        return SameRiver(self.own[sites], self.rows[sites], self.shares[sites], self.km[sites])

    def without(self, gauges: Ints) -> "SameRiver":
        """As if some gauges were on no site's river."""
        shares = np.where(np.isin(self.rows, gauges), 0.0, self.shares)
        own = np.where(np.isin(self.own, gauges), NO_GAUGE, self.own)
        return self._ranked(own, self.rows, shares, self.km)

    @property
    def weights(self) -> Floats:
        """How far a site that is no gauge moves towards each gauge's own answer. A row's sum is at most 1.

        Between two gauges the nearer counts for more, and for all as the site reaches it.
        """
        closeness = self.shares**_FADING
        odds = np.where(self.own[:, None] == NO_GAUGE, closeness / (1 + 1e-6 - closeness), 0.0)
        return closeness * odds / np.maximum(odds.sum(axis=1, keepdims=True), 1e-12)


def _shares(sites: pd.DataFrame, gauges: pd.DataFrame, rows: Ints, outlet_km: Floats) -> Floats:
    """The share of area that would be common if two catchments were nested, times how well the positions fit that."""
    areas = np.broadcast_arrays(sites["AREA"].to_numpy(float)[:, None], gauges["AREA"].to_numpy(float)[rows])
    smaller = np.minimum(*areas)
    larger = np.maximum(*areas)
    # It is whole where a site would count as the gauge itself, so that the estimate has no step there.
    common = np.interp(smaller / larger, [_LEAST_AREA_SHARE, np.exp(-_SAME_AREA)], [0, 1])

    # The ground between two outlets is a strip along the river, and the centroid moves with the share that it adds.
    outlet_reach = 1 + 0.05 * np.sqrt(larger) + 2 * np.sqrt(larger - smaller)
    centroid_reach = 0.5 + (1.05 - smaller / larger) * np.sqrt(larger)
    centroid_km = km_between(km_space(gauges, "centroid")[rows], km_space(sites, "centroid")[:, None])
    have_centroids = _has_centroid(sites)[:, None] & _has_centroid(gauges)[rows]
    # Without centroids, the outlets alone must tell a nested catchment from the one next door.
    misfit = (outlet_km / outlet_reach) ** 4 + np.where(
        have_centroids, (centroid_km / centroid_reach) ** 4, (2 * outlet_km / outlet_reach) ** 4
    )
    shares = common * np.exp(-np.minimum(misfit, 50))
    return np.where(shares >= _LEAST_SHARE, shares, 0.0)


def _has_centroid(catchments: pd.DataFrame) -> np.ndarray:
    return (km_space(catchments, "centroid") != km_space(catchments, "station")).any(axis=1)
