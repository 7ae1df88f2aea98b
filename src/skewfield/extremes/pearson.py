"""Pearson's type III distribution with mean 0 and standard deviation 1. Its one shape is its skew.

It is (G − α)·skew/2, where G has the gamma distribution of shape α = 4/skew². All arguments broadcast.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, ndtr, poch

from skewfield.arrays import Floats
from skewfield.extremes.lmoments import LMoments

MOST_SKEW = 6.0
# At zero the gamma distribution becomes the normal. This far off the formulas keep six digits.
_LEAST_SKEW = 1e-4
_TABLE_SKEWS = np.linspace(-MOST_SKEW, MOST_SKEW, 60)
_TABLE_SCORES = np.linspace(-7, 7, 113)


def _off_zero(skew: ArrayLike) -> Floats:
    return np.where(np.abs(skew) < _LEAST_SKEW, _LEAST_SKEW, skew)


def quantile_at_score(score: Floats, skew: ArrayLike) -> Floats:
    """The quantile whose probability is that of a standard normal score."""
    skew = _off_zero(skew)
    alpha = 4 / skew**2
    gamma_score = np.sign(skew) * score
    tail = ndtr(-np.abs(gamma_score))
    return (np.where(gamma_score < 0, gammaincinv(alpha, tail), gammainccinv(alpha, tail)) - alpha) * skew / 2


@cache
def _table() -> Floats:
    return quantile_at_score(_TABLE_SCORES, _TABLE_SKEWS[:, None])


def _cells(values: Floats, grid: Floats) -> tuple[Floats, Floats]:
    position = (values - grid[0]) / (grid[1] - grid[0])
    cell = np.clip(position, 0, len(grid) - 2).astype(int)
    return cell, position - cell


def tabulated_quantile(score: Floats, skew: Floats) -> Floats:
    """`quantile_at_score` to about three decimal places, and many times faster, for simulation."""
    table = _table()
    row, down = _cells(skew, _TABLE_SKEWS)
    column, across = _cells(score, _TABLE_SCORES)
    first = row * table.shape[1] + column
    above, below = (
        table.take(cell) * (1 - across) + table.take(cell + 1) * across for cell in (first, first + table.shape[1])
    )
    return above + down * (below - above)


def log_density(value: Floats, skew: ArrayLike) -> Floats:
    """It is −∞ beyond the distribution's bound."""
    skew = _off_zero(skew)
    alpha = 4 / skew**2
    gamma = alpha + 2 / skew * value
    inside = np.maximum(gamma, 1e-300)
    return np.where(gamma > 0, (alpha - 1) * np.log(inside) - inside - gammaln(alpha) + np.log(alpha) / 2, -np.inf)


def probability_below(value: Floats, skew: ArrayLike) -> Floats:
    """The distribution function."""
    skew = _off_zero(skew)
    alpha = 4 / skew**2
    gamma = np.maximum(alpha + 2 / skew * value, 0)
    return np.where(skew > 0, gammainc(alpha, gamma), gammaincc(alpha, gamma))


def lscale(skew: ArrayLike) -> Floats:
    """The second L-moment."""
    alpha = 4 / _off_zero(skew) ** 2
    return poch(alpha, 0.5) / np.sqrt(np.pi * alpha)


def lskewness(skew: ArrayLike) -> Floats:
    """The third L-moment over the second."""
    skew = _off_zero(skew)
    alpha = 4 / skew**2
    return np.sign(skew) * (6 * betainc(alpha, 2 * alpha, 1 / 3) - 3)


@cache
def _ratios() -> tuple[Floats, Floats, Floats]:
    """L-skewness in ascending order, with its skew and its L-kurtosis. That has no closed form, so is integrated."""
    skews = np.linspace(-MOST_SKEW, MOST_SKEW, 1200)
    below = ndtr(_TABLE_SCORES)
    weights = np.exp(-(_TABLE_SCORES**2) / 2)
    fourth = _table() @ (weights * (20 * below**3 - 30 * below**2 + 12 * below - 1)) / weights.sum()
    return lskewness(skews), skews, np.interp(skews, _TABLE_SKEWS, fourth / lscale(_TABLE_SKEWS))


def lkurtosis_at(lskew: ArrayLike) -> Floats:
    """The L-kurtosis that goes with an L-skewness."""
    lskews, _, lkurtoses = _ratios()
    return np.interp(np.asarray(lskew, dtype=float), lskews, lkurtoses)


def parameters_of(moments: LMoments) -> tuple[float, float, float]:
    """The mean, standard deviation and skew that have one sample's L-moments. The skew is at most `MOST_SKEW`."""
    lskews, skews, _ = _ratios()
    skew = float(np.interp(moments.skewness, lskews, skews))
    return float(moments.mean), float(moments.scale / lscale(skew)), skew
