"""Elliptical slice sampling (Murray, Adams and MacKay 2010), for a value whose prior is normal with mean zero."""

import math
from collections.abc import Callable

import numpy as np

from skewfield.arrays import Floats

_NARROWEST = 1e-12


def elliptical_slice(
    value: Floats,
    prior_draw: Floats,
    log_likelihood: Callable[[Floats], float],
    rng: np.random.Generator,
    current: float | None = None,
) -> tuple[Floats, float]:
    """The new value and its log-likelihood. `prior_draw` is a fresh draw from the prior, of the same shape."""
    current = log_likelihood(value) if current is None else current
    level, angle = current - rng.standard_exponential(), 2 * math.pi * rng.random()
    low, high = angle - 2 * math.pi, angle
    while high - low > _NARROWEST:
        proposal = value * math.cos(angle) + prior_draw * math.sin(angle)
        if (proposed := log_likelihood(proposal)) > level:
            return proposal, proposed
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * rng.random()
    return value, current
