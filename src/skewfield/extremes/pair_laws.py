"""The laws of two unit Fréchet maxima. The arguments x1 and x2 are ln z1 and ln z2, and all arguments broadcast."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaln, log_ndtr, ndtr, stdtr

from skewfield.arrays import Floats

_EDGE, _STEP = 24.0, 1 / 256


def _log_density(x1: Floats, x2: Floats, log_first: Floats, log_second: Floats, log_mixed: Floats) -> Floats:
    """With V = P1/z1 + P2/z2, from ln P1, ln P2 and ln(∂P1/∂x2)."""
    exponent = np.exp(log_first - x1) + np.exp(log_second - x2)
    return np.logaddexp(log_first + log_second, log_mixed + x2) - exponent - 2 * (x1 + x2)


@dataclass(frozen=True)
class HuslerReiss:
    """Of Brown-Resnick and Smith processes. `a` is √(2γ)."""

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
    """Cubic pieces in asinh x: good to 1e-9, and several times faster than the function itself."""
    grid = np.arange(-_EDGE, _EDGE + 2 * _STEP, _STEP)
    value = np.log(np.maximum(stdtr(df, np.sinh(grid)), 1e-300))
    slope = _STEP * np.exp(_log_t_density(np.sinh(grid), df) - value) * np.cosh(grid)
    rise = np.diff(value)
    square, cube = 3 * rise - 2 * slope[:-1] - slope[1:], slope[:-1] + slope[1:] - 2 * rise

    def evaluate(x: Floats) -> Floats:
        place = (np.clip(np.arcsinh(x), -_EDGE, _EDGE) + _EDGE) / _STEP
        piece = place.astype(np.intp)
        t = place - piece
        return value[piece] + t * (slope[piece] + t * (square[piece] + t * cube[piece]))

    return evaluate


@dataclass(frozen=True)
class ExtremalT:
    """`a` is √(1 − c) for the correlation c. With ν = 1 it is Schlather's law."""

    a: Floats
    nu: float

    def _arguments(self, x1: Floats, x2: Floats) -> tuple[Floats, Floats, Floats]:
        gap, ratio = self.a * self.a, np.exp((x2 - x1) / self.nu)
        b = np.sqrt((self.nu + 1) / (gap * (2 - gap)))
        return b * (ratio - 1 + gap), b * (1 / ratio - 1 + gap), b * ratio / self.nu

    def exponent(self, x1: Floats, x2: Floats) -> Floats:
        w, v, _ = self._arguments(x1, x2)
        return stdtr(self.nu + 1, w) * np.exp(-x1) + stdtr(self.nu + 1, v) * np.exp(-x2)

    def log_density(self, x1: Floats, x2: Floats) -> Floats:
        (w, v, slope), log_cdf = self._arguments(x1, x2), _log_t_cdf(self.nu + 1)
        return _log_density(x1, x2, log_cdf(w), log_cdf(v), _log_t_density(w, self.nu + 1) + np.log(slope))
