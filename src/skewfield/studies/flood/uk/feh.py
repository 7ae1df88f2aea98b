"""The Flood Estimation Handbook's rural equations for ln QMED, and transfer from gauged donors.

The coefficients are those of two open implementations, UKFE and floodestimation. docs/feh.md has the equations.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError, require_choice
from skewfield.studies.flood.baselines.donors import LEAST_VARIANCE_LEFT, Donors
from skewfield.studies.flood.uk.urban import RURAL_BELOW, adjustment_factor, urban_adjustment, values_of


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


def donor_transfer(errors: Floats, centroids_km: Floats, donors: int) -> tuple[Floats, Floats]:
    """Each station's adjustment from its nearest other stations, and the share of the error variance left."""
    rows = np.arange(len(errors))
    nearest = Donors.nearest(centroids_km, centroids_km, rows, donors, (rows[:, None] != rows) & np.isfinite(errors))
    weights, variance_left = nearest.kriging(error_correlation)
    return (weights * nearest.values(errors)).sum(axis=1), variance_left


def is_urban(gauges: pd.DataFrame) -> Mask:
    """By URBEXT2000, or by URBEXT2015 where that alone is known. A gauge with neither counts as rural."""
    extent_2000, extent_2015 = values_of(gauges, "URBEXT2000", "URBEXT2015")
    return np.where(np.isnan(extent_2000), extent_2015, extent_2000) >= RURAL_BELOW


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
    edition: int,
    sites: pd.DataFrame,
    gauges: pd.DataFrame,
    donors: int,
    allowed: Mask | None = None,
    bar_urban: bool = True,
) -> DonorEstimate:
    """An edition's estimate of rural ln QMED, from the nearest gauges that have all it needs.

    Args:
        edition: 1999, 2008 or 2025.
        sites: the catchments to estimate, with descriptors and centroids.
        gauges: the possible donors, rural or urban. The 2025 edition takes the towns out of a donor's QMED.
        donors: how many to use at each site.
        allowed: which gauges may be donors, as a mask of sites × gauges or of gauges alone.
        bar_urban: whether the 1999 and 2008 editions pass over urban gauges, as they do in practice.
    """
    require_choice("FEH edition", str(edition), map(str, _EDITIONS))
    if donors < 0:
        raise InputError(f"The number of donors cannot be {donors}. Give 0 or more.")
    edition = int(edition)
    equation, quoted_fse, correlation, _ = _EDITIONS[edition]
    errors = np.log(values_of(gauges, "QMED")[0] / _urban_factor(edition, gauges)) - equation(gauges)
    usable = np.isfinite(errors)
    if bar_urban and edition != 2025:
        usable &= ~is_urban(gauges)
    if allowed is not None:
        usable = usable & np.asarray(allowed, bool)

    estimate = equation(sites)
    sites_km = _centroids_km(sites)
    sites_km[np.isnan(estimate)] = np.nan
    ids = gauges["station"].to_numpy(str) if "station" in gauges else errors
    usable = np.broadcast_to(usable, (len(sites), len(gauges)))
    nearest = Donors.nearest(sites_km, _centroids_km(gauges), ids, donors, usable)
    weights, variance_left = nearest.kriging(correlation)
    adjusted = estimate + (weights * nearest.values(errors)).sum(axis=1)
    deviation = math.log(quoted_fse) * np.sqrt(np.maximum(variance_left, LEAST_VARIANCE_LEFT))

    unknown = np.isnan(sites_km).any(axis=1) if donors else np.isnan(estimate)
    adjusted[unknown] = np.nan
    deviation[unknown] = np.nan
    km = np.where(nearest.found, nearest.km, np.nan)
    return DonorEstimate(estimate, adjusted, deviation, nearest.positions, km, weights)


def _centroids_km(catchments: pd.DataFrame) -> Floats:
    return values_of(catchments, "centroid_x", "centroid_y").T / 1000


def _urban_factor(edition: int, stations: pd.DataFrame) -> Floats:
    """Of a gauge's record, for which the extent as mapped stands."""
    return adjustment_factor("2025", stations) if edition == 2025 else np.ones(len(stations))


class Baseline(NamedTuple):
    """One FEH method's ln QMED at every gauge, and the standard deviation of its error."""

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


def baselines(gauges: pd.DataFrame, folds: Ints | None = None, compared: Mask | None = None) -> Iterator[Baseline]:
    """Each gauge as if it were ungauged, by each edition and number of donors.

    Args:
        gauges: the cleaned gauges.
        folds: each one's fold. Its donors then come from the other folds.
        compared: which gauges are the study's stations; by default all. They are the donors, except in the row that
            takes all gauges. The 1999 and 2025 editions are left out unless every station has their descriptors.
    """
    folds = np.arange(len(gauges)) if folds is None else np.asarray(folds)
    compared = np.ones(len(gauges), dtype=bool) if compared is None else compared
    other_gauges = folds[:, None] != folds
    other_stations = other_gauges & compared

    def row(year: int, donors: int, table: pd.DataFrame, allowed: Mask, factors: Floats) -> Baseline:
        # The study's `max_urban_extent` has already said which gauges are too urban to be donors.
        estimate = with_donors(year, table, table, donors, allowed, bar_urban=False)
        suffix, words = _DONOR_WORDS[donors]
        predicted = estimate.adjusted + np.log(factors)
        return Baseline(f"feh{year}{suffix}", f"FEH {year} {words}", predicted, estimate.deviation)

    for year, edition in _EDITIONS.items():
        factors = _urban_factor(year, gauges)
        if year != 2008 and np.isnan(edition.equation(gauges) + factors)[compared].any():
            continue
        for donors in edition.baseline_donors:
            yield row(year, donors, gauges, other_stations, factors)
        if year == 2025 and not compared.all():
            found = row(year, USUAL_DONORS[year], gauges, other_gauges, factors)
            yield _qualified(found, "all", "urban ones among them")

    # These have the catchment model's own adjustment, so that it has no advantage from it.
    factors, _ = urban_adjustment(gauges, year=None)
    deurbanised = gauges.assign(QMED=gauges["QMED"] / factors)
    for donors in _EDITIONS[2008].baseline_donors:
        yield _qualified(row(2008, donors, deurbanised, other_stations, factors), "urban", "urban-adjusted")


def _qualified(baseline: Baseline, suffix: str, words: str) -> Baseline:
    return baseline._replace(name=f"{baseline.name}_{suffix}", description=f"{baseline.description}, {words}")
