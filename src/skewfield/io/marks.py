"""Whether the rest of a column bears out a guess about cells such as 1,380 or 1.015.

The two readings of such a cell are a thousandfold apart. The file as a whole suggests one, and the column tests it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Labels
from skewfield.io.missing import likely_codes
from skewfield.io.numbers import is_ambiguous, parse_number
from skewfield.io.options import option_hint

# Half way to a thousandfold on the log scale: beyond it, the other reading is the nearer one.
_HALF_WAY = 30
_FAR = 100
# A column with this share of three-place decimals would write a true 1380 as 1,380.000.
_MOSTLY = 0.8
_THREE_PLACES = re.compile(r"[.,]\d{3}$")


@dataclass(frozen=True)
class Guess:
    """The cells of a column that hold `mark` before their last three figures, where no other cell shows its use."""

    mark: str
    rows: Ints


def guesses(cells: Sequence[Any]) -> Iterator[Guess]:
    """The column's guess about commas and that about points, where it needs them.

    A cell such as 12.5 or 1,234.5 shows what its marks are for, and leaves no guess about them in its column.
    """
    for mark in ",.":
        rows = []
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and mark in cell:
                if is_ambiguous(cell.strip()):
                    rows.append(row)
                elif _is_figures(cell):
                    break
        else:
            if rows:
                yield Guess(mark, np.array(rows))


def _is_figures(cell: str) -> bool:
    """Not text, nor a code such as -99.9, which a program may have written in its own convention."""
    text = cell.strip()
    return any(map(str.isdigit, text)) and not re.fullmatch(r"-9[9.,]*0*", text)


def first_misfit(
    guess: Guess, cells: Sequence[Any], values: Floats, decimal_mark: str, groups: Labels | None
) -> tuple[int, int] | None:
    """A row that the guess puts far from the others of its group, and a typical one of those others."""
    guessed = guess.rows[np.isfinite(values[guess.rows])]
    rest = _other_rows(guess, values)
    codes = np.zeros(len(values), dtype=int) if groups is None else pd.factorize(groups)[0]
    for code in pd.unique(codes[guessed]):
        rows = guessed[codes[guessed] == code]
        others = rest[codes[rest] == code]
        if not len(others):
            continue
        if guess.mark == decimal_mark:
            misfit = _too_small(values[rows], values[others])
        else:
            misfit = _too_large(values[rows], values[others], [cells[row] for row in others])
        if misfit:
            by_size = others[np.argsort(np.abs(values[others]))]
            return int(rows[0]), int(by_size[len(by_size) // 2])
    return None


def commas_continue_whole_numbers(guess: Guess, cells: Sequence[Any], values: Floats) -> bool:
    """Whether the column alone shows that 1,015 is over a thousand, by whole numbers such as 940."""
    if guess.mark != ",":
        return False
    as_decimals = np.array([parse_number(cells[row].strip(), ",") for row in guess.rows], dtype=float)
    return _continue_whole_numbers(as_decimals, values[_other_rows(guess, values)])


def among_whole_numbers(guess: Guess, values: Floats) -> bool:
    """Whether the other cells are whole, and too many to be three-place decimals that happen to end in 000."""
    others = values[_other_rows(guess, values)]
    return bool(len(others) > len(guess.rows) / 20 and not (others % 1).any())


def guess_note(source: str, column: str, example: str, value: float) -> str:
    """The sentence that owns up to a guess."""
    return (
        f"{source}, column '{column}': numbers such as {example} were read as {value:g}. "
        f"If that is wrong, give {option_hint('decimal', 'point or comma')}."
    )


def _other_rows(guess: Guess, values: Floats) -> Ints:
    """The rows that a guess is judged by. Zeros and missing-value codes say nothing of a column's scale."""
    telling = np.isfinite(values) & (values != 0)
    telling[guess.rows] = False
    telling &= ~np.isin(values, likely_codes(values))
    return np.flatnonzero(telling)


def _continue_whole_numbers(as_decimals: Floats, others: Floats) -> bool:
    """Whether cells such as 1.015 are, as thousands, what comes next after whole numbers such as 940."""
    sizes = np.abs(others)
    if not len(sizes) or (sizes % 1 > 0).any() or sizes.max() >= 1000:
        return False
    return bool(sizes.max() >= _FAR * np.abs(as_decimals).min())


def _too_small(as_decimals: Floats, others: Floats) -> bool:
    """Whether cells read as decimals lie about a thousandfold below the others."""
    if _continue_whole_numbers(as_decimals, others):
        return True
    return bool(_middle(others) >= _HALF_WAY * _middle(as_decimals))


def _too_large(as_thousands: Floats, others: Floats, other_cells: Sequence[Any]) -> bool:
    """Whether cells read as thousands lie about a thousandfold above the others.

    A skewed column has values all the way up to its largest, so being far above the middle is not enough.
    """
    least = np.abs(as_thousands).min()
    if least < _HALF_WAY * _middle(others):
        return False
    three_places = [bool(_THREE_PLACES.search(str(cell).strip())) for cell in other_cells]
    if np.mean(three_places) >= _MOSTLY:
        return True
    # A stray 1380 written with no mark is no evidence that thousands are set apart.
    sizes = np.abs(others)
    next_below = sizes[sizes < 1000].max(initial=0)
    return bool(least >= _HALF_WAY * next_below and least >= _FAR * _middle(others))


def _middle(values: Floats) -> float:
    """The median size, on the log scale."""
    return float(np.exp(np.median(np.log(np.abs(values)))))
