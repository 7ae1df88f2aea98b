"""A table that knows where its cells came from, so that errors can point at them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewfield.arrays import Floats, Ints, Labels
from skewfield.errors import InputError, listing, suggestion
from skewfield.io.dates import from_serial, order_shown, parse_date
from skewfield.io.numbers import is_ambiguous, parse_number
from skewfield.io.options import Reading, current_reading, option_hint

YES_WORDS, NO_WORDS = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
MISSING_CODES = (-9999.0, -9.999, -999999.0)
_MISSING_LABELS = MISSING_WORDS | {f"{code:g}" for code in MISSING_CODES}

_STARTS_LIKE_A_NUMBER = re.compile(r"[<>~£$€('=\"\s]*[+−-]?[.,]?\d")


def plain_name(name: object) -> str:
    """A column name without case, spaces or punctuation: `RMED-1D` and `rmed_1d` are one descriptor."""
    return re.sub(r"[\s_\u200b\ufeff-]+", "", unicodedata.normalize("NFKC", str(name))).lower()


def in_order(labels: Iterable[str]) -> tuple[str, ...]:
    """Distinct labels, sorted as numbers if all of them are."""
    found = sorted(set(labels))
    with suppress(ValueError):
        found = sorted(found, key=float)
    return tuple(found)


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
    # Whether the cells leave no doubt of the decimal mark, so that the other mark can only set thousands apart.
    mark_settled: bool = field(default=False, kw_only=True)
    reading: Reading = field(default_factory=current_reading, kw_only=True)

    def __str__(self) -> str:
        return self.source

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
        labels = [label_of(cell) for cell in self.column(name).tolist()]
        if accented := {text for text in labels if text and not text.isascii()}:  # é may be one character or two
            same = {text: joined for text in accented if (joined := unicodedata.normalize("NFC", text)) in accented}
            labels = [text and same.get(text, text) for text in labels]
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
            parsed = list(map(self.number, column.tolist()))
            if None in parsed:
                raise self._not_a_number(parsed.index(None), name)
            values = np.array(parsed, dtype=float)
        for position in np.flatnonzero(np.isinf(values))[:1]:
            raise InputError(f"{self.locate(position, name)}: the value is infinite. Correct it or leave it empty.")
        for code in MISSING_CODES:
            values[values == code] = np.nan
        return values

    @cached_property
    def _convention(self) -> tuple[str, bool]:
        if self.reading.decimal:
            return "," if self.reading.decimal == "comma" else ".", True
        return "," if self.decimal_comma else ".", self.mark_settled

    def number(self, cell: Any) -> float | None:
        """A cell, or a part of one, in this table's convention. NaN if it is missing; None if it is no number."""
        if isinstance(cell, float):
            return np.nan if cell in MISSING_CODES else cell
        text = label_of(cell)
        if text is None or text.lower() in _MISSING_LABELS:
            return np.nan
        value = parse_number(text, *self._convention) if isinstance(cell, str) else parse_number(text)
        return np.nan if value in MISSING_CODES else value

    def _not_a_number(self, position: int, name: str) -> InputError:
        text, mark = label_of(self.column(name).iloc[position]) or "", self._convention[0]
        used, other = ("comma", "point") if mark == "," else ("point", "comma")
        if is_ambiguous(text):
            remedy = f"It could hold thousands or decimals. Give {option_hint('decimal', 'point or comma')}."
        elif parse_number(text, "." if mark == "," else ",") is not None:
            remedy = f"The file was read with a decimal {used}. Correct it, or give {option_hint('decimal', other)}."
        else:
            remedy = f"Write it with a decimal {used} and no units, or leave the cell empty if the value is missing."
        return InputError(f"{self.locate(position, name)}: '{text}' is not a number. {remedy}")

    def dates(self, name: str, day_first: bool = False) -> NDArray[np.datetime64]:
        """A column as moments, with NaT for a missing value. Times with an offset are brought to UTC.

        `day_first` is for data that are known to be written so as a rule: doubtful dates are then not refused.
        """
        codes, labels = pd.factorize(self.labels(name))

        def fault(label: str, problem: str) -> InputError:
            return InputError(f"{self.locate(int(np.argmax(codes == list(labels).index(label))), name)}: {problem}")

        month_first = self.reading.dates == "month-first"
        if self.reading.dates not in ("day-first", "month-first"):
            days, months, doubtful = order_shown(labels)
            # One slip of the hand must not overturn the rule.
            month_first = len(months) > day_first and not days
            if doubtful and not (days or month_first or day_first):
                hint = option_hint("dates", "day-first or month-first")
                raise fault(doubtful[0], f"'{doubtful[0]}' could have the day or the month first. Give {hint}.")
        moments = []
        for label in labels:
            moment = parse_date(label, month_first)
            days_since = None if moment else parse_number(label.replace(",", "."))
            if moment is None and self.reading.dates == "serial":
                moment = from_serial(days_since)
            if moment is None:
                raise fault(label, f"'{label}' is not a date. {_date_remedy(label, month_first, days_since)}")
            moments.append(moment)
        return np.array([*moments, None], dtype="datetime64[us]")[codes]


def _date_remedy(label: str, month_first: bool, number: float | None) -> str:
    if from_serial(number):
        return f"If it is a spreadsheet's day number, give {option_hint('dates', 'serial')}."
    if parse_date(label, not month_first):
        used, other = ("month", "day") if month_first else ("day", "month")
        return f"The column was read {used} first. Correct it, or give {option_hint('dates', f'{other}-first')}."
    return "Write it as 1969-01-31, 31 Jan 1969 or 31/01/1969, with the whole year."


def is_synthetic(table: Table) -> bool:
    """Whether a column `synthetic` says so of any row."""
    marks = table.column("synthetic").unique() if table.find("synthetic") else ()
    return any(str(label_of(mark)).lower() in YES_WORDS for mark in marks)
