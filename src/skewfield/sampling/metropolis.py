"""Random-walk Metropolis steps. Each tunes its length while `adapting`, and is an exact, fixed kernel afterwards.

After the k-th step of the warm-up, the log of the length changes by (accepted − target rate) / k^0.6.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from skewfield.arrays import Floats

Value = TypeVar("Value")

# Near the best acceptance rates for a normal target, of one dimension and of many.
_SCALAR_RATE = 0.44
_BLOCK_RATE = 0.25
_DECAY = 0.6


def accepts(log_ratio: float, rng: np.random.Generator) -> bool:
    """The Metropolis–Hastings decision. A ratio that is not a number is refused."""
    return bool(log_ratio > -rng.standard_exponential())


class _Walk(ABC, Generic[Value]):
    def __init__(self, scale: float, target_rate: float) -> None:
        self.scale = scale
        self._target_rate = target_rate
        self._steps_tuned = 0

    @abstractmethod
    def _propose(self, value: Value, rng: np.random.Generator) -> Value:
        """A draw from a law that is symmetric about `value`."""

    def step(
        self,
        value: Value,
        log_density: Callable[[Value], float],
        rng: np.random.Generator,
        adapting: bool,
        current: float | None = None,
    ) -> tuple[Value, float]:
        """Propose a move, and accept or refuse it.

        Args:
            value: where the chain is.
            log_density: of the target, up to a constant.
            rng: the chain's stream.
            adapting: whether to tune the length of the step.
            current: the log density at `value`, if it is known and the target has not changed since.

        Returns:
            The new value and its log density. After a refusal it is the very object `value`.
        """
        current = log_density(value) if current is None else current
        proposal = self._propose(value, rng)
        proposed = log_density(proposal)
        moved = accepts(proposed - current, rng)
        if adapting:
            self._steps_tuned += 1
            self.scale *= math.exp((moved - self._target_rate) / self._steps_tuned**_DECAY)
        return (proposal, proposed) if moved else (value, current)


class ScalarWalk(_Walk[float]):
    """A walk of one number, by normal steps whose standard deviation starts at `scale`."""

    def __init__(self, scale: float = 1.0) -> None:
        super().__init__(scale, _SCALAR_RATE)

    def _propose(self, value: float, rng: np.random.Generator) -> float:
        return value + self.scale * rng.standard_normal()


class BlockWalk(_Walk[Floats]):
    """A walk of several numbers at once, by normal steps shaped by `covariance`, a guess at that of the target."""

    def __init__(self, covariance: Floats) -> None:
        size = len(covariance)
        super().__init__(2.38 / math.sqrt(size), _SCALAR_RATE if size == 1 else _BLOCK_RATE)
        self._root = np.linalg.cholesky(covariance)

    def _propose(self, value: Floats, rng: np.random.Generator) -> Floats:
        return value + self.scale * (self._root @ rng.standard_normal(len(value)))
