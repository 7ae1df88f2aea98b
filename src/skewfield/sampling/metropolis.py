"""Random-walk Metropolis steps. Each tunes its length while `adapting`, and is an exact, fixed kernel afterwards.

A step returns the new value and its log density. Pass that back as `current` only if the target has not changed since.
"""

import math
from collections.abc import Callable

import numpy as np

from skewfield.arrays import Floats

_SCALAR_RATE, _BLOCK_RATE = 0.44, 0.25  # near the best acceptance rates for a normal target
_DECAY = 0.6


def accepts(log_ratio: float, rng: np.random.Generator) -> bool:
    """The Metropolis–Hastings decision. A ratio that is not a number is refused."""
    return bool(log_ratio > -rng.standard_exponential())


class ScalarWalk:
    def __init__(self, scale: float = 1.0) -> None:
        self.scale, self._tuned = scale, 0

    def step(
        self,
        value: float,
        log_density: Callable[[float], float],
        rng: np.random.Generator,
        adapting: bool,
        current: float | None = None,
    ) -> tuple[float, float]:
        current = log_density(value) if current is None else current
        proposal = value + self.scale * rng.standard_normal()
        proposed = log_density(proposal)
        moved = accepts(proposed - current, rng)
        if adapting:
            self._tuned += 1
            self.scale *= math.exp((moved - _SCALAR_RATE) / self._tuned**_DECAY)
        return (proposal, proposed) if moved else (value, current)


class BlockWalk:
    """Several values at once, with proposals shaped by `covariance`, a guess at that of the target."""

    def __init__(self, covariance: Floats) -> None:
        self._root, self._tuned = np.linalg.cholesky(covariance), 0
        self.scale = 2.38 / math.sqrt(len(covariance))
        self._rate = _SCALAR_RATE if len(covariance) == 1 else _BLOCK_RATE

    def step(
        self,
        value: Floats,
        log_density: Callable[[Floats], float],
        rng: np.random.Generator,
        adapting: bool,
        current: float | None = None,
    ) -> tuple[Floats, float]:
        current = log_density(value) if current is None else current
        proposal = value + self.scale * (self._root @ rng.standard_normal(len(value)))
        proposed = log_density(proposal)
        moved = accepts(proposed - current, rng)
        if adapting:
            self._tuned += 1
            self.scale *= math.exp((moved - self._rate) / self._tuned**_DECAY)
        return (proposal, proposed) if moved else (value, current)


class VectorWalk:
    """`size` independent targets at once. Values are (size,) or (size, k), and `log_density` gives one for each row."""

    def __init__(self, size: int, scale: float = 1.0) -> None:
        self.scale, self._tuned = np.full(size, float(scale)), 0

    def step(
        self,
        value: Floats,
        log_density: Callable[[Floats], Floats],
        rng: np.random.Generator,
        adapting: bool,
        current: Floats | None = None,
        root: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """`root` is a (k, k) Cholesky factor that shapes each row's proposal. It may not depend on `value`."""
        current = log_density(value) if current is None else current
        noise, by_row = rng.standard_normal(value.shape), (-1, *[1] * (value.ndim - 1))
        proposal = value + self.scale.reshape(by_row) * (noise if root is None else noise @ root.T)
        proposed = log_density(proposal)
        moved = proposed - current > -rng.standard_exponential(len(value))
        if adapting:
            self._tuned += 1
            rate = _SCALAR_RATE if value.size == len(value) else _BLOCK_RATE
            self.scale *= np.exp((moved - rate) / self._tuned**_DECAY)
        return np.where(moved.reshape(by_row), proposal, value), np.where(moved, proposed, current)
