"""The normal law, whose kernel is g(z) = −z²/2 − log √(2π)."""

import math

import numpy as np
from scipy.special import ndtri

from skewfield.arrays import Floats
from skewfield.laws.base import Law, LogDensity, Shape, Smooth

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_NO_GRADIENT = np.empty(0)
_NO_HESSIAN = np.empty((0, 0))


# The half-width of a 95% interval, in standard deviations.
Z95 = float(ndtri(0.975))


class Normal(Law):
    """The standard normal law. It has no shape, and its kernel needs no standardising."""

    name = "normal"

    def kernel(self, z: Floats, shape: Shape) -> Floats:
        return -0.5 * z * z - LOG_ROOT_TWO_PI

    def kernel_derivatives(self, z: Floats, shape: Shape) -> LogDensity:
        total = -0.5 * float(z @ z) - len(z) * LOG_ROOT_TWO_PI
        return LogDensity(total, -z, np.full(len(z), -1.0), _NO_GRADIENT, np.empty((0, len(z))), _NO_HESSIAN)

    def derivatives(self, e: Floats, shape: Shape) -> LogDensity:
        return self.kernel_derivatives(e, shape)

    def moments(self, shape: Shape) -> tuple[Smooth, Smooth]:
        return Smooth(0.0, _NO_GRADIENT, _NO_HESSIAN), Smooth(1.0, _NO_GRADIENT, _NO_HESSIAN)

    def draw_kernel(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        return rng.standard_normal(size)

    def starts(self, e: Floats) -> list[Shape]:
        return [()]

    def quantile(self, probability: Floats, shape: Shape) -> Floats:
        return ndtri(probability)
