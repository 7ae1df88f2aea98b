"""The columns of a station table: their other names, and the values they can take."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats, Mask
from skewfield.errors import InputError
from skewfield.io.table import NO_WORDS, YES_WORDS, Table

# As the NRFA's own catalogue calls them. Case and punctuation need no entry.
_OTHER_NAMES = {
    "station": ("id",),
    "station_x": ("easting",),
    "station_y": ("northing",),
    "AREA": ("ihdtm-catchment-area", "DTM AREA"),
    "SAAR": ("saar-1961-1990",),
    "SAAR4170": ("saar-1941-1970",),
    "SAAR9120": ("saar-1991-2020",),
    "FPEXT": ("mean-flood-plain-extent",),
    "FPDBAR": ("mean-flood-plain-depth",),
    "FPLOC": ("mean-flood-plain-location",),
}


class _Range(NamedTuple):
    low: float
    high: float
    meaning: str
    low_allowed: bool = True


_FRACTION = _Range(0, 1, "a fraction from 0 to 1")
_METRES = _Range(-1e5, 1.4e6, "in metres on the British or Irish grid")
_RANGES = {
    "QMED": _Range(0, np.inf, "a flow above zero in m³/s, as its logarithm is taken", low_allowed=False),
    "AREA": _Range(0, np.inf, "an area above zero in km², as its logarithm is taken", low_allowed=False),
    "FARL": _Range(0, 1, "above zero and at most 1, as its logarithm is taken", low_allowed=False),
    "SAAR": _Range(100, 10_000, "a yearly rainfall in mm"),
    "SPRHOST": _Range(1, 100, "a percentage"),
    "ASPBAR": _Range(0, 360, "in degrees"),
    **dict.fromkeys(("BFIHOST", "BFIHOST19", "PROPWET", "FPEXT", "ASPVAR", "URBEXT2000"), _FRACTION),
    **dict.fromkeys(("station_x", "station_y", "centroid_x", "centroid_y"), _METRES),
}


def with_standard_names(table: Table) -> Table:
    renames = {}
    for name, others in _OTHER_NAMES.items():
        found = [column for column in map(table.find, others) if column]
        if found and not table.find(name):
            renames[found[0]] = name
    return replace(table, frame=table.frame.rename(columns=renames))


def require_in_range(table: Table, name: str, values: Floats, used: Mask) -> None:
    if name not in _RANGES:
        return
    low, high, meaning, low_allowed = _RANGES[name]
    for row in np.flatnonzero(used & ((values < low) | (values > high) | ((values == low) & (not low_allowed))))[:1]:
        raise InputError(
            f"{table.locate(row, name)}: {values[row]:g} is not possible; {name} must be {meaning}. "
            "Correct the value, or leave the cell empty to drop the station."
        )


def flags(table: Table, name: str) -> Mask:
    """A yes-or-no column, in which an empty cell is no."""
    words = [(label or "no").lower() for label in table.labels(name)]
    for row, word in enumerate(words):
        if word not in YES_WORDS + NO_WORDS:
            raise InputError(f"{table.locate(row, name)}: '{word}' is neither yes nor no. Write 1 or 0.")
    return np.isin(words, YES_WORDS)
