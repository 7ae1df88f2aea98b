"""The places to predict at: the rows of a table, or a grid over the sites."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.errors import DataWarning, InputError
from skewfield.geostat.kriging import grid_over
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.regression.new_sites import new_rows
from skewfield.regression.sample import Sample
from skewfield.weights.sites import Sites

_CELLS_AT_ONCE = 1_000_000


class Places(NamedTuple):
    """`design` has only the `rows` of `sites` that lack no value."""

    sites: Sites
    rows: Ints
    design: Floats
    notes: list[str]

    @property
    def xy(self) -> Floats:
        return self.sites.take(self.rows).plane

    def frame(self, columns: Mapping[str, Any]) -> pd.DataFrame:
        """A row for every site, empty where nothing could be predicted."""
        x, y = self.sites.coordinates.T
        return pd.DataFrame({"id": self.sites.ids, "x": x, "y": y}).join(pd.DataFrame(columns, index=self.rows))


def places_of(sample: Sample, new_sites: Any = None, grid: int | None = None) -> Places:
    """With neither argument, the sample's own sites."""
    if new_sites is not None and grid is not None:
        raise InputError("Predict either on a 'grid' or at 'new_sites'. Remove one.")
    if new_sites is None and grid is None:
        return Places(sample.sites, np.arange(len(sample.y)), sample.design.matrix, [])
    table = as_table(new_sites) if grid is None else Table(grid_over(sample, grid), "the grid")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        new = new_rows(sample, table, True, *((table.names, sample.sites.crs) if grid else (None, None)))
    if not len(new.rows):
        raise InputError(f"{table.source} has no row with every value that the formula needs. Fill them in.")
    notes = [str(each.message) for each in caught if each.category is DataWarning and not grid]
    return Places(new.sites, new.rows, new.design.matrix, [note for note in notes if note not in sample.notes])


def batches(places: int, sites: int) -> Iterator[slice]:
    """Runs of places whose covariances with the sites fit in little memory."""
    size = max(_CELLS_AT_ONCE // sites, 1)
    return (slice(first, first + size) for first in range(0, places, size))


def require_apart(xy: Floats, source: str) -> None:
    if len(np.unique(xy, axis=0)) < 10:
        raise InputError(f"{source}: a spatial field needs at least 10 distinct positions. Check the coordinates.")
