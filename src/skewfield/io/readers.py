"""Tables from delimited text, spreadsheets, Parquet and GIS files."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.io.files import PathLike, read_text, require_file
from skewfield.io.table import Table, label_of

Row = tuple[int, list[str]]

_DELIMITERS = ",;\t|"
_SPREADSHEETS = {".xlsx", ".xlsm", ".xls", ".ods"}
_GIS_FILES = {".geojson", ".gpkg", ".shp", ".fgb"}
# "1,234" and "1.234" could be thousands, so they are no evidence for either mark.
_CLEARLY_DECIMAL = r"[+-]?(0?{0}\d+|\d+{0}(\d{{1,2}}|\d{{4,}})|\d{{4,}}{0}\d+)"


def as_table(data: pd.DataFrame | Table | PathLike) -> Table:
    if isinstance(data, Table):
        return data
    if isinstance(data, pd.DataFrame):
        return Table(data)
    if isinstance(data, str | Path):
        return read_table(data)
    raise InputError(f"The data must be a DataFrame or the path of a table, not {type(data).__name__}.")


def read_table(path: PathLike) -> Table:
    suffix = require_file(path).suffix.lower()
    if suffix not in _SPREADSHEETS | _GIS_FILES | {".parquet"}:
        return _read_delimited(path)
    try:
        if suffix in _SPREADSHEETS:
            return _read_spreadsheet(path)
        frame = _read_geographic(path) if suffix in _GIS_FILES else _read_parquet(path)
    except InputError:
        raise
    except Exception as error:  # each format's library has its own error classes
        raise InputError(f"{path} cannot be read as a {suffix} file ({error}). Export it again, or as CSV.") from error
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return Table(frame, str(path))


def _read_geographic(path: PathLike) -> pd.DataFrame:
    import geopandas

    return geopandas.read_file(path)


def _read_parquet(path: PathLike) -> pd.DataFrame:
    import pyarrow.parquet

    if b"geo" in (pyarrow.parquet.read_schema(path).metadata or {}):
        import geopandas

        frame = geopandas.read_parquet(path)
    else:
        frame = pd.read_parquet(path)
    return frame.reset_index(drop=frame.index.name is None or frame.index.name in frame.columns)


def _read_spreadsheet(path: PathLike) -> Table:
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_path(path)
    cells = workbook.get_sheet_by_index(0).to_python(skip_empty_area=False)
    rows = [(line, [label_of(cell) or "" for cell in row]) for line, row in enumerate(cells, start=1)]
    several = len(workbook.sheet_names) > 1
    notes = [f"{path}: read the first sheet, '{workbook.sheet_names[0]}'."] if several else []
    return _assemble(path, [row for row in rows if any(row[1])], notes, decimal_comma=False)


def _read_delimited(path: PathLike) -> Table:
    text, notes = read_text(path)
    declared = re.match(r"sep=(.)\s*?[\r\n]", text)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _regularity(text[:100_000], mark))
    try:
        rows = _split(text, delimiter)[1 if declared else 0 :]
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}). Look for an unclosed quotation mark.") from error
    cells = {cell for _, row in rows[:5000] for cell in row}
    commas, points = (re.compile(_CLEARLY_DECIMAL.format(mark)) for mark in (",", r"\."))
    # Semicolons suggest a decimal comma, under which a lone "2.260" is refused and not taken for 2.26.
    decimal_comma = (delimiter == ";" or any(map(commas.fullmatch, cells))) and not any(map(points.fullmatch, cells))
    return _assemble(path, rows, notes, decimal_comma)


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    return [row for row in rows if any(row[1])]


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many rows this delimiter splits into the same number of cells, and that number."""
    widths = Counter(len(cells) for _, cells in _split(text, delimiter))
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))


def _assemble(path: PathLike, rows: list[Row], notes: list[str], decimal_comma: bool) -> Table:
    if len(rows) < 2:
        raise InputError(f"{path} has no data. It needs a row of column names and then one row a site.")
    filled = [sum(map(bool, cells)) for _, cells in rows[:50]]
    titles = next(
        (index for index, count in enumerate(filled) if 2 * count > max(filled) and rows[index][1][0][:1] != "#"), 0
    )
    if titles:
        notes.append(f"{path}: took line {rows[titles][0]} as the column names and skipped the title above it.")
    header, body = rows[titles][1], rows[titles + 1 :]
    named_width = max(index for index, name in enumerate(header) if name) + 1
    for number, (line, cells) in enumerate(body, start=1):
        if len(cells) < named_width or any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {number} (line {line}): {len(cells)} cells under {len(header)} column names. "
                "Remove the line if it is not data, and put quotation marks round any cell that holds the separator."
            )
    frame = pd.DataFrame(
        [cells[:named_width] for _, cells in body],
        columns=header[:named_width],
        index=pd.RangeIndex(1, len(body) + 1),
        dtype=object,
    )
    return Table(frame, str(path), np.array([line for line, _ in body], dtype=int), decimal_comma, tuple(notes))
