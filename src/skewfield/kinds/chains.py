"""What the kinds that sample share: their keys, and a job for each chain."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from skewfield.kinds import Part, Result, Settings, pick
from skewfield.sampling.chains import FEWEST_CHAINS, SHORTEST, Schedule
from skewfield.sampling.summaries import require_arviz

_PREFIX = "chain_"
_SCHEDULE: dict[str, Settings] = {
    "warmup": {"title": "Sweeps that tune a chain and are dropped", "type": "integer", "minimum": SHORTEST["warmup"]},
    "draws": {"title": "Draws that each chain keeps", "type": "integer", "minimum": SHORTEST["draws"]},
    "thin": {"title": "Sweeps from one kept draw to the next", "type": "integer", "minimum": SHORTEST["thin"]},
}
_CHAINS: Settings = {"title": "Chains, each a job", "type": "integer", "minimum": FEWEST_CHAINS, "maximum": 64}


def _with_keys(schema: Settings, rules: Mapping[str, Settings], defaults: Mapping[str, Any]) -> Settings:
    added = {key: rule | {"default": defaults[key]} for key, rule in rules.items()}
    return schema | {"properties": schema["properties"] | added}


def with_schedule_keys(schema: Settings, default: Schedule) -> Settings:
    """A kind's `SIMULATION` with the keys `warmup`, `draws` and `thin`, for the one chain of each replicate."""
    return _with_keys(schema, _SCHEDULE, asdict(default))


def with_chain_keys(schema: Settings, fit: Callable[..., Any]) -> Settings:
    """A kind's `SCHEMA` with the keys `chains`, `warmup`, `draws` and `thin`, whose defaults are those of `fit`."""
    defaults = {name: argument.default for name, argument in inspect.signature(fit).parameters.items()}
    return _with_keys(schema, {"chains": _CHAINS, **_SCHEDULE}, defaults)


def schedule_of(settings: Settings) -> Schedule:
    """The schedule that a study's or a simulation's settings give."""
    return Schedule(**{key: int(settings[key]) for key in _SCHEDULE})


def chain_parts(
    study: Settings,
    work: Callable[[Settings, Mapping[str, Result]], Result],
    settings: Settings,
    files: tuple[str, ...] = (),
    needs: tuple[str, ...] = (),
    prefix: str = _PREFIX,
) -> dict[str, Part]:
    """Plan a job for each chain. None is told how many there are, so adding a chain runs only that one.

    Args:
        study: its settings, with `chains`, `seed` and the schedule.
        work: runs one chain, and returns the table `draws`.
        settings: for `work`, which also gets the schedule, `seed` and the number of its `chain`.
        files: the keys of the files that it reads.
        needs: the parts whose results it needs.
        prefix: of each part's name, before the chain's number.

    Returns:
        The parts, by name.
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
