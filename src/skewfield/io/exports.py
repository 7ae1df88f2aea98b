"""Tables for people, in which text stays text."""

import datetime
import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

NOTES_COLUMN = "reading_notes"
_MOST_ROWS_WITH_NOTES = 10_000
_FORMULA_START = re.compile(r"\s*[=+@-]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")
_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " ", "\r": " "},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"},
    **{"λ": r"$\lambda$", "σ": r"$\sigma$", "α": r"$\alpha$", "ν": r"$\nu$", "κ": r"$\kappa$", "η": r"$\eta$"},
    **{"γ": r"$\gamma$", "β": r"$\beta$", "∞": r"$\infty$", "−": "$-$", "²": "$^2$", "×": r"$\times$", "±": r"$\pm$"},
}


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and _FORMULA_START.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def with_notes(frame: pd.DataFrame, notes: Sequence[str]) -> pd.DataFrame:
    """Add what was assumed or dropped in reading as a last column, which any reader of CSV can pass over.

    Args:
        frame: a table of results.
        notes: sentences. With none, no column is added.

    Returns:
        The table with the notes in each row, so that sorting and filtering keep them.

    Examples:
        >>> with_notes(pd.DataFrame({"qmed": [41.0]}), ["Dropped 1 of 60 rows."]).columns.tolist()
        ['qmed', 'reading_notes']
    """
    if not notes:
        return frame
    name = NOTES_COLUMN
    while name in frame.columns:
        name += "_"
    cells = [" ".join(notes)] * len(frame)
    if len(frame) > _MOST_ROWS_WITH_NOTES:  # or the notes would be most of a large file
        cells[1:] = ["See the first row."] * (len(frame) - 1)
    return frame.assign(**{name: cells})


def to_csv(frame: pd.DataFrame, notes: Sequence[str] = ()) -> str:
    """The table as CSV with its notes, in which no cell can run as a spreadsheet's formula."""
    frame = with_notes(frame, notes)
    safe = frame.copy()
    for name in frame.columns:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            safe[name] = frame[name].map(_inert)
    return str(safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n", float_format="%.10g"))


def display(cell: Any) -> str:
    """A cell as it is printed: four significant figures, and nothing for a missing value."""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if cell is None or cell is pd.NA:
        return ""
    if not isinstance(cell, float | np.floating):
        return str(cell)
    cell = float(cell)
    if math.isnan(cell):
        return ""
    if math.isinf(cell):
        return "∞" if cell > 0 else "−∞"
    if cell.is_integer() or abs(cell) >= 1000:
        return f"{cell + 0.0:.0f}"
    return f"{cell:.1e}" if abs(cell) < 1e-5 else f"{cell:.{min(6, 3 - math.floor(math.log10(abs(cell))))}f}"


def significant(value: float, figures: int = 3) -> str:
    """A number to so many significant figures, for a quantity that is known only roughly, such as a flood."""
    rounded = float(f"{value:.{figures}g}")
    return f"{rounded:.{max(figures - 1 - math.floor(math.log10(abs(rounded) or 1)), 0)}f}"


def rounded_text(value: float, figures: int = 3) -> str:
    """A rounded number for a sentence: with commas between thousands, and no trailing zeros."""
    return f"{float(f'{value:.{figures}g}'):,.10g}"


def to_latex(frame: pd.DataFrame, caption: str) -> str:
    """A longtable; the document needs the booktabs and longtable packages."""

    def escape(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    def line(cells: Any) -> str:
        return " & ".join(escape(display(cell)) for cell in cells) + r" \\"

    def align(column: pd.Series) -> str:
        if pd.api.types.is_numeric_dtype(column):
            return "r"
        return "p{8cm}" if any(len(display(cell)) > 50 for cell in column) else "l"

    alignment = "".join(align(column) for _, column in frame.items())
    head = [rf"\begin{{longtable}}{{{alignment}}}", rf"\caption{{{escape(caption)}}} \\", r"\toprule"]
    body = [line(frame.columns), r"\midrule", r"\endhead", *map(line, frame.itertuples(index=False))]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{longtable}", ""])


def plain(item: Any) -> Any:
    """The item in the values that strict JSON has. A number that is not finite is None, and a date is text."""
    if item is pd.NA or item is pd.NaT:
        return None
    if isinstance(item, datetime.date | np.datetime64):
        return pd.Timestamp(item).isoformat()
    if isinstance(item, float):
        return float(item) if math.isfinite(item) else None
    if isinstance(item, dict):
        return {key: plain(entry) for key, entry in item.items()}
    if isinstance(item, list | tuple | np.ndarray):
        return [plain(entry) for entry in item]
    return plain(item.item()) if isinstance(item, np.generic) else item


def to_json(value: Any) -> str:
    """Strict JSON, in which a number that is not finite is null."""
    if isinstance(value, list) and len(value) > 100:  # a line an entry, as indenting is five times slower
        return "[\n" + ",\n".join(json.dumps(plain(entry), allow_nan=False) for entry in value) + "\n]"
    return json.dumps(plain(value), indent=2, allow_nan=False)
