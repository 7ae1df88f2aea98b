"""Running Markov chains. A chain depends only on the seed and its own number, so chains may run apart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.io.memory import require_memory

INDEX = ["chain", "draw"]
SHORTEST = {"warmup": 0, "draws": 10, "thin": 1}
FEWEST_CHAINS = 2


class Sampler(Protocol):
    """The state of one Markov chain, and the moves that leave its posterior unchanged."""

    @property
    def names(self) -> Sequence[str]:
        """The name of each of `values`."""

    def sweep(self, rng: np.random.Generator, adapting: bool) -> None:
        """Update every part of the state once. Steps may be tuned only while `adapting`, which is the warm-up."""

    def values(self) -> Floats:
        """What is kept of the present state."""


Start = Callable[[np.random.Generator], Sampler]


@dataclass(frozen=True)
class Schedule:
    """How long a chain runs, and what it keeps.

    Attributes:
        warmup: sweeps that tune the steps and are dropped.
        draws: how many states are kept after that.
        thin: sweeps from one kept state to the next.
    """

    warmup: int = 1000
    draws: int = 1000
    thin: int = 1

    def __post_init__(self) -> None:
        for name, least in SHORTEST.items():
            value = getattr(self, name)
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"'{name}' must be a whole number of at least {least}, not {value}.")


def stream(seed: int, *keys: int) -> np.random.Generator:
    """A random stream that is independent of those with other `keys`, such as the numbers of other chains."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=keys))


def sample(sampler: Sampler, schedule: Schedule, rng: np.random.Generator) -> pd.DataFrame:
    """Warm a sampler up and run it. The result has a row for each kept draw, and a column for each of its names."""
    what = f"Keeping {schedule.draws:,} draws of {len(sampler.names):,} quantities"
    require_memory(what, 2 * 8 * schedule.draws * len(sampler.names), "Lower 'draws', and raise 'thin' for a long run.")
    for _ in range(schedule.warmup):
        sampler.sweep(rng, True)
    kept = np.empty((schedule.draws, len(sampler.names)))
    for row in kept:
        for _ in range(schedule.thin):
            sampler.sweep(rng, False)
        row[:] = sampler.values()
    return pd.DataFrame(kept, columns=list(sampler.names))


def run_chain(start: Start, schedule: Schedule, seed: int, chain: int) -> pd.DataFrame:
    """The draws of one chain, after the columns `chain` and `draw`.

    `start` makes the sampler. It should scatter the first state, or R-hat tells little.
    """
    rng = stream(seed, chain)
    draws = sample(start(rng), schedule, rng)
    taken = set(INDEX) & set(draws)
    if taken:
        raise InputError(f"A term cannot be called '{min(taken)}' in a sampled model. Rename that column.")
    return pd.concat([pd.DataFrame({"chain": chain, "draw": np.arange(1, len(draws) + 1)}), draws], axis=1)


def require_chains(chains: int) -> None:
    """Refuse too few chains to compare."""
    if chains < FEWEST_CHAINS:
        raise InputError(
            f"Mixing is judged by comparing chains, so 'chains' must be at least {FEWEST_CHAINS}, not {chains}."
        )


def run_chains(start: Start, schedule: Schedule, seed: int, chains: int) -> pd.DataFrame:
    """The draws of chains 1 to `chains`, run one after another and stacked."""
    require_chains(chains)
    return pd.concat([run_chain(start, schedule, seed, chain) for chain in range(1, chains + 1)], ignore_index=True)
