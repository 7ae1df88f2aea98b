"""What the kinds that sample share: their keys, and a job for each chain."""

from collections.abc import Callable, Mapping

import pandas as pd

from skewfield.kinds import Part, Result, Settings, pick
from skewfield.sampling.chains import Schedule
from skewfield.sampling.summaries import require_arviz

_SCHEDULE = ("warmup", "draws", "thin")
_PREFIX = "chain_"


def schedule_schema(warmup: int, draws: int, thin: int) -> str:
    """Lines to add to a schema that ends in its `properties`. They suit a `SIMULATION` that calibrates."""
    return f"""
  warmup: {{ type: integer, minimum: 0, default: {warmup} }}
  draws: {{ type: integer, minimum: 10, default: {draws} }}
  thin: {{ type: integer, minimum: 1, default: {thin} }}
"""


def chains_schema(warmup: int = 1000, draws: int = 1000, thin: int = 1, chains: int = 4) -> str:
    """The same with the number of chains, for a `SCHEMA`."""
    count = f"  chains: {{ type: integer, minimum: 2, maximum: 64, default: {chains} }}\n"
    return schedule_schema(warmup, draws, thin) + count


def schedule_of(settings: Settings) -> Schedule:
    return Schedule(*(int(settings[key]) for key in _SCHEDULE))


def chain_parts(
    study: Settings,
    work: Callable[[Settings, Mapping[str, Result]], Result],
    settings: Settings,
    files: tuple[str, ...] = (),
    needs: tuple[str, ...] = (),
    prefix: str = _PREFIX,
) -> dict[str, Part]:
    """`work` gets `settings`, the schedule, `seed` and its `chain`, and returns the table `draws`.

    It is not told how many chains there are, so adding one runs only that one.
    """
    require_arviz()
    shared = settings | pick(study, "seed", *_SCHEDULE)
    numbers = range(1, int(study["chains"]) + 1)
    return {f"{prefix}{chain}": Part(work, shared | {"chain": chain}, files, needs) for chain in numbers}


def gathered_draws(results: Mapping[str, Result], prefix: str = _PREFIX, table: str = "draws") -> pd.DataFrame:
    """The draws of every chain among `results`, in the order of their numbers."""
    names = [name for name in results if name.startswith(prefix) and name.removeprefix(prefix).isdigit()]
    names.sort(key=lambda name: int(name.removeprefix(prefix)))
    return pd.concat([results[name][table] for name in names], ignore_index=True)
