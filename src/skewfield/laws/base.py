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
        """Whether the simpler law is at the end of the range, which halves a test's p-value."""
        return self.null_value == self.highest

    def to_free(self, value: float) -> float:
        """The value on the scale of the search."""
        return {"asinh": math.asinh, "log": math.log, "reciprocal": lambda x: 1 / x}[self.scale](value)

    def from_free(self, free: float) -> tuple[float, float, float]:
        """The value from the scale of the search, with its first and second derivatives."""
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
    """A log density's `total` over the sites, and its derivatives in the argument x and the k shape parameters.

    Each field is named for what it is the derivative in. `x` and `xx` have a value a site.
    """

    total: float
    x: Floats
    xx: Floats
    shape: Floats  # (k,), summed over sites
    x_shape: Floats  # (k, n)
    shape_shape: Floats  # (k, k), summed over sites


class Law(ABC):
    """An error law with mean 0 and variance 1. A new one defines the abstract methods, and joins `registry.LAWS`."""

    name: str
    parameters: tuple[ShapeParameter, ...] = ()
    # Whether the likelihood can stall at, or have maxima on both sides of, the symmetric shape.
    two_sided = False
    # Whether `derivatives` are those of a smoothed density, and standard errors need `information_curvature`.
    rough = False

    @abstractmethod
    def kernel(self, z: Floats, shape: Shape) -> Floats:
        """The log density g(z) in its textbook form."""

    @abstractmethod
    def kernel_derivatives(self, z: Floats, shape: Shape) -> LogDensity:
        """The sum of g(z), with its first and second derivatives in z and the shape."""

    @abstractmethod
    def moments(self, shape: Shape) -> tuple[Smooth, Smooth]:
        """The kernel's mean and standard deviation."""

    @abstractmethod
    def draw_kernel(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        """Random draws from the textbook form."""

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
        """The log density of the standardised law."""
        mean, deviation = self.moments(shape)
        return math.log(deviation.value) + self.kernel(mean.value + deviation.value * e, shape)

    def sample(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        """Random draws from the standardised law."""
        mean, deviation = self.moments(shape)
        return (self.draw_kernel(rng, size, shape) - mean.value) / deviation.value

    def tabulated(self, shape: Shape) -> Tabulated:
        return Tabulated.from_log_density(lambda e: self.logpdf(e, shape), 0.0, 1.0)

    def quantile(self, probability: Floats, shape: Shape) -> Floats:
        """Quantiles of the standardised law, by quadrature unless a law has a closed form."""
        return self.tabulated(shape).quantile(probability)

    def derivatives(self, e: Floats, shape: Shape) -> LogDensity:
        """The sum of `logpdf`, with its first and second derivatives in e and the shape.

        It is the chain rule through z = m + s e. The suffixes _1 and _2 mark first and second derivatives in the shape.
        """
        (m, m_1, m_2), (s, s_1, s_2) = self.moments(shape)
        g = self.kernel_derivatives(m + s * e, shape)
        n = len(e)
        z_1 = m_1[:, None] + s_1[:, None] * e
        slope_sum = g.x.sum()
        slope_moment = g.x @ e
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
    """The standard deviation √(E z² − m²), with its derivatives in the shape."""
    s = math.sqrt(second_moment.value - mean.value**2)
    gradient = (second_moment.gradient / 2 - mean.value * mean.gradient) / s
    squares = mean.gradient[:, None] * mean.gradient + gradient[:, None] * gradient
    return Smooth(s, gradient, (second_moment.hessian / 2 - mean.value * mean.hessian - squares) / s)


def trigamma(x: float) -> float:
    """The second derivative of log Γ."""
    return float(zeta(2, x))
