"""The columns of a station table: their other names, and the values they can take."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError
from skewfield.io.missing import code_remedy
from skewfield.io.table import NO_WORDS, YES_WORDS, Table, plain_name

# As the NRFA's own catalogue calls them. Case and punctuation need no entry.
_OTHER_NAMES = {
    "station": ("id", "station_id", "station_number"),
    "station_x": ("easting", "x"),
    "station_y": ("northing", "y"),
    "centroid_x": ("centroid_easting",),
    "centroid_y": ("centroid_northing",),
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
_ATTENUATION = _Range(0, 1, "above zero and at most 1, as its logarithm is taken", low_allowed=False)
_YEARLY_RAIN = _Range(100, 10_000, "a yearly rainfall in mm")
_STORM_RAIN = _Range(0, 1000, "a rainfall above zero in mm", low_allowed=False)
_PATH = _Range(0, 2000, "a length in km")
_RATIO = _Range(0, 10, "a ratio from 0 to 10")
_DESCRIPTOR_RANGES = {
    "AREA": _Range(0, np.inf, "an area above zero in km², as its logarithm is taken", low_allowed=False),
    **dict.fromkeys(("SAAR", "SAAR9120"), _YEARLY_RAIN),
    "SAAR4170": _YEARLY_RAIN._replace(low=0, low_allowed=False),
    **dict.fromkeys(("FARL", "FARL2015"), _ATTENUATION),
    **dict.fromkeys(("BFIHOST", "BFIHOST19", "BFIHOST19scaled", "PROPWET", "FPEXT", "ASPVAR"), _FRACTION),
    "SPRHOST": _Range(1, 100, "a percentage"),
    **dict.fromkeys(("RMED_1H", "RMED_1D", "RMED_2D"), _STORM_RAIN),
    **dict.fromkeys(("LDP", "DPLBAR"), _PATH),
    "DPSBAR": _Range(0, 2000, "a slope in m/km"),
    "ALTBAR": _Range(-10, 5000, "a height in metres"),
    "ASPBAR": _Range(0, 360, "in degrees"),
    "FPDBAR": _Range(0, 1000, "a depth in cm"),
    "DrainDens": _Range(0, 100, "a density in km/km²"),
    **dict.fromkeys(("FPLOC", "URBLOC1990", "URBLOC2000"), _RATIO),
    **dict.fromkeys(("URBEXT1990", "URBEXT2000", "URBEXT2015", "URBCONC1990", "URBCONC2000"), _FRACTION),
}
_RECORD_RANGES = {
    "n_years": _Range(0, 10_000, "a number of years"),
    "Lcv": _FRACTION,
    "LSkew": _Range(-1, 1, "from -1 to 1"),
}
_RANGES = {
    "QMED": _Range(0, np.inf, "a flow above zero in m³/s, as its logarithm is taken", low_allowed=False),
    **_DESCRIPTOR_RANGES,
    **_RECORD_RANGES,
    **dict.fromkeys(("station_x", "station_y", "centroid_x", "centroid_y"), _METRES),
}
DESCRIPTORS = tuple(_DESCRIPTOR_RANGES)
RECORD_STATISTICS = tuple(_RECORD_RANGES)
_BY_PLAIN_NAME = {plain_name(other): name for name in DESCRIPTORS for other in (name, *_OTHER_NAMES.get(name, ()))}


def with_standard_names(table: Table) -> Table:
    """The table with its columns renamed from their other names, unless it has the standard one too."""
    renames = {}
    for name, others in _OTHER_NAMES.items():
        found = [column for column in map(table.find, others) if column]
        if found and not table.find(name):
            renames[found[0]] = name
    return replace(table, frame=table.frame.rename(columns=renames))


def standard_name(name: str) -> str | None:
    """The descriptor that a file's key stands for, if any."""
    return _BY_PLAIN_NAME.get(plain_name(name))


def measured(table: Table, name: str) -> Floats:
    """A column's numbers. The NRFA marks an undefined urban concentration or location by any negative value."""
    values = table.numbers(name)
    if name.startswith(("URBCONC", "URBLOC")):
        values[values < 0] = np.nan
    return values


def impossible(name: str, values: Floats) -> Mask:
    """Which of a column's values it cannot take."""
    if name not in _RANGES:
        return np.zeros(len(values), dtype=bool)
    low, high, _, low_allowed = _RANGES[name]
    too_low = values < low if low_allowed else values <= low
    return too_low | (values > high)


def why_impossible(table: Table, name: str, values: Floats, row: int) -> str:
    """The message for an impossible value."""
    remedy = code_remedy(values[row]) or "Correct the value, or leave it empty if it is unknown."
    meaning = _RANGES[name].meaning
    return f"{table.locate(row, name)}: {values[row]:g} is not possible; {name} must be {meaning}. {remedy}"


def require_in_range(table: Table, name: str, values: Floats, used: Mask) -> None:
    """Refuse the first impossible value of a column, among the rows that are `used`."""
    faulty = used & impossible(name, values)
    if faulty.any():
        raise InputError(why_impossible(table, name, values, int(faulty.argmax())))


def flags(table: Table, name: str) -> Mask:
    """A yes-or-no column, in which an empty cell is no."""
    words = [(label or "no").lower() for label in table.labels(name)]
    for row, word in enumerate(words):
        if word not in YES_WORDS + NO_WORDS:
            raise InputError(f"{table.locate(row, name)}: '{word}' is neither yes nor no. Write 1 or 0.")
    return np.isin(words, YES_WORDS)


def suitability(table: Table) -> Labels | None:
    """Pooling (which is fit for QMED too), QMED or Neither, and None where the table does not say."""
    if table.find("suitability"):
        words = [label and label.lower().removeprefix("suitable for ") for label in table.labels("suitability")]
        uses = {"pooling": "Pooling", "qmed": "QMED"}
        return np.array([word and uses.get(word, "Neither") for word in words], dtype=object)
    marks = {use: flags(table, f"feh_{use.lower()}") for use in ("Pooling", "QMED") if table.find(f"feh_{use}")}
    return np.select(list(marks.values()), list(marks), "Neither").astype(object) if marks else None
