"""The tables in a file, a folder or a zip, whether in RDB or in any format that `read_table` knows."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from skewfield.errors import InputError, listing
from skewfield.io.archives import Member
from skewfield.io.files import PathLike, read_text
from skewfield.io.readers import read_table
from skewfield.io.table import Table
from skewfield.studies.flood.sources.rdb import rdb_tables

_TEXT = ("", ".txt", ".dat", ".rdb", ".tsv", ".csv", ".gz")
# Such a file in a folder may as well be prose.
_MAYBE_PROSE = ("", ".txt")
_ROW_OF_NAMES = re.compile(r"\S+[,;\t]\S")
_TABLES = (*_TEXT, ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".gpkg", ".shp")


def tables_in_file(path: PathLike) -> list[Table]:
    """One table, or in RDB one for each header."""
    if Path(path).suffix.lower() in _TEXT and Path(path).is_file():
        text, _ = read_text(path)
        if tables := rdb_tables(text, str(path)):
            return tables
    return [read_table(path)]


def tables_among(
    files: Iterable[Member], folder: PathLike, wanted: Callable[[Table], bool], lacking: str
) -> tuple[list[Table], list[str]]:
    """The wanted tables among a folder's files, and a note on the others, which have no `lacking`."""
    tables: list[Table] = []
    skipped = []
    for file in files:
        found = list(filter(wanted, _tables_of(file)))
        tables += found
        if not found:
            skipped.append(file.path.name)
    note = f"{folder}: skipped {len(skipped)} files with no {lacking}: {listing(skipped, 4)}."
    return tables, [note] if skipped else []


def _tables_of(file: Member) -> list[Table]:
    suffix = file.path.suffix.lower()
    if not Path(file.source).is_file():  # it is in a zip
        return rdb_tables(file.text(), file.source) if suffix in _TEXT else []
    if suffix not in _MAYBE_PROSE:
        return tables_in_file(file.source) if suffix in _TABLES else []
    text = file.text()
    if tables := rdb_tables(text, file.source):
        return tables
    try:
        return [read_table(file.source)]
    except InputError:
        if _ROW_OF_NAMES.match(text):  # a damaged table, and not prose
            raise
        return []
