"""The Flood Estimation Handbook's rural equations for ln QMED, and transfer from gauged donors.

A site's estimate is its equation's, plus a'e, where e holds the equation's errors at the nearest gauges. The weights
are those of simple kriging, a = R⁻¹b: R holds the errors' correlations among the donors, and b those with the site.
They leave 1 - a'b of the error's variance.

The coefficients are those of two open implementations, UKFE and floodestimation. docs/feh.md has the equations.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError, require_choice
from skewfield.studies.flood.uk.urban import adjustment_factor, values_of

# A donor on the same centroid would otherwise give an interval of no width.
_LEAST_VARIANCE_LEFT = 0.05
_DISTANCES_AT_ONCE = 250_000


def log_qmed_1999(descriptors: pd.DataFrame) -> Floats:
    """Rural ln QMED by the 1999 equation, from AREA, SAAR, FARL, SPRHOST and BFIHOST."""
    area, saar, farl, spr, bfi = values_of(descriptors, "AREA", "SAAR", "FARL", "SPRHOST", "BFIHOST")
    area_exponent = 1 - 0.015 * np.log(area / 0.5)
    soil_residual = bfi + 1.30 * spr / 100 - 0.987
    climate_and_storage = 1.560 * np.log(saar / 1000) + 2.642 * np.log(farl)
    soil = 1.211 * np.log(spr / 100) + soil_residual * math.log(0.0198)
    return math.log(1.172) + area_exponent * np.log(area) + climate_and_storage + soil


def log_qmed_2008(descriptors: pd.DataFrame) -> Floats:
    """Rural ln QMED by the 2008 equation, from AREA, SAAR, FARL and BFIHOST."""
    area, saar, farl, bfi = values_of(descriptors, "AREA", "SAAR", "FARL", "BFIHOST")
    climate_and_storage = math.log(0.1536) * 1000 / saar + 3.4451 * np.log(farl)
    return math.log(8.3062) + 0.8510 * np.log(area) + climate_and_storage + math.log(0.0460) * bfi**2


def log_qmed_2025(descriptors: pd.DataFrame) -> Floats:
    """Rural ln QMED by the 2025 equation, from AREA, SAAR9120, FARL2015 and BFIHOST19scaled."""
    area, saar, farl, bfi = values_of(descriptors, "AREA", "SAAR9120", "FARL2015", "BFIHOST19scaled")
    climate_and_storage = math.log(0.1780) * 1000 / saar + 3.0450 * np.log(farl)
    return math.log(6.8247) + 0.8499 * np.log(area) + climate_and_storage + math.log(0.0321) * bfi**2


def error_correlation(km: Floats) -> Floats:
    """The correlation of the 2008 equation's errors at two centroids `km` apart (Kjeldsen et al. 2008)."""
    return 0.4598 * np.exp(-0.0200 * km) + 0.5402 * np.exp(-0.4785 * km)


def error_correlation_2025(km: Floats) -> Floats:
    """The correlation of the 2025 equation's errors at two centroids `km` apart."""
    return 0.4814 * np.exp(-0.0333 * km) + 0.5186 * np.exp(-0.4610 * km)


class _Edition(NamedTuple):
    equation: Callable[[pd.DataFrame], Floats]
    quoted_fse: float
    correlation: Callable[[Floats], Floats]
    baseline_donors: tuple[int, ...]


_EDITIONS = {
    1999: _Edition(log_qmed_1999, 1.55, error_correlation, (0, 1, 6)),
    2008: _Edition(log_qmed_2008, 1.43, error_correlation, (0, 1, 6)),
    2025: _Edition(log_qmed_2025, 1.5, error_correlation_2025, (0, 8)),
}
USUAL_DONORS = {year: edition.baseline_donors[-1] for year, edition in _EDITIONS.items()}


def _km_between(first: Floats, second: Floats) -> Floats:
    return np.sqrt((first[..., 0] - second[..., 0]) ** 2 + (first[..., 1] - second[..., 1]) ** 2)


def _nearest(sites_km: Floats, gauges_km: Floats, order: Ints, donors: int, allowed: Mask) -> tuple[Ints, Floats]:
    """Among the gauges in `order`, which settles ties. Where they run out the position is -1 and the distance inf."""
    positions = np.full((len(sites_km), donors), -1)
    km = np.full((len(sites_km), donors), np.inf)
    if not donors or not len(order):
        return positions, km
    step = max(_DISTANCES_AT_ONCE // len(order), 1)
    for start in range(0, len(sites_km), step):
        block = slice(start, start + step)
        distance = _km_between(sites_km[block, None], gauges_km[order])
        distance[np.isnan(distance) | ~allowed[block][:, order]] = np.inf
        rows = np.arange(len(distance))
        for rank in range(donors):
            closest = distance.argmin(axis=1)
            positions[block, rank] = order[closest]
            km[block, rank] = distance[rows, closest]
            distance[rows, closest] = np.inf
    return np.where(np.isinf(km), -1, positions), km


class _Transfer(NamedTuple):
    adjustment: Floats
    variance_left: Floats
    positions: Ints
    km: Floats
    weights: Floats


def _transfer(
    sites_km: Floats,
    gauges_km: Floats,
    errors: Floats,
    ids: np.ndarray,
    donors: int,
    allowed: Mask,
    correlation: Callable[[Floats], Floats],
) -> _Transfer:
    """The kriging of the gauges' `errors` to each site, from its nearest allowed `donors`."""
    order = np.lexsort((ids, gauges_km[:, 1], gauges_km[:, 0]))
    order = order[np.isfinite(errors + gauges_km.sum(axis=1))[order]]
    positions, km = _nearest(sites_km, gauges_km, order, donors, allowed)
    found = positions >= 0
    with_site = correlation(km)
    weights = np.zeros(km.shape)
    donor_errors = np.zeros(km.shape)
    if found.any():
        places = gauges_km[positions]
        among = correlation(_km_between(places[:, :, None], places[:, None]))
        among = np.where(found[:, :, None] & found[:, None], among, 0)
        # The pseudo-inverse shares the weight between donors with one centroid, where the matrix is singular.
        weights = found * (np.linalg.pinv(among, 1e-10, hermitian=True) * with_site[:, None]).sum(axis=2)
        donor_errors[found] = errors[positions[found]]
    adjustment = (weights * donor_errors).sum(axis=1)
    explained = (weights * with_site).sum(axis=1)
    return _Transfer(adjustment, 1 - explained, positions, np.where(found, km, np.nan), weights)


def donor_transfer(errors: Floats, centroids_km: Floats, donors: int) -> tuple[Floats, Floats]:
    """Each station's adjustment from its nearest other stations, and the share of the error variance left."""
    rows = np.arange(len(errors))
    transfer = _transfer(centroids_km, centroids_km, errors, rows, donors, rows[:, None] != rows, error_correlation)
    return transfer.adjustment, transfer.variance_left


class DonorEstimate(NamedTuple):
    """Rural ln QMED before and after transfer, and the standard deviation of the latter's error.

    The rest have a row a site and a column a donor, nearest first. `positions` count the rows of the gauges.
    Where the gauges run out, the position is -1, the distance NaN and the weight 0.
    """

    equation: Floats
    adjusted: Floats
    deviation: Floats
    positions: Ints
    km: Floats
    weights: Floats


def with_donors(
    edition: int, sites: pd.DataFrame, gauges: pd.DataFrame, donors: int, allowed: Mask | None = None
) -> DonorEstimate:
    """The estimate of edition 1999, 2008 or 2025, from the nearest gauges that have all it needs.

    `allowed` is a mask of sites × gauges, or of gauges alone. Only 2025 takes the towns out of a donor's QMED,
    so bar urban gauges from the others.
    """
    require_choice("FEH edition", str(edition), map(str, _EDITIONS))
    if donors < 0:
        raise InputError(f"The number of donors cannot be {donors}. Give 0 or more.")
    equation, quoted_fse, correlation, _ = _EDITIONS[int(edition)]
    errors = np.log(values_of(gauges, "QMED")[0] / _urban_factor(int(edition), gauges)) - equation(gauges)
    sites_km, gauges_km = (values_of(table, "centroid_x", "centroid_y").T / 1000 for table in (sites, gauges))
    ids = gauges["station"].to_numpy(str) if "station" in gauges else errors
    allowed = np.broadcast_to(np.asarray(True if allowed is None else allowed, bool), (len(sites), len(gauges)))
    estimate = equation(sites)
    sites_km[np.isnan(estimate)] = np.nan
    transfer = _transfer(sites_km, gauges_km, errors, ids, donors, allowed, correlation)
    unknown = np.isnan(sites_km).any(axis=1) if donors else np.isnan(estimate)
    deviation = math.log(quoted_fse) * np.sqrt(np.maximum(transfer.variance_left, _LEAST_VARIANCE_LEFT))
    adjusted, deviation = np.where(unknown, np.nan, [estimate + transfer.adjustment, deviation])
    return DonorEstimate(estimate, adjusted, deviation, transfer.positions, transfer.km, transfer.weights)


def _urban_factor(edition: int, stations: pd.DataFrame) -> Floats:
    """Of a gauge's record, for which the extent as mapped stands."""
    return adjustment_factor("2025", stations) if edition == 2025 else np.ones(len(stations))


class Baseline(NamedTuple):
    """One FEH method's ln QMED at every station, and the standard deviation of its error."""

    name: str
    description: str
    predicted: Floats
    deviation: Floats


_DONOR_WORDS = {
    0: ("", "equation"),
    1: ("_1donor", "with one donor"),
    6: ("_6donors", "with six donors"),
    8: ("_8donors", "with eight donors"),
}


def baselines(stations: pd.DataFrame, folds: Ints | None = None) -> Iterator[Baseline]:
    """Each station as if it were ungauged, with donors from the other folds if there are folds.

    The 1999 and 2025 editions are left out unless every station has their descriptors.
    """
    folds = np.arange(len(stations)) if folds is None else np.asarray(folds)
    allowed = folds[:, None] != folds
    for year, edition in _EDITIONS.items():
        urban = np.log(_urban_factor(year, stations))
        if year != 2008 and np.isnan(edition.equation(stations) + urban).any():
            continue
        for donors in edition.baseline_donors:
            estimate = with_donors(year, stations, stations, donors, allowed)
            suffix, words = _DONOR_WORDS[donors]
            yield Baseline(f"feh{year}{suffix}", f"FEH {year} {words}", estimate.adjusted + urban, estimate.deviation)
