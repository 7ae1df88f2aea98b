"""The laws of two unit Fréchet maxima. The arguments x1 and x2 are ln z1 and ln z2, and all arguments broadcast.

P(Z1 ≤ z1, Z2 ≤ z2) = exp(−V), with the exponent function V = P1/z1 + P2/z2. P1 and P2 are values of a normal or a t
distribution function, and V(1, 1) is the extremal coefficient.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaln, log_ndtr, ndtr, stdtr

from skewfield.arrays import Floats

# The table of the t distribution function runs over asinh x, from −_EDGE to _EDGE.
_EDGE = 24.0
_STEP = 1 / 256


def _log_density(x1: Floats, x2: Floats, log_first: Floats, log_second: Floats, log_mixed: Floats) -> Floats:
    """The log-density of (z1, z2), from ln P1, ln P2 and ln(∂P1/∂x2)."""
    exponent = np.exp(log_first - x1) + np.exp(log_second - x2)
    return np.logaddexp(log_first + log_second, log_mixed + x2) - exponent - 2 * (x1 + x2)


@dataclass(frozen=True)
class HuslerReiss:
    """The pair law of Brown-Resnick and Smith processes: P1 = Φ(a/2 + (x2 − x1)/a), where `a` is √(2γ)."""

    a: Floats

    def exponent(self, x1: Floats, x2: Floats) -> Floats:
        w = self.a / 2 + (x2 - x1) / self.a
        return ndtr(w) * np.exp(-x1) + ndtr(self.a - w) * np.exp(-x2)

    def log_density(self, x1: Floats, x2: Floats) -> Floats:
        w = self.a / 2 + (x2 - x1) / self.a
        mixed = -w * w / 2 - np.log(self.a * math.sqrt(2 * math.pi))
        return _log_density(x1, x2, log_ndtr(w), log_ndtr(self.a - w), mixed)


def _log_t_density(x: Floats, df: float) -> Floats:
    return -(df + 1) / 2 * np.log1p(x * x / df) - math.log(df) / 2 - betaln(df / 2, 0.5)


@lru_cache(maxsize=8)
def _log_t_cdf(df: float) -> Callable[[Floats], Floats]:
    """ln of the t distribution function, by cubic pieces in asinh x: good to 1e-9, and several times faster."""
    grid = np.arange(-_EDGE, _EDGE + 2 * _STEP, _STEP)
    value = np.log(np.maximum(stdtr(df, np.sinh(grid)), 1e-300))
    slope = _STEP * np.exp(_log_t_density(np.sinh(grid), df) - value) * np.cosh(grid)
    rise = np.diff(value)
    square = 3 * rise - 2 * slope[:-1] - slope[1:]
    cube = slope[:-1] + slope[1:] - 2 * rise

    def evaluate(x: Floats) -> Floats:
        place = (np.clip(np.arcsinh(x), -_EDGE, _EDGE) + _EDGE) / _STEP
        piece = place.astype(np.intp)
        t = place - piece
        return value[piece] + t * (slope[piece] + t * (square[piece] + t * cube[piece]))

    return evaluate


@dataclass(frozen=True)
class ExtremalT:
    """The pair law of extremal-t processes. `a` is √(1 − c) for the correlation c. With ν = 1 it is Schlather's."""

    a: Floats
    nu: float

    def _arguments(self, x1: Floats, x2: Floats) -> tuple[Floats, Floats, Floats]:
        """Where the t distribution function gives P1 and P2, and the derivative of the first in x2."""
        gap = self.a * self.a
        ratio = np.exp((x2 - x1) / self.nu)
        b = np.sqrt((self.nu + 1) / (gap * (2 - gap)))
        return b * (ratio - 1 + gap), b * (1 / ratio - 1 + gap), b * ratio / self.nu

    def exponent(self, x1: Floats, x2: Floats) -> Floats:
        w, v, _ = self._arguments(x1, x2)
        return stdtr(self.nu + 1, w) * np.exp(-x1) + stdtr(self.nu + 1, v) * np.exp(-x2)

    def log_density(self, x1: Floats, x2: Floats) -> Floats:
        w, v, slope = self._arguments(x1, x2)
        log_cdf = _log_t_cdf(self.nu + 1)
        return _log_density(x1, x2, log_cdf(w), log_cdf(v), _log_t_density(w, self.nu + 1) + np.log(slope))
