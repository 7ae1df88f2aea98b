"""The results of a study's parts, to and from their folders."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from skewfield.io.notes import collected_notes
from skewfield.io.table_sets import read_tables, write_tables
from skewfield.kinds import Result, Settings


def run_part(
    work: Callable[[Settings, Mapping[str, Result]], Result], settings: Settings, needs: Mapping[str, Result]
) -> Result:
    """Do a part's work, and keep whatever it assumed or dropped in reading, so that no kind of study can forget to.

    Args:
        work: the part's function.
        settings: its settings, with the paths of its files.
        needs: the results of the parts that it needs.

    Returns:
        Its result, with the detail `reading_notes`.

    Examples:
        >>> run_part(lambda settings, needs: Result({}), {}, {}).details
        {'reading_notes': []}
    """
    with collected_notes() as notes:
        result = work(settings, needs)
    return Result(result.tables, {**result.details, "reading_notes": notes})


def write_result(folder: str, result: Result, provenance: Mapping[str, Any]) -> None:
    """Store a part's tables and details as a folder."""
    write_tables(folder, result.tables, result.details, provenance)


def read_result(folder: str) -> Result:
    """Read a part's folder."""
    return Result(*read_tables(folder))


def read_results(folders: Any) -> dict[str, Result]:
    """Read several parts' folders, by the name of each."""
    return {Path(folder).name: read_result(folder) for folder in folders}
