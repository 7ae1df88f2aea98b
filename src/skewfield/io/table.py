"""A table that knows where its cells came from, so that errors can point at them."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Labels
from skewfield.errors import InputError, listing, suggestion

YES_WORDS, NO_WORDS = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
MISSING_CODES = (-9999.0, -9.999, -999999.0)
_MISSING_LABELS = MISSING_WORDS | {f"{code:g}" for code in MISSING_CODES}

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
_STARTS_LIKE_A_NUMBER = re.compile(r"[<>~£$€('=\"\s]*[+−-]?[.,]?\d")


def plain_name(name: object) -> str:
    """A column name without case, spaces or punctuation: `RMED-1D` and `rmed_1d` are one descriptor."""
    return re.sub(r"[\s_-]+", "", str(name)).lower()


def label_of(cell: Any) -> str | None:
    """A cell as text, or None if it is empty. 7, 7.0, "7" and "7.0" give one label."""
    if isinstance(cell, str):
        text = cell.strip()
        return (text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdecimal() else text) or None
    if isinstance(cell, int):
        return str(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return None
    if isinstance(cell, float | np.floating):
        if np.isnan(cell):
            return None
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    return str(cell)


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    source: str = "the data"
    lines: Ints | None = None
    decimal_comma: bool = False
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    @cached_property
    def _columns(self) -> dict[str, pd.Series]:
        return {}

    def find(self, name: str) -> str | None:
        """The column called `name`, or failing that the one that differs only in case or punctuation."""
        matches = [column for column in self.names if column == name] or [
            column for column in self.names if plain_name(column) == plain_name(name)
        ]
        if len(matches) > 1:
            raise InputError(f"{self.source}: column '{name}' occurs more than once ({listing(matches)}). Rename one.")
        return matches[0] if matches else None

    def column(self, name: str) -> pd.Series:
        found = self.find(name)
        if found is None:
            raise InputError(f"{self.source} has no column '{name}'. {suggestion(name, self.frame.columns)}")
        if found not in self._columns:
            self._columns[found] = self.frame[found]
        return self._columns[found]

    def row_name(self, position: int) -> str:
        line = "" if self.lines is None else f" (line {self.lines[position]})"
        return f"row {self.frame.index[position]}{line}"

    def locate(self, position: int, column: str) -> str:
        return f"{self.source}, {self.row_name(position)}, column '{column}'"

    def labels(self, name: str) -> Labels:
        """A column as text, with None for a missing value or a missing-value code."""
        labels = (label_of(cell) for cell in self.column(name).tolist())
        return np.array([None if (text or "").lower() in _MISSING_LABELS else text for text in labels], dtype=object)

    def ids(self, name: str | None) -> Labels:
        """Unique ids from a column, or from the row labels."""
        if name is None:
            index = self.frame.index if self.frame.index.is_unique else range(len(self))
            label = str if pd.Index(index).dtype == np.int64 else label_of
            return np.array(list(map(label, pd.Index(index).tolist())), dtype=object)
        ids = np.array([label_of(cell) for cell in self.column(name).tolist()], dtype=object)
        first_seen: dict[str, int] = {}
        for position, label in enumerate(ids):
            if label is None:
                raise InputError(f"{self.locate(position, name)}: the id is missing. Give every row an id.")
            if first_seen.setdefault(label, position) != position:
                raise InputError(
                    f"{self.locate(position, name)}: the id {label} is repeated from "
                    f"{self.row_name(first_seen[label])}. Remove one row or give it its own id."
                )
        return ids

    def is_text(self, name: str) -> bool:
        """Whether a column holds categories. One with any number in it does not, so a typo stays an error."""
        column = self.column(name)
        if isinstance(column.dtype, pd.CategoricalDtype):
            return True
        if pd.api.types.is_numeric_dtype(column):
            return False
        present = {label for label in self.labels(name) if label is not None}
        return bool(present) and not any(_STARTS_LIKE_A_NUMBER.match(label) for label in present)

    def numbers(self, name: str) -> Floats:
        """A column as finite numbers, with NaN for a missing value or a missing-value code."""
        column = self.column(name)
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            values = np.array([self._parse(text, row, name) for row, text in enumerate(self.labels(name))], dtype=float)
        for position in np.flatnonzero(np.isinf(values))[:1]:
            raise InputError(f"{self.locate(position, name)}: the value is infinite. Correct it or leave it empty.")
        for code in MISSING_CODES:
            values[values == code] = np.nan
        return values

    def _parse(self, text: str | None, position: int, name: str) -> float:
        if text is None:
            return np.nan
        number = text.replace("−", "-")
        if self.decimal_comma:
            number = number.replace(".", "?").replace(",", ".")
        if not _NUMBER.fullmatch(number):
            mark = "comma, as this file seems to use," if self.decimal_comma else "point"
            raise InputError(
                f"{self.locate(position, name)}: '{text}' is not a number. Write it with a decimal {mark} and no "
                "units or thousands separators, or leave the cell empty if the value is missing."
            )
        return float(number)


def is_synthetic(table: Table) -> bool:
    """Whether a column `synthetic` says so of any row."""
    marks = table.column("synthetic").unique() if table.find("synthetic") else ()
    return any(str(label_of(mark)).lower() in YES_WORDS for mark in marks)
