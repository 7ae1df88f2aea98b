"""Tables in delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from skewfield.errors import InputError
from skewfield.io.files import PathLike, read_text
from skewfield.io.layout import Row, assemble
from skewfield.io.limits import MOST_COLUMNS, require_shape
from skewfield.io.options import SEPARATORS, current_reading
from skewfield.io.table import Table


def read_delimited(path: PathLike) -> Table:
    """Read CSV or the like. The separator is the user's, else that of a first line `sep=`, else the likeliest."""
    text, notes = read_text(path)
    declared = re.match(r'"?sep=([^"\r\n])"?[ \t,;]*[\r\n]', text)
    chosen = current_reading().separator
    try:
        if chosen:
            separator = SEPARATORS[chosen]
        elif declared:
            separator = declared[1]
        else:
            separator = _likeliest_separator(text[:100_000], path)
        lines = max(text.count("\n"), text.count("\r"))
        require_shape(path, lines, 0, lines + text.count(separator))
        rows = _split(text, separator, path)[1 if declared else 0 :]
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}). Look for an unclosed quotation mark.") from error
    if rows and any("\n" in cell for cell in rows[-1][1]) and text.count('"') % 2:
        raise InputError(f"{path}: a quotation mark is never closed, so the last rows run into one cell. Close it.")
    return assemble(path, rows, notes, separator)


def _lines(text: str, separator: str, path: PathLike) -> Iterator[str]:
    for line in io.StringIO(text, newline=""):
        if len(line) > MOST_COLUMNS and line.count(separator) > MOST_COLUMNS:
            require_shape(path, 1, re.sub(r'"[^"]*"', "", line).count(separator))
        yield line


def _split(text: str, separator: str, path: PathLike) -> list[Row]:
    reader = csv.reader(_lines(text, separator, path), delimiter=separator, skipinitialspace=True)
    return [(reader.line_num, cells) for row in reader if any(cells := list(map(str.strip, row)))]


def _likeliest_separator(head: str, path: PathLike) -> str:
    """The one that splits most rows into the same number of cells, and then the one that gives most cells."""

    def regularity(separator: str) -> tuple[int, int]:
        widths = Counter(len(cells) for _, cells in _split(head, separator, path))
        return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))

    return max(SEPARATORS.values(), key=regularity)
