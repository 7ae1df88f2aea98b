"""Running a sampler. A chain depends only on the seed and its own number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.io.memory import require_memory

INDEX = ["chain", "draw"]


class Sampler(Protocol):
    @property
    def names(self) -> Sequence[str]:
        """One for each of `values`."""

    def sweep(self, rng: np.random.Generator, adapting: bool) -> None:
        """Update every part of the state once."""

    def values(self) -> Floats:
        """What is kept of the present state."""


Start = Callable[[np.random.Generator], Sampler]


@dataclass(frozen=True)
class Schedule:
    """`warmup` sweeps are dropped. Then one sweep in `thin` is kept until there are `draws`."""

    warmup: int = 1000
    draws: int = 1000
    thin: int = 1

    def __post_init__(self) -> None:
        for name, least in (("warmup", 0), ("draws", 10), ("thin", 1)):
            if not isinstance(value := getattr(self, name), int | np.integer) or value < least:
                raise InputError(f"'{name}' must be a whole number of at least {least}, not {value}.")


def stream(seed: int, *keys: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=keys))


def sample(sampler: Sampler, schedule: Schedule, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each kept draw, and a column for each name."""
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
    """Draws after the columns `chain` and `draw`. `start` should scatter its first state, or R-hat tells little."""
    rng = stream(seed, chain)
    draws = sample(start(rng), schedule, rng)
    if taken := set(INDEX) & set(draws):
        raise InputError(f"A term cannot be called '{min(taken)}' in a sampled model. Rename that column.")
    return pd.concat([pd.DataFrame({"chain": chain, "draw": np.arange(1, len(draws) + 1)}), draws], axis=1)


def run_chains(start: Start, schedule: Schedule, seed: int, chains: int) -> pd.DataFrame:
    if chains < 2:
        raise InputError(f"Mixing is judged by comparing chains, so 'chains' must be at least 2, not {chains}.")
    return pd.concat([run_chain(start, schedule, seed, chain) for chain in range(1, chains + 1)], ignore_index=True)
