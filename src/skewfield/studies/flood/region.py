"""The gauges' region as a plane, for the methods that need directions as well as distances."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.studies.flood.positions import in_degrees
from skewfield.weights.sites import EARTH_RADIUS_KM, Sites, centre_of

_NEGLIGIBLE_ERROR = 0.01


class Plane(NamedTuple):
    """The catchments' centroids in `km` east and north, and the greatest relative `error` of a short distance."""

    km: Floats
    error: float = 0.0

    @classmethod
    def of(cls, stations: pd.DataFrame) -> "Plane":
        """Degrees are projected stereographically, which favours no direction and knows no date line."""
        xy = stations[["centroid_x", "centroid_y"]].to_numpy(float)
        if not in_degrees(stations):
            return cls(xy / 1000)
        km = Sites(stations["station"].to_numpy(object), xy, centre=centre_of(xy)).plane
        # The projection magnifies more towards the edge, so it is shrunk until it is true for the average gauge.
        magnification = 1 + (km**2).sum(axis=1) / (2 * EARTH_RADIUS_KM) ** 2
        average = magnification.mean()
        return cls(km / average, float(np.abs(magnification / average - 1).max()))

    @property
    def notes(self) -> list[str]:
        """How far the plane is from the globe, if that matters."""
        if self.error < _NEGLIGIBLE_ERROR:
            return []
        return [
            f"Distances here are on a flat map, which is out by at most {self.error:.0%} between near gauges. "
            "North is that of the middle of the map."
        ]
