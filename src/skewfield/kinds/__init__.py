"""What a kind of study must offer, and what it is given to do so. docs/study-kinds.md is the guide."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from skewfield.kinds.registry import kind_names, load_kind

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Finished", "Part", "Result", "Settings", "kind_names", "load_kind", "pick"]

Settings = dict[str, Any]


@dataclass(frozen=True)
class Result:
    """What a part makes. The details `notes`, `cautions` and `synthetic` reach the report by themselves.

    So does whatever the part assumed or dropped in reading its files, which is added as `reading_notes`.
    """

    tables: Mapping[str, "pd.DataFrame"]
    details: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> "pd.DataFrame":
        return self.tables[name]


@dataclass(frozen=True)
class Part:
    """A cached job. `work` gets `settings`, with the path of each of `files` added, and the results that it `needs`."""

    work: Callable[[Settings, Mapping[str, Result]], Result]
    settings: Settings
    files: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Finished:
    """What a report is made from."""

    settings: Settings
    parts: Mapping[str, Result]
    # With simulations, the tables `replicates` and `summary`.
    simulations: Result | None = None
    # With variants, the paths of the stored `models` and `validations`.
    paths: Mapping[str, list[str]] = field(default_factory=dict)

    def __getitem__(self, part: str) -> Result:
        return self.parts[part]


def pick(settings: Mapping[str, Any], *keys: str) -> Settings:
    """A part reruns when its settings change, so it should get no others."""
    return {key: settings.get(key) for key in keys}
