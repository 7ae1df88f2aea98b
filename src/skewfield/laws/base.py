"""What an error law provides, and the chain rule that all laws share.

A law is written as a kernel g(z), a log density in its textbook form, together with that form's mean m and standard
deviation s. The standardised law is then log f(e) = log s + g(m + s e).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import zeta

from skewfield.arrays import Floats
from skewfield.laws.quadrature import Tabulated

Shape = tuple[float, ...]


@dataclass(frozen=True)
class ShapeParameter:
    """A shape parameter, searched on a `scale` where the likelihood is nearer to quadratic."""

    name: str
    scale: str
    lowest: float
    highest: float
    # What the ends of the searched range stand for.
    limits: tuple[float, float]
    # The law that is left when this parameter plays no part, and the value at which it does not.
    null_law: str
    null_value: float

    @property
    def null_is_limit(self) -> bool:
        return self.null_value == self.highest

    def to_free(self, value: float) -> float:
        return {"asinh": math.asinh, "log": math.log, "reciprocal": lambda x: 1 / x}[self.scale](value)

    def from_free(self, free: float) -> tuple[float, float, float]:
        """The value, with its first and second derivatives."""
        if self.scale == "asinh":
            return math.sinh(free), math.cosh(free), math.sinh(free)
        if self.scale == "log":
            return (math.exp(free),) * 3
        return 1 / free, -1 / free**2, 2 / free**3

    @property
    def free_bounds(self) -> tuple[float, float]:
        ends = self.to_free(self.lowest), self.to_free(self.highest)
        return min(ends), max(ends)


class Smooth(NamedTuple):
    """A function of the shape, with its gradient and Hessian."""

    value: float
    gradient: Floats
    hessian: Floats


class LogDensity(NamedTuple):
    """Derivatives in the argument x (a value a site) and the k shape parameters."""

    total: float
    x: Floats
    xx: Floats
    shape: Floats  # (k,), summed over sites
    x_shape: Floats  # (k, n)
    shape_shape: Floats  # (k, k), summed over sites


class Law(ABC):
    name: str
    parameters: tuple[ShapeParameter, ...] = ()
    # Whether the likelihood can stall at, or have maxima on both sides of, the symmetric shape.
    two_sided = False
    # Whether `derivatives` are those of a smoothed density, and standard errors need `information_curvature`.
    rough = False

    @abstractmethod
    def kernel(self, z: Floats, shape: Shape) -> Floats: ...

    @abstractmethod
    def kernel_derivatives(self, z: Floats, shape: Shape) -> LogDensity: ...

    @abstractmethod
    def moments(self, shape: Shape) -> tuple[Smooth, Smooth]:
        """The kernel's mean and standard deviation."""

    @abstractmethod
    def draw_kernel(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats: ...

    @abstractmethod
    def starts(self, e: Floats) -> list[Shape]:
        """Shapes to start from, best first, given standardised residuals."""

    def describe(self, shape: Shape, sigma: float) -> dict[str, float]:
        """Derived quantities worth reporting."""
        return {}

    def information_curvature(self, curvature: Floats, shape: Shape) -> Floats:
        """The second derivatives in e that standard errors should use."""
        return curvature

    def logpdf(self, e: Floats, shape: Shape) -> Floats:
        mean, deviation = self.moments(shape)
        return math.log(deviation.value) + self.kernel(mean.value + deviation.value * e, shape)

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        mean, deviation = self.moments(shape)
        return (self.draw_kernel(rng, size, shape) - mean.value) / deviation.value

    def tabulated(self, shape: Shape) -> Tabulated:
        return Tabulated.from_log_density(lambda e: self.logpdf(e, shape), 0.0, 1.0)

    def quantile(self, probability: Floats, shape: Shape) -> Floats:
        return self.tabulated(shape).quantile(probability)

    def derivatives(self, e: Floats, shape: Shape) -> LogDensity:
        (m, m_1, m_2), (s, s_1, s_2) = self.moments(shape)
        g, n = self.kernel_derivatives(m + s * e, shape), len(e)
        z_1 = m_1[:, None] + s_1[:, None] * e
        slope_sum, slope_moment = g.x.sum(), g.x @ e
        mixed = g.xx * z_1 + g.x_shape
        return LogDensity(
            total=g.total + n * math.log(s),
            x=s * g.x,
            xx=s * s * g.xx,
            shape=g.shape + m_1 * slope_sum + s_1 * (slope_moment + n / s),
            x_shape=s_1[:, None] * g.x + s * mixed,
            shape_shape=g.shape_shape
            + mixed @ z_1.T
            + z_1 @ g.x_shape.T
            + m_2 * slope_sum
            + s_2 * (slope_moment + n / s)
            - n / s**2 * s_1[:, None] * s_1,
        )


def of_one(value: float, first: float, second: float) -> Smooth:
    """A function of a single shape parameter."""
    return Smooth(value, np.array([first]), np.array([[second]]))


def deviation_from(second_moment: Smooth, mean: Smooth) -> Smooth:
    s = math.sqrt(second_moment.value - mean.value**2)
    gradient = (second_moment.gradient / 2 - mean.value * mean.gradient) / s
    squares = mean.gradient[:, None] * mean.gradient + gradient[:, None] * gradient
    return Smooth(s, gradient, (second_moment.hessian / 2 - mean.value * mean.hessian - squares) / s)


def trigamma(x: float) -> float:
    return float(zeta(2, x))
