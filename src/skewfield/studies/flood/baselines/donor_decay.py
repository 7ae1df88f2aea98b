"""How the correlation of a regression's errors decays with distance, as fitted to its own residuals."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import expit

from skewfield.arrays import Floats
from skewfield.studies.flood.baselines.donors import LEAST_VARIANCE_LEFT, Donors

_MOST_SHARED = 1 - LEAST_VARIANCE_LEFT
_LOG_LIMITS = (-7.0, 7.0)


class DonorDecay(NamedTuple):
    """The correlation of the errors of two catchments d km apart is shared × exp(−d / range_km)."""

    shared: float
    range_km: float
    converged: bool = True

    def correlation(self, km: Floats) -> Floats:
        return self.shared * np.exp(-km / self.range_km)

    def matrix(self, centroids_km: Floats) -> Floats:
        """The correlations among some catchments' errors."""
        correlations = self.correlation(cdist(centroids_km, centroids_km))
        np.fill_diagonal(correlations, 1)
        return correlations

    def kriging(self, donors: Donors) -> tuple[Floats, Floats]:
        """The donors' weights, and the share of each site's error variance that they leave."""
        return donors.kriging(self.correlation, nugget=1 - self.shared)

    @classmethod
    def fit(cls, residuals: Floats, donors: Donors, spacing_km: float) -> "DonorDecay":
        """The decay under which each gauge's residual is likeliest, given those of its donors.

        Args:
            residuals: the gauges', in standard deviations.
            donors: each gauge's nearest other gauges.
            spacing_km: a usual distance between gauges, from which the search starts.
        """
        at_donors = donors.values(residuals)

        def decay_at(point: Floats) -> "DonorDecay":
            return cls(_MOST_SHARED * float(expit(point[0])), spacing_km * float(np.exp(point[1])))

        def deviance(point: Floats) -> float:
            weights, variance_left = decay_at(point).kriging(donors)
            errors = residuals - (weights * at_donors).sum(axis=1)
            return float((np.log(variance_left) + errors**2 / variance_left).sum())

        options = {"initial_simplex": [[0, 0], [1, 0], [0, 1]], "xatol": 0.05, "fatol": 0.05}
        found = minimize(deviance, np.zeros(2), method="Nelder-Mead", bounds=[_LOG_LIMITS] * 2, options=options)
        return decay_at(found.x)._replace(converged=bool(found.success))
