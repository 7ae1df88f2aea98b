"""The generalised logistic (GLO) and generalised extreme value (GEV) distributions. All arguments broadcast.

The shape has Hosking's sign: below zero, the upper tail is heavy.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, gamma

from skewfield.arrays import Floats
from skewfield.errors import InputError, require_choice

# Nearer zero than this, a ratio of vanishing terms gives way to its series.
_SMALL_SHAPE = 1e-5
_LN2, _LN3 = math.log(2), math.log(3)


def _possible(skewness: ArrayLike) -> Floats:
    values = np.asarray(skewness, dtype=float)
    return np.where(np.abs(values) < 1, values, np.nan)


@dataclass(frozen=True)
class Distribution(ABC):
    location: Floats | float
    scale: Floats | float
    shape: Floats | float

    @staticmethod
    @abstractmethod
    def reduced_variate(probability: ArrayLike) -> Floats:
        """The quantile at location 0, scale 1 and shape 0: the axis of a frequency plot."""

    @classmethod
    @abstractmethod
    def from_lmoments(cls, mean: Floats | float, scale: Floats | float, skewness: ArrayLike) -> Self:
        """The distribution with these L-moments, or NaN unless the L-skewness is between -1 and 1."""

    def at_variate(self, variate: Floats) -> Floats:
        # So small a shape gives the limit at zero to the last digit, several times faster than exprel.
        rate = np.where(self.shape == 0, 1e-100, -self.shape)
        return self.location + self.scale / rate * np.expm1(rate * variate)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.at_variate(self.reduced_variate(probability))


class GeneralisedLogistic(Distribution):
    @staticmethod
    def reduced_variate(probability: ArrayLike) -> Floats:
        below = np.asarray(probability, dtype=float)
        return np.log(below / (1 - below))

    @classmethod
    def from_lmoments(cls, mean: Floats | float, scale: Floats | float, skewness: ArrayLike) -> Self:
        shape = -_possible(skewness)
        small, sinc = np.abs(shape) < _SMALL_SHAPE, np.sinc(shape)
        offset = np.where(small, -(math.pi**2) * shape / 6, (sinc - 1) / np.where(small, 1, shape))
        return cls(mean - scale * offset, scale * sinc, shape)


def _gev_skewness(shape: Floats) -> Floats:
    return 2 * _LN3 * exprel(-shape * _LN3) / (_LN2 * exprel(-shape * _LN2)) - 3


class GeneralisedExtremeValue(Distribution):
    @staticmethod
    def reduced_variate(probability: ArrayLike) -> Floats:
        return -np.log(-np.log(np.asarray(probability, dtype=float)))

    @classmethod
    def from_lmoments(cls, mean: Floats | float, scale: Floats | float, skewness: ArrayLike) -> Self:
        # ln(1 + skewness) is nearly linear in the shape, so Newton's method needs few steps from anywhere.
        target, step = np.log1p(_possible(skewness)), 1e-4
        shape = np.zeros(target.shape)
        for _ in range(6):
            here, beyond = np.log1p(_gev_skewness(np.array([shape, shape + step])))
            shape = shape + (target - here) * step / (beyond - here)
        small, factorial = np.abs(shape) < _SMALL_SHAPE, gamma(1 + shape)
        spread = scale / (_LN2 * exprel(-shape * _LN2) * factorial)
        series = np.euler_gamma - (np.euler_gamma**2 / 2 + math.pi**2 / 12) * shape
        return cls(mean - spread * np.where(small, series, (1 - factorial) / np.where(small, 1, shape)), spread, shape)


DISTRIBUTIONS: dict[str, type[Distribution]] = {"glo": GeneralisedLogistic, "gev": GeneralisedExtremeValue}


def non_exceedance(return_periods: ArrayLike) -> Floats:
    periods = np.asarray(return_periods, dtype=float)
    for period in periods[~(np.isfinite(periods) & (periods > 1))][:1]:
        raise InputError(f"A return period of {period:g} is not possible. Give a finite number above 1.")
    return 1 - 1 / periods


def growth_factors(distribution: str, lcv: ArrayLike, lskew: ArrayLike, return_periods: ArrayLike) -> Floats:
    """Quantiles over the median, by "glo" or "gev". The axes of the return periods follow those of the ratios."""
    require_choice("distribution", distribution, DISTRIBUTIONS)
    probability = non_exceedance(return_periods)
    cv, skewness = (np.asarray(ratio, dtype=float)[(..., *[None] * probability.ndim)] for ratio in (lcv, lskew))
    fitted = DISTRIBUTIONS[distribution].from_lmoments(1.0, cv, skewness)
    return fitted.quantile(probability) / fitted.quantile(0.5)
