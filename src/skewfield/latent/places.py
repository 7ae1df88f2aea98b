"""The places to predict at: the rows of a table, or a grid over the sites."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError
from skewfield.geostat.targets import targets_of
from skewfield.regression.sample import Sample
from skewfield.weights.sites import Sites

_CELLS_AT_ONCE = 1_000_000


class Places(NamedTuple):
    """Sites to predict at. `design` has only the `rows` of `sites` that lack no value."""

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
    """The rows of `new_sites`, or a grid of so many cells a side, or with neither the sample's own sites."""
    if new_sites is not None and grid is not None:
        raise InputError("Predict either on a 'grid' or at 'new_sites'. Remove one.")
    if new_sites is None and grid is None:
        return Places(sample.sites, np.arange(len(sample.y)), sample.design.matrix, [])
    _, new, notes = targets_of(sample, new_sites, grid)
    return Places(new.sites, new.rows, new.design.matrix, notes)


def batches(places: int, sites: int) -> Iterator[slice]:
    """Runs of places whose covariances with the sites fit in little memory."""
    size = max(_CELLS_AT_ONCE // sites, 1)
    return (slice(first, first + size) for first in range(0, places, size))


def require_apart(xy: Floats, source: str) -> None:
    """Refuse sites that have too few distinct positions to show a field."""
    if len(np.unique(xy, axis=0)) < 10:
        raise InputError(f"{source}: a spatial field needs at least 10 distinct positions. Check the coordinates.")
