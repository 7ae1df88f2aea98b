"""The generalised error law: Laplace at κ = 1, normal at κ = 2.

Its kernel is g(z) = log(κ/2) − log Γ(1/κ) − |z|^κ, which has mean 0 and variance Γ(3/κ) / Γ(1/κ).
"""

import math

import numpy as np
from scipy.special import digamma, gammaincinv

from skewfield.arrays import Floats
from skewfield.laws.base import Law, LogDensity, Shape, ShapeParameter, Smooth, of_one, trigamma

# For the search, |z| is rounded off this near to zero, where it has no second derivative. Any sharper, and Newton's
# method takes thousands of steps at κ = 1.
_ROUNDING = 1e-4
_ZERO = of_one(0.0, 0.0, 0.0)


def _log_gamma_over(c: float, kappa: float) -> Floats:
    """log Γ(c/κ) and its two derivatives in κ."""
    x = c / kappa
    return np.array([math.lgamma(x), -digamma(x) * x / kappa, (trigamma(x) * x + 2 * digamma(x)) * x / kappa**2])


class GeneralisedError(Law):
    """A symmetric law whose tails are heavier than the normal's below κ = 2, and lighter above."""

    name = "ged"
    rough = True
    # Below κ = 1 the likelihood has a cusp, and so a local maximum, at every residual.
    parameters = (ShapeParameter("kappa", "log", 1.0, 50.0, (1.0, math.inf), "normal", 2.0),)

    def kernel(self, z: Floats, shape: Shape) -> Floats:
        (kappa,) = shape
        return math.log(kappa / 2) - math.lgamma(1 / kappa) - np.abs(z) ** kappa

    def kernel_derivatives(self, z: Floats, shape: Shape) -> LogDensity:
        (kappa,) = shape
        constant = len(z) * (np.array([math.log(kappa / 2), 1 / kappa, -1 / kappa**2]) - _log_gamma_over(1, kappa))
        square = z * z + _ROUNDING**2
        log_size = np.log(square) / 2
        power = np.exp(kappa * log_size)
        ratio = power / square
        return LogDensity(
            total=float(constant[0] - power.sum()),
            x=-kappa * z * ratio,
            xx=-kappa * ratio * (1 + (kappa - 2) * z * z / square),
            shape=np.array([constant[1] - power @ log_size]),
            x_shape=(-z * ratio * (1 + kappa * log_size))[None, :],
            shape_shape=np.array([[constant[2] - power @ log_size**2]]),
        )

    def moments(self, shape: Shape) -> tuple[Smooth, Smooth]:
        log_s, first, second = (_log_gamma_over(3, shape[0]) - _log_gamma_over(1, shape[0])) / 2
        s = math.exp(log_s)
        return _ZERO, of_one(s, s * first, s * (second + first**2))

    def draw_kernel(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        return rng.choice([-1.0, 1.0], size) * rng.gamma(1 / shape[0], size=size) ** (1 / shape[0])

    def starts(self, e: Floats) -> list[Shape]:
        trials: list[Shape] = [(1.2,), (1.5,), (2.0,), (3.0,)]
        return [max(trials, key=lambda shape: self.logpdf(e, shape).sum())]

    def quantile(self, probability: Floats, shape: Shape) -> Floats:
        size = gammaincinv(1 / shape[0], np.abs(2 * probability - 1)) ** (1 / shape[0])
        return np.sign(probability - 0.5) * size / self.moments(shape)[1].value

    def information_curvature(self, curvature: Floats, shape: Shape) -> Floats:
        """Below κ = 2 one residual near zero would swamp the observed curvature, so use its expectation."""
        (kappa,) = shape
        if kappa >= 2:
            return curvature
        information = kappa**2 * math.gamma(2 - 1 / kappa) / math.gamma(1 / kappa)
        return np.full_like(curvature, -information * self.moments(shape)[1].value ** 2)
