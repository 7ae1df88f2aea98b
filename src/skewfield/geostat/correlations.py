"""Correlation ρ as a function of r, the distance divided by the range.

exponential   exp(−r)
matern1       s K₁(s),                   s = √2 r
matern32      (1 + s) exp(−s),           s = √3 r
matern52      (1 + s + s²/3) exp(−s),    s = √5 r
gaussian      exp(−r²/2)
spherical     1 − 3r/2 + r³/2 up to r = 1, and 0 beyond
"""

import math
from collections.abc import Callable

import numpy as np

from skewfield.arrays import Floats

# The correlation, and its decay −ρ'(r)/r, from which every derivative in a range follows.
Correlation = Callable[[Floats], tuple[Floats, Floats]]


def _over(values: Floats, r: Floats) -> Floats:
    """At r = 0 no range has any effect, so the infinite ratio is never used."""
    return values / np.where(r > 0, r, np.inf)


def _exponential(r: Floats) -> tuple[Floats, Floats]:
    value = np.exp(-r)
    return value, _over(value, r)


def _matern1(r: Floats) -> tuple[Floats, Floats]:
    from scipy.special import k0, k1

    s = math.sqrt(2) * np.maximum(r, 1e-150)
    return np.minimum(s * k1(s), 1), 2 * k0(s) * (r > 0)


def _matern32(r: Floats) -> tuple[Floats, Floats]:
    s = math.sqrt(3) * r
    exponential = np.exp(-s)
    return (1 + s) * exponential, 3 * exponential


def _matern52(r: Floats) -> tuple[Floats, Floats]:
    s = math.sqrt(5) * r
    exponential = np.exp(-s)
    return (1 + s + s * s / 3) * exponential, 5 / 3 * (1 + s) * exponential


def _gaussian(r: Floats) -> tuple[Floats, Floats]:
    value = np.exp(-0.5 * r * r)
    return value, value


def _spherical(r: Floats) -> tuple[Floats, Floats]:
    inside = np.minimum(r, 1)
    return 1 - inside * (1.5 - 0.5 * inside * inside), _over(1.5 * (1 - inside * inside), r)


CORRELATIONS: dict[str, Correlation] = {
    "exponential": _exponential,
    "matern1": _matern1,
    "matern32": _matern32,
    "matern52": _matern52,
    "gaussian": _gaussian,
    "spherical": _spherical,
}
