"""Unbiased sample L-moments.

For ascending values x_1 … x_n, the probability-weighted moment b_r is the mean of x_i·C(i − 1, r) / C(n − 1, r).
The L-moments are b_0, 2b_1 − b_0, 6b_2 − 6b_1 + b_0, and so on by the shifted Legendre polynomials.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skewfield.arrays import Floats

# Row r turns the probability-weighted moments into L-moment r + 1.
_SHIFTED_LEGENDRE = np.array([[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]])


class LMoments(NamedTuple):
    """The first two L-moments, and the ratios of the third and the fourth to the second."""

    mean: Floats
    scale: Floats
    skewness: Floats
    kurtosis: Floats

    @property
    def cv(self) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.scale / self.mean


@lru_cache(maxsize=256)
def _weights(n: int) -> Floats:
    """The weight of each order statistic in the first four L-moments. Moment r needs r values."""
    known = min(n, 4)
    powers = np.ones((known, n))
    weights = np.full((4, n), np.nan)
    for order in range(1, known):
        powers[order] = powers[order - 1] * (np.arange(n) - order + 1) / (n - order)
    weights[:known] = _SHIFTED_LEGENDRE[:known, :known] @ powers / n
    return weights.T


def lmoments_of_sorted(ascending: Floats) -> LMoments:
    """As `sample_lmoments`, for samples already in order."""
    if not ascending.shape[-1]:
        return LMoments(*np.full((4, *ascending.shape[:-1]), np.nan))
    # Measuring from the least value gives a constant sample a scale of exactly zero.
    first, second, third, fourth = np.moveaxis((ascending - ascending[..., :1]) @ _weights(ascending.shape[-1]), -1, 0)
    with np.errstate(invalid="ignore"):
        return LMoments(first + ascending[..., 0], second, third / second, fourth / second)


def sample_lmoments(values: ArrayLike) -> LMoments:
    """The L-moments of the samples along the last axis. What one is too short or too constant to give is NaN."""
    return lmoments_of_sorted(np.sort(np.asarray(values, dtype=float), axis=-1))
