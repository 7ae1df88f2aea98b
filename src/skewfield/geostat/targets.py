"""The sites to predict at: the rows of a table, or a grid over the fitted sites."""

import warnings
from typing import Any

from skewfield.errors import DataWarning, InputError
from skewfield.geostat.kriging import grid_over
from skewfield.io.notes import collected_notes
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.regression.new_sites import NewRows, new_rows
from skewfield.regression.sample import Sample


def targets_of(sample: Sample, new_sites: Any, grid: int | None) -> tuple[Table, NewRows, list[str]]:
    """Read the sites to predict at.

    Args:
        sample: the fitted sites.
        new_sites: a table or its path, if there is no grid.
        grid: the number of cells along the longer side of a grid over the fitted sites.

    Returns:
        Their table, its usable rows, and notes on reading it that the sample does not already have.
    """
    if grid is None:
        table = as_table(new_sites)
        coords = crs = None
    else:
        table = Table(grid_over(sample, grid), "the grid")
        coords = table.names
        crs = sample.sites.crs
    # A grid is not the user's file, so nothing about it is a note on reading.
    with warnings.catch_warnings(record=True) as caught, collected_notes(pass_on=grid is None):
        warnings.simplefilter("always", DataWarning)
        new = new_rows(sample, table, True, coords, crs)
    if not len(new.rows):
        raise InputError(f"{table.source} has no row with every value that the formula needs. Fill them in.")
    warned = [str(each.message) for each in caught if each.category is DataWarning]
    notes = [] if grid else list(dict.fromkeys([*warned, *table.column_notes]))
    return table, new, [note for note in notes if note not in sample.notes]
