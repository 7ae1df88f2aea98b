"""Hosking's four-parameter kappa distribution. All arguments broadcast.

A quantile is location + scale·(1 − exp(−shape·y)) / shape, at y = −ln((1 − F^h) / h). The second shape h is −1 for the
generalised logistic (GLO), 0 for the generalised extreme value (GEV) and 1 for the generalised Pareto distribution.

With g_r = r·E[exp(−shape·y)·F^(r − 1)], which is a beta function, the L-moments are linear in g_1 … g_4 (Hosking 1994).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, boxcox

from skewfield.arrays import Floats

# At a shape of zero the formulas are 0/0. This far off they keep six digits, and the curve is all but the same.
_NEAR_ZERO = 1e-4
_LEAST_SHAPE = -0.999
_MOST_SHAPE = 12.0
_MOST_SECOND_SHAPE = 3.0
_HALVINGS = 24


def _off_zero(values: ArrayLike) -> Floats:
    return np.where(np.abs(values) < _NEAR_ZERO, np.copysign(_NEAR_ZERO, values), values)


def _g(order: int, shape: Floats, second_shape: Floats) -> Floats:
    size = np.abs(second_shape)
    argument = order / size - np.where(second_shape < 0, shape, 0)
    return order * np.exp(betaln(1 + shape, argument) - (1 + shape) * np.log(size))


def kappa_ratios(shape: ArrayLike, second_shape: ArrayLike) -> tuple[Floats, Floats]:
    """The L-skewness and the L-kurtosis at these shapes."""
    g1, g2, g3, g4 = (_g(order, _off_zero(shape), _off_zero(second_shape)) for order in (1, 2, 3, 4))
    return (3 * g2 - g1 - 2 * g3) / (g1 - g2), (g1 - 6 * g2 + 10 * g3 - 5 * g4) / (g1 - g2)


def _most_shape(second_shape: ArrayLike) -> Floats:
    """The mean exists only while shape × h is above −1."""
    return -_LEAST_SHAPE / np.maximum(np.negative(second_shape), 1 / _MOST_SHAPE)


def _shape_for(skewness: Floats, second_shape: Floats) -> Floats:
    """By bisection, since the L-skewness falls as the shape rises."""
    low = np.full(np.broadcast(skewness, second_shape).shape, _LEAST_SHAPE)
    high = _most_shape(second_shape)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_skewed = kappa_ratios(middle, second_shape)[0] > skewness
        low = np.where(too_skewed, middle, low)
        high = np.where(too_skewed, high, middle)
    return (low + high) / 2


@lru_cache(maxsize=32)
def _shapes_by_skewness(second_shape: float) -> tuple[Floats, Floats]:
    """A table in ascending L-skewness, so fine that lines between its rows are as good as a search."""
    shapes = np.expm1(np.linspace(np.log(3 + _most_shape(second_shape)), np.log(3 + _LEAST_SHAPE), 2000)) - 2
    return kappa_ratios(shapes, second_shape)[0], shapes


def second_shape_for(skewness: ArrayLike, kurtosis: ArrayLike) -> Floats:
    """The h that gives these ratios. Above the GLO's L-kurtosis it is the GLO's −1, as Hosking and Wallis advise."""
    skewness = np.asarray(skewness, dtype=float)
    low = np.full(np.broadcast(skewness, kurtosis).shape, -1.0)
    high = np.full(low.shape, _MOST_SECOND_SHAPE)
    for _ in range(_HALVINGS - 8):
        middle = (low + high) / 2
        too_peaked = kappa_ratios(_shape_for(skewness, middle), middle)[1] > kurtosis
        low = np.where(too_peaked, middle, low)
        high = np.where(too_peaked, high, middle)
    return np.where(np.less(kurtosis, (1 + 5 * skewness**2) / 6), (low + high) / 2, -1.0)


@dataclass(frozen=True)
class Kappa:
    """The kappa distribution, in the parameters of SciPy's `kappa4`."""

    location: Floats
    scale: Floats
    shape: Floats
    second_shape: float

    @classmethod
    def from_lmoments(cls, mean: ArrayLike, scale: ArrayLike, skewness: ArrayLike, second_shape: float) -> Self:
        """The distribution with these L-moments and this second shape. `second_shape_for` matches an L-kurtosis."""
        second = _off_zero(second_shape)
        shape = _off_zero(np.interp(np.asarray(skewness, dtype=float), *_shapes_by_skewness(float(second))))
        g1 = _g(1, shape, second)
        spread = scale * shape / (g1 - _g(2, shape, second))
        return cls(mean - spread * (1 - g1) / shape, spread, shape, float(second))

    def quantile(self, probability: ArrayLike) -> Floats:
        variate = -np.log(-boxcox(probability, self.second_shape))
        return self.location - self.scale / self.shape * np.expm1(-self.shape * variate)
