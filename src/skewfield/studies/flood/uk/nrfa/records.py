"""What one NRFA or FEH file holds, and tables whose rows come from many files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from skewfield.io.options import Reading
from skewfield.io.table import Table, label_of


@dataclass(frozen=True)
class Catchment:
    """`cells` are as the file spells them, under standard column names. `kind` is XML, CD3, CD2 or JSON."""

    source: str
    kind: str
    cells: dict[str, Any]
    numbered: bool = True
    rejected_years: frozenset[int] | None = None


@dataclass(frozen=True)
class Series:
    """One station's annual maxima. Each row is its place in the file, its date and its flow."""

    source: str
    station: str
    rows: list[tuple[str, Any, Any]]
    rejected_years: frozenset[int] | None = None  # None if the format cannot show them


@dataclass(frozen=True)
class Gathered(Table):
    """A table that points at the file from which each row came."""

    origins: tuple[str, ...] = field(default=(), repr=False)
    # These formats fix their own conventions, whatever the user says of other files.
    reading: Reading = field(default_factory=Reading, kw_only=True)
    mark_is_fixed: ClassVar[bool] = True

    @classmethod
    def of(cls, frame: pd.DataFrame, source: str, origins: Sequence[str], notes: Sequence[str] = ()) -> "Gathered":
        return cls(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), source, notes=tuple(notes), origins=tuple(origins))

    def row_name(self, position: int) -> str:
        return self.origins[position]

    def locate(self, position: int, column: str) -> str:
        return f"{self.origins[position]}, '{column}'"


def station_number(text: object) -> str:
    """Releases pad some numbers with zeros."""
    label = label_of(text) or ""
    return (label.lstrip("0") or "0") if label.isdecimal() else label
