"""Azzalini's skew-normal law.

Its density is 2 φ(z) Φ(αz). With δ = α/√(1 + α²), its mean is δ√(2/π) and its second moment is 1.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from skewfield.arrays import Floats
from skewfield.laws.base import Law, LogDensity, Shape, ShapeParameter, Smooth, deviation_from, of_one
from skewfield.laws.normal import LOG_ROOT_TWO_PI

SLANT = ShapeParameter("alpha", "asinh", -50.0, 50.0, (-math.inf, math.inf), "normal", 0.0)
_ROOT_TWO_OVER_PI = math.sqrt(2 / math.pi)
_LOG_CONSTANT = math.log(2) - LOG_ROOT_TWO_PI
_UNIT = of_one(1.0, 0.0, 0.0)
_POSITIVE_TRIALS = np.array([0.25, 0.55, 0.9, 1.35, 2.0, 3.2, 6.0])
_TRIALS = np.concatenate([-_POSITIVE_TRIALS[::-1], _POSITIVE_TRIALS])
_TRIAL_MEANS = _ROOT_TWO_OVER_PI * _TRIALS / np.hypot(1, _TRIALS)
_TRIAL_DEVIATIONS = np.sqrt(1 - _TRIAL_MEANS**2)
# A sign whose best trial is this far behind in log-likelihood cannot overtake once the other parameters adjust.
_HOPELESS = 2.0


def delta(alpha: float) -> tuple[float, float, float]:
    """α/√(1+α²) and its two derivatives."""
    square = 1 + alpha * alpha
    return alpha / math.sqrt(square), square**-1.5, -3 * alpha * square**-2.5


def skewness(alpha: float) -> float:
    """The third standardised moment at a slant α."""
    mean = _ROOT_TWO_OVER_PI * delta(alpha)[0]
    return float((4 - math.pi) / 2 * mean**3 / (1 - mean**2) ** 1.5)


def draw_skew_normal(rng: np.random.Generator, size: int, alpha: float) -> Floats:
    """Draws of δ|U| + √(1 − δ²) V, for independent standard normal U and V."""
    folded, plain = rng.standard_normal((2, size))
    return (alpha * np.abs(folded) + plain) / math.hypot(1, alpha)


class SkewNormal(Law):
    """A law with normal or lighter tails, skewed to the right if α is positive."""

    name = "skew-normal"
    parameters = (SLANT,)
    two_sided = True

    def kernel(self, z: Floats, shape: Shape) -> Floats:
        return _LOG_CONSTANT - 0.5 * z * z + log_ndtr(shape[0] * z)

    def kernel_derivatives(self, z: Floats, shape: Shape) -> LogDensity:
        (alpha,) = shape
        w = alpha * z
        log_tail = log_ndtr(w)
        # φ(w)/Φ(w), the derivative of log Φ. Taken from logarithms, it stays finite far into the lower tail.
        hazard = np.exp(-0.5 * w * w - LOG_ROOT_TWO_PI - log_tail)
        hazard_slope = -hazard * (w + hazard)
        return LogDensity(
            total=len(z) * _LOG_CONSTANT - 0.5 * float(z @ z) + float(log_tail.sum()),
            x=alpha * hazard - z,
            xx=alpha * alpha * hazard_slope - 1,
            shape=np.array([z @ hazard]),
            x_shape=(hazard + w * hazard_slope)[None, :],
            shape_shape=np.array([[(z * z) @ hazard_slope]]),
        )

    def moments(self, shape: Shape) -> tuple[Smooth, Smooth]:
        mean = of_one(*(_ROOT_TWO_OVER_PI * part for part in delta(shape[0])))
        return mean, deviation_from(_UNIT, mean)

    def draw_kernel(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        return draw_skew_normal(rng, size, shape[0])

    def starts(self, e: Floats) -> list[Shape]:
        """α = 0 is always stationary, so offer the best α of each sign that stands a chance."""
        z = _TRIAL_MEANS[:, None] + _TRIAL_DEVIATIONS[:, None] * e
        scores = len(e) * np.log(_TRIAL_DEVIATIONS) + (log_ndtr(_TRIALS[:, None] * z) - 0.5 * z * z).sum(axis=1)
        half = len(_POSITIVE_TRIALS)
        best_of_each_sign = (int(scores[:half].argmax()), half + int(scores[half:].argmax()))
        best, other = sorted(best_of_each_sign, key=lambda index: -scores[index])
        # If the other sign is best next to zero, it only slopes up towards the first.
        slopes_to_zero = other in (half - 1, half) and best not in (half - 1, half)
        contenders = [best] if slopes_to_zero or scores[other] < scores[best] - _HOPELESS else [best, other]
        return [(float(_TRIALS[index]),) for index in contenders]

    def describe(self, shape: Shape, sigma: float) -> dict[str, float]:
        return {"skewness": skewness(shape[0])}
