"""Missing descriptors, as their expected values given a catchment's other descriptors and its position.

The standardised features and coordinates are taken as jointly normal. With precision matrix Q, the missing ones m given
the known ones k have the covariance Q_mm⁻¹ and the mean −Q_mm⁻¹ Q_mk x_k. Q is estimated by the EM algorithm.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from skewfield.arrays import Floats, Ints

_EM_STEPS = 8
# Added to each variance, since descriptors are often collinear and may outnumber the gauges.
_LEAST_RIDGE = 0.02


@dataclass(frozen=True, eq=False)
class GapFiller:
    """The joint normal law of the gauges' standardised features and positions.

    Attributes:
        middle: the mean position, in km.
        radius: the root mean square distance from it.
        mean: of the features and then the scaled coordinates.
        precision: the inverse of their covariance.
    """

    middle: Floats
    radius: float
    mean: Floats
    precision: Floats

    @classmethod
    def learn(cls, features: Floats, km: Floats) -> "GapFiller":
        """From the gauges' standardised features, which have NaN for a gap, and their positions."""
        count = len(features)
        size = features.shape[1] + km.shape[1]
        radius = max(float(np.sqrt(km.var(axis=0).sum())), 1.0)
        filler = cls(km.mean(axis=0), radius, np.zeros(size), np.eye(size))
        ridge = _LEAST_RIDGE + (size / count) ** 2
        for _ in range(_EM_STEPS if np.isnan(features).any() else 1):
            filled = np.hstack([filler.fill(features, km), filler._scaled(km)])
            covariance = np.cov(filled.T, bias=True) + ridge * np.eye(size)
            for rows, missing, doubt in filler.patterns(features):
                covariance[np.ix_(missing, missing)] += len(rows) / count * doubt
            filler = replace(filler, mean=filled.mean(axis=0), precision=np.linalg.inv(covariance))
        return filler

    def _scaled(self, km: Floats) -> Floats:
        return (km - self.middle) / self.radius

    def patterns(self, features: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """For each pattern of gaps: its rows, its missing columns, and their covariance given the rest."""
        gaps = np.isnan(features)
        rows_with: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(gaps.any(axis=1)).tolist():
            rows_with.setdefault(gaps[row].tobytes(), []).append(row)
        for rows in rows_with.values():
            missing = np.flatnonzero(gaps[rows[0]])
            yield np.array(rows), missing, np.linalg.inv(self.precision[np.ix_(missing, missing)])

    def fill(self, features: Floats, km: Floats) -> Floats:
        """The features with each gap filled."""
        filled = features.copy()
        departures = np.nan_to_num(np.hstack([features, self._scaled(km)]) - self.mean)
        for rows, missing, doubt in self.patterns(features):
            filled[np.ix_(rows, missing)] = self.mean[missing] - departures[rows] @ self.precision[:, missing] @ doubt
        return filled

    def variance_through(self, slopes: Floats, features: Floats) -> Floats:
        """For each row, the variance that its gaps leave in a sum of the features times their slopes."""
        variance = np.zeros(len(features))
        for rows, missing, doubt in self.patterns(features):
            variance[rows] = slopes[missing] @ doubt @ slopes[missing]
        return variance
