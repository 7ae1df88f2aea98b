"""Growth curves at sites with their errors, and from them the T-year flood and its limits.

A site's coordinates are in error by u × (QMED's standardised error), and by a normal error that is independent of
QMED's. The limits are those of the first-order reliability method: the flood is worked out in full at the point, 1.96
standard errors from the estimate, towards which it rises or falls fastest. At 2 years they are QMED's own limits.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from skewfield.arrays import Floats
from skewfield.laws.normal import Z95
from skewfield.studies.flood.frequency.curves import (
    FAMILIES,
    GUMBEL_LSKEW,
    KEY_OF_FAMILY,
    MOST_ZERO_SHARE,
    coordinates_of,
    spread_and_lskew,
)
from skewfield.studies.flood.frequency.records import curve_statistics
from skewfield.studies.flood.frequency.sampling_errors import sampling_bias, sampling_covariance

# Beside a local record, the gauges' share of dry years counts as this many years.
_YEARS_OF_ZERO_SHARE = 20
_STEP = 0.05


@dataclass(frozen=True, eq=False)
class GrowthEstimates:
    """The curves of some sites. Each array has a row a site.

    Attributes:
        family: a key of `FAMILIES`.
        coordinates: ln(spread) and atanh(L-skewness).
        with_qmed: u, by which the true coordinates are higher if the true ln QMED is one standard error higher.
        covariance: of the rest of their error.
        zero_share: of the years that have no flow.
        record_years: of the site's own record, if that is in the curve, or else 0.
    """

    family: str
    coordinates: Floats
    with_qmed: Floats
    covariance: Floats
    zero_share: Floats
    record_years: Floats

    def with_records(self, records: Mapping[int, Floats], qmed_weights: Mapping[int, float]) -> "GrowthEstimates":
        """The curves after sites' own annual maxima, by Bayes's rule. A record too short for a curve is passed over.

        Args:
            records: by the site's row.
            qmed_weights: the weight that each record already has in its site's ln QMED.
        """
        arrays = ("coordinates", "with_qmed", "covariance", "zero_share", "record_years")
        updated = replace(self, **{name: getattr(self, name).copy() for name in arrays})
        for row, flows in records.items():
            years, spread, lskew, zero_share = curve_statistics(flows)
            if np.isnan(spread):
                continue
            surprise = coordinates_of(spread, lskew) - self.coordinates[row]
            prior = self.covariance[row] + np.outer(self.with_qmed[row], self.with_qmed[row])
            # The record's errors depend on the curve: first on the model's, and then on the two combined.
            for _ in range(2):
                sampling = sampling_covariance(updated.coordinates[[row]], years)[0]
                gain = prior @ np.linalg.inv(prior + sampling[1:, 1:])
                updated.coordinates[row] = self.coordinates[row] + gain @ (surprise - sampling_bias(sampling))
            # The record's median is in QMED too, so part of the record's error moves with QMED's.
            shared = sampling[0, 1:] * np.sqrt(qmed_weights[row] / sampling[0, 0])
            unshared = sampling[1:, 1:] - np.outer(shared, shared)
            kept = np.eye(2) - gain
            updated.with_qmed[row] = kept @ self.with_qmed[row] + gain @ shared
            updated.covariance[row] = kept @ self.covariance[row] @ kept.T + gain @ unshared @ gain.T
            share = np.average([zero_share, self.zero_share[row]], weights=[years, _YEARS_OF_ZERO_SHARE])
            updated.zero_share[row] = min(share, MOST_ZERO_SHARE)
            updated.record_years[row] = years
        return updated

    def in_family(self, distribution: str) -> "GrowthEstimates":
        """The curves under a distribution of the user's choice, which is a key of `KEY_OF_FAMILY`."""
        coordinates = self.coordinates.copy()
        if distribution == "gumbel":
            coordinates[:, 1] = np.arctanh(GUMBEL_LSKEW)
        return replace(self, family=KEY_OF_FAMILY[distribution], coordinates=coordinates)

    @property
    def _loadings(self) -> Floats:
        """The coordinates' change with each of three independent standard errors, QMED's first. Sites × 3 × 2."""
        return np.concatenate([self.with_qmed[:, None], np.linalg.cholesky(self.covariance).swapaxes(1, 2)], axis=1)

    def ratios(self) -> dict[str, Floats]:
        """`lcv` and `lskew`, with their standard errors, and the `spread`."""
        family = FAMILIES[self.family]
        spread, lskew = spread_and_lskew(self.coordinates)
        lcv = family.lcv(self.coordinates)
        lcv_slopes = (family.lcv(self.coordinates[:, None] + _STEP * self._loadings) - lcv[:, None]) / _STEP
        lcv_se = np.linalg.norm(lcv_slopes, axis=1)
        lskew_se = (1 - lskew**2) * np.linalg.norm(self._loadings[:, :, 1], axis=1)
        return {"lcv": lcv, "lskew": lskew, "lcv_se": lcv_se, "lskew_se": lskew_se, "spread": spread}

    def factors(self, probabilities: Floats, family: str | None = None) -> Floats:
        """Growth factors, with a column for each probability of not being exceeded. By default of the own family."""
        curves = FAMILIES[family or self.family]
        return curves.growth(self.coordinates[:, None], probabilities, self.zero_share[:, None])

    def limits(self, probabilities: Floats, qmed_lower: Floats, qmed_upper: Floats) -> tuple[Floats, Floats]:
        """The floods' 95% limits, from QMED's. All are ratios to the estimate of QMED, with a row a site."""
        zero_share = self.zero_share[:, None]
        flowing = probabilities > zero_share

        def log_growth(moves: Floats) -> Floats:
            factors = FAMILIES[self.family].growth(self.coordinates[:, None] + moves, probabilities, zero_share)
            return np.log(np.where(flowing, factors, 1.0))

        loadings = self._loadings
        central = log_growth(np.zeros(2))
        by_coordinate = np.stack([(log_growth(_STEP * unit) - central) / _STEP for unit in np.eye(2)], axis=-1)
        limits = []
        for side, qmed_limit in ((-1, qmed_lower), (1, qmed_upper)):
            qmed_error = np.abs(np.log(qmed_limit))[:, None] / Z95
            slopes = by_coordinate @ loadings.swapaxes(1, 2)
            slopes[:, :, 0] += qmed_error
            point = side * Z95 * slopes / np.linalg.norm(slopes, axis=-1, keepdims=True)
            limits.append(flowing * np.exp(qmed_error * point[:, :, 0] + log_growth(point @ loadings)))
        return limits[0], limits[1]
