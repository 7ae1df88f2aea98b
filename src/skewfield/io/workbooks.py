"""Writing tables as an Excel workbook, in which numbers are numbers and text is never a formula."""

import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

from skewfield.io.files import PathLike, atomic_path

# Excel's own limits.
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\']")
_NARROWEST_COLUMN = 10
_WIDEST_COLUMN = 70
# A workbook must have a date. A fixed one gives the same bytes for the same tables.
_CREATED = datetime.datetime(2000, 1, 1)


class Worksheet(NamedTuple):
    """A table with a name. A cell is a number, text, a boolean or None. Any `note` goes below the rows."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


def _tab_name(name: str, taken: Iterable[str]) -> str:
    """A name that Excel allows, and that differs from those taken in more than its case."""
    lowered = {each.lower() for each in taken}
    stem = _NOT_IN_A_NAME.sub(" ", name).strip()[:_LONGEST_NAME] or "Table"
    chosen = stem
    count = 1
    while chosen.lower() in lowered:
        count += 1
        chosen = f"{stem[: _LONGEST_NAME - 5]} {count}"
    return chosen


def _write_cell(tab: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    """Each kind of value by its own method, since `write` would take "=1+1" for a formula."""
    if isinstance(cell, bool):
        tab.write_boolean(row, column, cell, style)
    elif isinstance(cell, Real):
        if math.isfinite(cell):
            tab.write_number(row, column, float(cell), style)
        elif math.isinf(cell):
            tab.write_string(row, column, "∞" if float(cell) > 0 else "−∞", style)
    elif cell is not None and cell != "":
        text = str(cell)
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as the XML of rich text
            text += " "
        if len(text) > _LONGEST_TEXT:
            text = text[: _LONGEST_TEXT - 1] + "…"
        tab.write_string(row, column, text, style)


def _width(heading: str, cells: Iterable[Any]) -> int:
    longest = max(len(cell) for cell in (heading, *cells) if isinstance(cell, str))
    return min(max(longest + 2, _NARROWEST_COLUMN), _WIDEST_COLUMN)


def write_workbook(path: PathLike, worksheets: Iterable[Worksheet], title: str = "") -> None:
    """Write an .xlsx file, whole or not at all.

    Args:
        path: of the file.
        worksheets: a table for each tab. A missing number is an empty cell.
        title: for the file's properties.
    """
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": "".join(filter(str.isprintable, title)), "created": _CREATED})
        heading_style = workbook.add_format({"bold": True, "bottom": 1})
        wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
        for sheet in worksheets:
            tab = workbook.add_worksheet(_tab_name(sheet.name, workbook.sheetnames))
            tab.freeze_panes(1, 0)
            for column, heading in enumerate(sheet.headings):
                cells = [row[column] for row in sheet.rows]
                tab.set_column(column, column, _width(heading, cells))
                _write_cell(tab, 0, column, heading, heading_style)
                for row, cell in enumerate(cells, start=1):
                    _write_cell(tab, row, column, cell, wrapped)
            _write_cell(tab, len(sheet.rows) + 2, 0, sheet.note)
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.getvalue())
