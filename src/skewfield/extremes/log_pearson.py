"""Pearson's type III distribution on logarithms, fitted to the median and the L-moments of the values themselves.

A fit to the moments of the logarithms is ruled by the smallest values, and fails at a zero. This one is not.

The variable is a multiple of exp(bG), where G has the gamma distribution of shape α = 4/skew², and b = sd × skew/2.
Weighting G's density by exp(bG) gives that of G/(1 − b). So, with F the distribution function of G,

    L-CV = |2 I(1/(2 − b); α, α) − 1|,    L-CV × L-skewness = the mean of 6F² − 6F + 1 at G/(1 − b),

where I is the incomplete beta function. These are tabulated once, and a fit interpolates in the table.
"""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammainc, gammaincinv, ndtr

from skewfield.arrays import Floats

if TYPE_CHECKING:
    from scipy.interpolate import RectBivariateSpline

# The table's axes. A spread is the L-scale over the median.
_LOG_SPREADS = np.linspace(-4.8, 3, 27)
_SKEWNESSES = np.linspace(-0.6, 0.94, 78)
# An even number, so that none is the zero at which the gamma distribution becomes the normal.
_SKEWS = np.sinh(np.linspace(-2.3, 2.3, 30))
_LEAST_SKEW = 1e-3
_MOST_B = 1 - 1e-9


def _lcv(alpha: Floats, b: Floats) -> Floats:
    return np.abs(2 * betainc(alpha, alpha, 1 / (2 - b)) - 1)


def _log_deviations() -> Floats:
    """ln(sd of the logarithms) that gives each spread, in rows, at each skew, in columns. By bisection."""
    alpha = 4 / _SKEWS**2
    middle_gamma = gammaincinv(alpha, 0.5)
    low = np.full((len(_LOG_SPREADS), len(_SKEWS)), -8.0)
    high = np.full(low.shape, 8.0)
    for _ in range(24):
        middle = (low + high) / 2
        b = np.minimum(np.exp(middle) * _SKEWS / 2, _MOST_B)
        log_mean_over_median = -alpha * np.log1p(-b) - b * middle_gamma
        too_wide = (np.log(_lcv(alpha, b)) + log_mean_over_median > _LOG_SPREADS[:, None]) | (b == _MOST_B)
        low = np.where(too_wide, low, middle)
        high = np.where(too_wide, middle, high)
    return low


@cache
def _tables() -> tuple["RectBivariateSpline", "RectBivariateSpline"]:
    """The logarithms' skew and ln(sd), over ln(spread) and L-skewness."""
    from scipy.interpolate import PchipInterpolator, RectBivariateSpline

    alpha = 4 / _SKEWS**2
    log_deviations = _log_deviations()
    b = np.exp(log_deviations) * _SKEWS / 2
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    gammas = gammaincinv(alpha[:, None], np.minimum(ndtr(nodes), 1 - 1e-16))
    below = gammainc(alpha[:, None], gammas / (1 - b[..., None]))
    skewnesses = (6 * below**2 - 6 * below + 1) @ (weights / weights.sum()) / _lcv(alpha, b)

    rows = []
    for skewness, log_deviation in zip(skewnesses, log_deviations, strict=True):
        # With a wide spread the L-skewness levels off at both ends, and may turn back.
        rising = skewness > np.maximum.accumulate([-1, *skewness[:-1]])
        parameters = PchipInterpolator(skewness[rising], np.column_stack([_SKEWS, log_deviation])[rising])
        rows.append(parameters(np.clip(_SKEWNESSES, skewness[0], skewness.max())))
    skews, log_deviations = np.moveaxis(np.array(rows), -1, 0)
    axes = (_LOG_SPREADS, _SKEWNESSES)
    return RectBivariateSpline(*axes, skews, ky=1), RectBivariateSpline(*axes, log_deviations, ky=1)


@dataclass(frozen=True)
class LogPearson:
    """A variable whose natural logarithm is Pearson type III, with this mean, standard deviation and skew."""

    log_mean: Floats
    log_deviation: Floats
    log_skew: Floats

    @classmethod
    def with_unit_median(cls, scale: ArrayLike, skewness: ArrayLike) -> Self:
        """The distribution of median 1 with this L-scale, and the nearest L-skewness to this that it can have."""
        skews, log_deviations = _tables()
        skew = skews.ev(np.log(scale), skewness)
        skew = np.where(np.abs(skew) < _LEAST_SKEW, _LEAST_SKEW, skew)
        deviation = np.exp(log_deviations.ev(np.log(scale), skewness))
        alpha = 4 / skew**2
        return cls(deviation * skew / 2 * (alpha - gammaincinv(alpha, 0.5)), deviation, skew)

    @property
    def lcv(self) -> Floats:
        return _lcv(4 / self.log_skew**2, np.minimum(self.log_deviation * self.log_skew / 2, _MOST_B))

    def quantile(self, probability: ArrayLike) -> Floats:
        alpha = 4 / self.log_skew**2
        gamma = gammaincinv(alpha, np.where(self.log_skew > 0, probability, np.subtract(1, probability)))
        return np.exp(self.log_mean + self.log_deviation * self.log_skew / 2 * (gamma - alpha))
