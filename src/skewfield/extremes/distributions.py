"""The generalised logistic (GLO) and generalised extreme value (GEV) distributions. All arguments broadcast.

A quantile is location + scale·(1 − exp(−shape·y)) / shape, at the reduced variate y of its probability F. That is
ln(F / (1 − F)) for the GLO, and −ln(−ln F) for the GEV. The shape has Hosking's sign: below zero, the upper tail is
heavy.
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
_LN2 = math.log(2)
_LN3 = math.log(3)


def _possible(skewness: ArrayLike) -> Floats:
    values = np.asarray(skewness, dtype=float)
    return np.where(np.abs(values) < 1, values, np.nan)


@dataclass(frozen=True)
class Distribution(ABC):
    """What the GLO and the GEV share."""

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
        """The quantile at a reduced variate."""
        # So small a shape gives the limit at zero to the last digit, several times faster than exprel.
        rate = np.where(self.shape == 0, 1e-100, -self.shape)
        return self.location + self.scale / rate * np.expm1(rate * variate)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.at_variate(self.reduced_variate(probability))


class GeneralisedLogistic(Distribution):
    """The GLO, whose shape is minus its L-skewness."""

    @staticmethod
    def reduced_variate(probability: ArrayLike) -> Floats:
        below = np.asarray(probability, dtype=float)
        return np.log(below / (1 - below))

    @classmethod
    def from_lmoments(cls, mean: Floats | float, scale: Floats | float, skewness: ArrayLike) -> Self:
        shape = -_possible(skewness)
        small = np.abs(shape) < _SMALL_SHAPE
        sinc = np.sinc(shape)
        offset = np.where(small, -(math.pi**2) * shape / 6, (sinc - 1) / np.where(small, 1, shape))
        return cls(mean - scale * offset, scale * sinc, shape)


def _gev_skewness(shape: Floats) -> Floats:
    return 2 * _LN3 * exprel(-shape * _LN3) / (_LN2 * exprel(-shape * _LN2)) - 3


class GeneralisedExtremeValue(Distribution):
    """The GEV, whose L-skewness is 2(1 − 3^−shape) / (1 − 2^−shape) − 3."""

    @staticmethod
    def reduced_variate(probability: ArrayLike) -> Floats:
        return -np.log(-np.log(np.asarray(probability, dtype=float)))

    @classmethod
    def from_lmoments(cls, mean: Floats | float, scale: Floats | float, skewness: ArrayLike) -> Self:
        # ln(1 + skewness) is nearly linear in the shape, so Newton's method needs few steps from anywhere.
        target = np.log1p(_possible(skewness))
        step = 1e-4
        shape = np.zeros(target.shape)
        for _ in range(6):
            here, beyond = np.log1p(_gev_skewness(np.array([shape, shape + step])))
            shape = shape + (target - here) * step / (beyond - here)
        small = np.abs(shape) < _SMALL_SHAPE
        factorial = gamma(1 + shape)
        spread = scale / (_LN2 * exprel(-shape * _LN2) * factorial)
        series = np.euler_gamma - (np.euler_gamma**2 / 2 + math.pi**2 / 12) * shape
        offset = np.where(small, series, (1 - factorial) / np.where(small, 1, shape))
        return cls(mean - spread * offset, spread, shape)


DISTRIBUTIONS: dict[str, type[Distribution]] = {"glo": GeneralisedLogistic, "gev": GeneralisedExtremeValue}


def non_exceedance(return_periods: ArrayLike) -> Floats:
    """The probability 1 − 1/T of each return period T, which must be finite and above 1."""
    periods = np.asarray(return_periods, dtype=float)
    impossible = periods[~(np.isfinite(periods) & (periods > 1))]
    if len(impossible):
        raise InputError(f"A return period of {impossible[0]:g} is not possible. Give a finite number above 1.")
    return 1 - 1 / periods


def growth_factors(distribution: str, lcv: ArrayLike, lskew: ArrayLike, return_periods: ArrayLike) -> Floats:
    """Quantiles over the median, by "glo" or "gev". The axes of the return periods follow those of the ratios."""
    require_choice("distribution", distribution, DISTRIBUTIONS)
    probability = non_exceedance(return_periods)
    period_axes = tuple(range(-probability.ndim, 0))
    cv = np.expand_dims(np.asarray(lcv, dtype=float), period_axes)
    skewness = np.expand_dims(np.asarray(lskew, dtype=float), period_axes)
    fitted = DISTRIBUTIONS[distribution].from_lmoments(1.0, cv, skewness)
    return fitted.quantile(probability) / fitted.quantile(0.5)
