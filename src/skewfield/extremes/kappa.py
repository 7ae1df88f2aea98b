"""Hosking's four-parameter kappa distribution. All arguments broadcast.

A quantile is location + scale·(1 − exp(−shape·y)) / shape, at y = −ln((1 − F^h) / h). The second shape h is −1 for the
generalised logistic (GLO), 0 for the generalised extreme value (GEV) and 1 for the generalised Pareto distribution.

With g_r = r·E[exp(−shape·y)·F^(r − 1)], which is a beta function, the L-moments are linear in g_1 … g_4.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln

from skewfield.arrays import Floats

# At a shape of zero the formulas are 0/0. This far off they keep six digits, and the curve is all but the same.
_NEAR_ZERO = 1e-4
_LEAST_SHAPE = -0.999
_MOST_SHAPE = 12.0
_SECOND_SHAPES = np.linspace(-1, 2, 31)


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


@lru_cache(maxsize=128)
def _table(second_shape: float) -> tuple[Floats, Floats, Floats]:
    """L-skewness in ascending order, with its L-kurtosis and shape. Lines between the rows are as good as a search."""
    # The mean exists only while the shape, and the shape times h, are above −1.
    most = -_LEAST_SHAPE / max(-second_shape, 1 / _MOST_SHAPE)
    shapes = np.geomspace(2 + most, 2 + _LEAST_SHAPE, 500) - 2
    return *kappa_ratios(shapes, second_shape), shapes


def second_shape_for(skewness: Floats, kurtosis: Floats) -> Floats:
    """The h that gives each pair of ratios, up to 2.

    It is the GLO's −1 if the L-kurtosis is unknown or above the GLO's, as Hosking and Wallis advise.
    """
    excess = np.array([np.interp(skewness, *_table(each)[:2]) for each in _SECOND_SHAPES.tolist()]) - kurtosis
    # The L-kurtosis falls as h rises, so each step of h counts for the share of it in which that is still too high.
    falls = np.maximum(-np.diff(excess, axis=0), 1e-12)
    shares = np.clip(excess[:-1] / falls, 0, 1)
    return -1 + np.where(excess[0] > 0, np.diff(_SECOND_SHAPES) @ shares, 0)


@dataclass(frozen=True)
class Kappa:
    """The kappa distribution, in the parameters of SciPy's `kappa4`."""

    location: Floats
    scale: Floats
    shape: Floats
    second_shape: float

    @classmethod
    def from_lmoments(
        cls, mean: Floats | float, scale: Floats | float, skewness: ArrayLike, second_shape: float
    ) -> Self:
        """The distribution with these L-moments and this second shape. `second_shape_for` matches an L-kurtosis."""
        second = _off_zero(second_shape)
        skewnesses, _, shapes = _table(second_shape)
        shape = _off_zero(np.interp(np.asarray(skewness, dtype=float), skewnesses, shapes))
        g1 = _g(1, shape, second)
        spread = scale * shape / (g1 - _g(2, shape, second))
        return cls(mean - spread * (1 - g1) / shape, spread, shape, float(second))

    @staticmethod
    def reduced_variate(probability: ArrayLike, second_shape: float) -> Floats:
        """The quantile at location 0, scale 1 and shape 0."""
        return -np.log(-np.expm1(_off_zero(second_shape) * np.log(probability)) / _off_zero(second_shape))

    def at_variate(self, variate: Floats) -> Floats:
        """The quantile at a reduced variate."""
        return self.location - self.scale / self.shape * np.expm1(-self.shape * variate)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.at_variate(self.reduced_variate(probability, self.second_shape))
