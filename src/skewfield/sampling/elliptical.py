"""Elliptical slice sampling (Murray, Adams and MacKay 2010), for a value whose prior is normal with mean zero.

With a fresh prior draw v, every point f·cos θ + v·sin θ of an ellipse through the value f has the same prior law. The
step picks θ at random, and shrinks its bracket towards 0 until the likelihood is over a random level.
"""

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
    level = current - rng.standard_exponential()
    angle = 2 * math.pi * rng.random()
    low = angle - 2 * math.pi
    high = angle
    while high - low > _NARROWEST:
        proposal = value * math.cos(angle) + prior_draw * math.sin(angle)
        proposed = log_likelihood(proposal)
        if proposed > level:
            return proposal, proposed
        if angle < 0:
            low = angle
        else:
            high = angle
        angle = low + (high - low) * rng.random()
    return value, current
