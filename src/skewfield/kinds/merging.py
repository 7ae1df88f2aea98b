"""Several parts' results as one, for a page that does not care which part made what."""

from skewfield.kinds import Result


def merged(*results: Result) -> Result:
    """All their tables and details. Where two have the same name, the later one is kept."""
    tables = {name: table for result in results for name, table in result.tables.items()}
    details = {name: value for result in results for name, value in result.details.items()}
    return Result(tables, details)
