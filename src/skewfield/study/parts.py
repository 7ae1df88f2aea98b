"""The results of a study's parts, to and from their folders."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skewfield.io.table_sets import read_tables, write_tables
from skewfield.kinds import Result


def write_result(folder: str, result: Result, provenance: Mapping[str, Any]) -> None:
    write_tables(folder, result.tables, result.details, provenance)


def read_result(folder: str) -> Result:
    return Result(*read_tables(folder))


def read_results(folders: Any) -> dict[str, Result]:
    return {Path(folder).name: read_result(folder) for folder in folders}
