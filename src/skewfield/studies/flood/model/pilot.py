"""A quick ridge regression, which tells the catchment model the size of things before its own fit.

The model's priors are multiples of this regression's residual spread, so that one set of them serves every country.
"""

from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats

# In gauges' worth of evidence that each standardised feature has no effect.
_RIDGE = 10.0
_LEAST_SPREAD = 0.05


@dataclass(frozen=True, eq=False)
class Pilot:
    """ln QMED on the trend's terms, and with shrinkage on every feature.

    Attributes:
        slopes: of the standardised features.
        trend_spread: the standard deviation that the trend alone leaves.
        spread: that which is left with the features too.
    """

    slopes: Floats
    trend_spread: float
    spread: float

    @classmethod
    def fit(cls, y: Floats, trend: Floats, features: Floats) -> "Pilot":
        """Fit it. The residuals are those of leave-one-out, as the features may outnumber the gauges."""
        both = np.column_stack([y, features])
        detrended = both - trend @ np.linalg.lstsq(trend, both)[0]
        response = detrended[:, 0]
        design = detrended[:, 1:]
        to_slopes = np.linalg.solve(design.T @ design + _RIDGE * np.eye(design.shape[1]), design.T)
        slopes = to_slopes @ response
        leverage = np.einsum("ij,ji->i", design, to_slopes)
        residuals = (response - design @ slopes) / (1 - leverage)
        trend_spread = max(float(response.std()), _LEAST_SPREAD)
        return cls(slopes, trend_spread, float(np.clip(residuals.std(), _LEAST_SPREAD, trend_spread)))
