"""RDB, the tab-separated text in which USGS serves peak flows and flow series."""

import csv
import re
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.io.layout import table_of
from skewfield.io.numbers import is_ambiguous
from skewfield.io.options import current_reading
from skewfield.io.table import Table

# A spreadsheet may have saved it with another separator.
_HEADER = re.compile(r'(?:^|\r)[ "]*agency_cd[ "]*([\t,;|])[ "]*site_no', re.IGNORECASE | re.MULTILINE)
_FORMAT = re.compile(r"\d*[sdn]", re.IGNORECASE)
_FLOW_COLUMN = re.compile(r"peak_va|.*_00060(_00003)?", re.IGNORECASE)
# What stands in a series for a flow that is not known: ice, a fault in the equipment, a seasonal gauge and so on.
_GAP_WORDS = ("Ice", "Eqp", "Ssn", "Bkw", "Dis", "Fld", "Mnt", "Pr", "Rat", "Tst", "***")


@dataclass(frozen=True)
class _Block(Table):
    """The rows under one header, whose numbers are as USGS wrote them."""

    mark_is_fixed: ClassVar[bool] = True


def rdb_tables(text: str, source: str) -> list[Table]:
    """A table for each header in the text, as a series has one for each station. Other text has none."""
    header = _HEADER.search(text)
    if header is None:
        return []
    lines = re.split(r"\r\n|\r|\n", text)
    blocks: list[list[tuple[int, list[str]]]] = []
    for number, line in enumerate(lines, start=1):
        if _HEADER.match(line):
            blocks.append([])
        if not blocks or line.lstrip(' "').startswith("#"):
            continue
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=header[1], skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(f"{source}, line {number} cannot be read ({error}). Download it again.") from error
        # The line after a header gives each column's width and type.
        if any(cells) and not _FORMAT.fullmatch(cells[0]):
            blocks[-1].append((number, cells))
    return [_table_of(block, source, last_line=len(lines)) for block in blocks]


def _table_of(block: list[tuple[int, list[str]]], source: str, last_line: int) -> Table:
    _, names = block[0]
    body = block[1:]
    # An editor may trim the tabs from the end of every line. One short line that ends the file was cut off.
    is_trimmed = any(len(cells) < len(names) for _, cells in body[:-1])
    for number, cells in body:
        is_cut_off = number == last_line and len(cells) < len(names) and not is_trimmed
        if is_cut_off or any(cells[len(names) :]):
            raise InputError(
                f"{source}, line {number}: {len(cells)} cells under {len(names)} column names. Download it again."
            )
    rows = [(cells + [""] * len(names))[: len(names)] for _, cells in body]
    frame = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), names, dtype=object)
    options = replace(current_reading(), decimal=None, missing=(*current_reading().missing, *_GAP_WORDS))
    lines = np.array([number for number, _ in body], dtype=int)
    # Codes such as 2,5 are no evidence of a decimal mark.
    measured = frame.loc[:, [not name.lower().endswith("_cd") for name in names]]
    flows = frame.loc[:, [bool(_FLOW_COLUMN.fullmatch(name)) for name in names]]
    if any("," in cell or is_ambiguous(cell) for cell in set(flows.to_numpy().ravel())):  # a spreadsheet's doing
        resaved = table_of(source, measured, [], "\t", lines)
        return replace(resaved, frame=frame, reading=replace(options, decimal=current_reading().decimal))
    return _Block(frame, source, lines, reading=options)
