"""Student's t law.

Its kernel is g(z) = −log B(ν/2, ½) − ½ log ν − (ν + 1)/2 log(1 + z²/ν), which has mean 0 and variance ν/(ν − 2).
"""

import math

import numpy as np
from scipy.special import betaln, digamma, stdtrit

from skewfield.arrays import Floats
from skewfield.laws.base import Law, LogDensity, Shape, ShapeParameter, Smooth, deviation_from, of_one, trigamma

DEGREES = ShapeParameter("nu", "reciprocal", 2.05, 10_000.0, (2.0, math.inf), "normal", 10_000.0)
_ZERO = of_one(0.0, 0.0, 0.0)


def log_t_density(z: Floats, nu: float) -> Floats:
    """The kernel g(z) with ν degrees of freedom."""
    return -betaln(nu / 2, 0.5) - 0.5 * math.log(nu) - (nu + 1) / 2 * np.log1p(z * z / nu)


def log_t_density_by_degrees(z: Floats, nu: float) -> Floats:
    """The derivative of g(z) in ν."""
    constant = (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / nu) / 2
    return constant - np.log1p(z * z / nu) / 2 + (nu + 1) * z * z / (2 * nu * (nu + z * z))


def t_derivatives(z: Floats, nu: float) -> LogDensity:
    """The sum of g(z), with its first and second derivatives in z and ν."""
    square = z * z
    spread = nu + square
    constant = (trigamma((nu + 1) / 2) - trigamma(nu / 2)) / 4 + 1 / (2 * nu * nu)
    second = len(z) * constant + (square * ((nu - 1) * square - 2 * nu) / spread**2).sum() / (2 * nu * nu)
    return LogDensity(
        total=float(log_t_density(z, nu).sum()),
        x=-(nu + 1) * z / spread,
        xx=-(nu + 1) * (nu - square) / spread**2,
        shape=np.array([log_t_density_by_degrees(z, nu).sum()]),
        x_shape=(z * (1 - square) / spread**2)[None, :],
        shape_shape=np.array([[second]]),
    )


def t_variance(nu: float) -> tuple[float, float, float]:
    """ν/(ν − 2) and its two derivatives."""
    return nu / (nu - 2), -2 / (nu - 2) ** 2, 4 / (nu - 2) ** 3


class StudentT(Law):
    """A symmetric law with heavy tails, which tends to the normal as ν grows."""

    name = "student-t"
    parameters = (DEGREES,)

    def kernel(self, z: Floats, shape: Shape) -> Floats:
        return log_t_density(z, shape[0])

    def kernel_derivatives(self, z: Floats, shape: Shape) -> LogDensity:
        return t_derivatives(z, shape[0])

    def moments(self, shape: Shape) -> tuple[Smooth, Smooth]:
        return _ZERO, deviation_from(of_one(*t_variance(shape[0])), _ZERO)

    def draw_kernel(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        return rng.standard_t(shape[0], size)

    def starts(self, e: Floats) -> list[Shape]:
        trials: list[Shape] = [(3.0,), (4.5,), (7.0,), (12.0,), (40.0,)]
        return [max(trials, key=lambda shape: self.logpdf(e, shape).sum())]

    def quantile(self, probability: Floats, shape: Shape) -> Floats:
        return stdtrit(shape[0], probability) / self.moments(shape)[1].value

    def describe(self, shape: Shape, sigma: float) -> dict[str, float]:
        return {"t_scale": sigma / self.moments(shape)[1].value}
