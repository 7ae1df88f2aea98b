"""The Flood Estimation Handbook's rural equations for ln QMED, and transfer from gauged donors."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats


def log_qmed_1999(descriptors: pd.DataFrame) -> Floats:
    area, saar, farl, spr, bfi = descriptors[["AREA", "SAAR", "FARL", "SPRHOST", "BFIHOST"]].to_numpy(float).T
    area_exponent = 1 - 0.015 * np.log(area / 0.5)
    soil_residual = bfi + 1.30 * spr / 100 - 0.987
    climate_and_storage = 1.560 * np.log(saar / 1000) + 2.642 * np.log(farl)
    soil = 1.211 * np.log(spr / 100) + soil_residual * math.log(0.0198)
    return math.log(1.172) + area_exponent * np.log(area) + climate_and_storage + soil


def log_qmed_2008(descriptors: pd.DataFrame) -> Floats:
    area, saar, farl, bfi = descriptors[["AREA", "SAAR", "FARL", "BFIHOST"]].to_numpy(float).T
    climate_and_storage = math.log(0.1536) * 1000 / saar + 3.4451 * np.log(farl)
    return math.log(8.3062) + 0.8510 * np.log(area) + climate_and_storage + math.log(0.0460) * bfi**2


def error_correlation(km: Floats) -> Floats:
    """Between the equation's errors at two catchment centroids (Kjeldsen et al. 2008)."""
    return 0.4598 * np.exp(-0.0200 * km) + 0.5402 * np.exp(-0.4785 * km)


def donor_transfer(errors: Floats, centroids_km: Floats, donors: int) -> tuple[Floats, Floats]:
    """Each station's adjustment from its nearest other stations, and the share of the error variance left."""
    adjustment, variance_left = np.zeros(len(errors)), np.ones(len(errors))
    for site in range(len(errors) if donors else 0):
        distance = np.linalg.norm(centroids_km - centroids_km[site], axis=1)
        distance[site] = np.inf
        nearest = np.lexsort((centroids_km[:, 1], centroids_km[:, 0], distance))[: min(donors, len(errors) - 1)]
        among = np.linalg.norm(centroids_km[nearest, None] - centroids_km[nearest], axis=2)
        with_site = error_correlation(distance[nearest])
        # Least squares shares the weight between donors with one centroid, where the matrix is singular.
        weights = np.linalg.lstsq(error_correlation(among), with_site, rcond=1e-10)[0]
        adjustment[site], variance_left[site] = weights @ errors[nearest], 1 - weights @ with_site
    return adjustment, variance_left


class Baseline(NamedTuple):
    name: str
    description: str
    predicted: Floats
    deviation: Floats


# Each equation with its commonly quoted factorial standard error.
_EQUATIONS: dict[int, tuple[Callable[[pd.DataFrame], Floats], float]] = {
    1999: (log_qmed_1999, 1.55),
    2008: (log_qmed_2008, 1.43),
}
_DONORS = {0: ("", "equation"), 1: ("_1donor", "with one donor"), 6: ("_6donors", "with six donors")}
# A donor on the same centroid would otherwise give an interval of no width.
_LEAST_VARIANCE_LEFT = 0.05


def baselines(stations: pd.DataFrame) -> Iterator[Baseline]:
    """Each station as if it were ungauged. The 1999 equation is left out if there is no SPRHOST."""
    observed, centroids = np.log(stations["QMED"].to_numpy()), stations[["centroid_x", "centroid_y"]].to_numpy() / 1000
    for year, (equation, factor) in _EQUATIONS.items():
        if year == 1999 and "SPRHOST" not in stations:
            continue
        estimate = equation(stations)
        for donors, (suffix, words) in _DONORS.items():
            adjustment, variance_left = donor_transfer(observed - estimate, centroids, donors)
            deviation = math.log(factor) * np.sqrt(np.maximum(variance_left, _LEAST_VARIANCE_LEFT))
            yield Baseline(f"feh{year}{suffix}", f"FEH {year} {words}", estimate + adjustment, deviation)
