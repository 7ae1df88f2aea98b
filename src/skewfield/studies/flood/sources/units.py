"""The units in which flows are given."""

import re
import unicodedata

CUBIC_METRES = "m³/s"
CUBIC_FEET = "ft³/s"
# A depth over the catchment, which is a flow only once it is multiplied by the area.
DEPTH = "mm/day"

_SECONDS_A_DAY = 86_400
# What one of each unit is in m³/s. For a depth, that is on one km².
IN_CUBIC_METRES = {
    CUBIC_METRES: 1.0,
    CUBIC_FEET: 0.3048**3,
    "l/s": 1e-3,
    "ML/day": 1000 / _SECONDS_A_DAY,
    "m³/day": 1 / _SECONDS_A_DAY,
    DEPTH: 1000 / _SECONDS_A_DAY,
}
_SPELLINGS = {
    CUBIC_METRES: ("m3s", "m3s1", "m3sec", "m3ps", "cms", "cumec", "cumecs"),
    CUBIC_FEET: ("ft3s", "ft3s1", "ft3sec", "cfs", "cusec", "cusecs"),
    "l/s": ("ls", "ls1", "lsec", "lps"),
    "ML/day": ("mlday", "mld", "mld1"),
    "m³/day": ("m3day", "m3d", "m3d1"),
    DEPTH: ("mmday", "mmd", "mmd1", "mmday1"),
}


def letters_and_figures(text: object) -> str:
    """`Flow (m³/s)` becomes flowm3s."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text))).lower()


def unit_named(text: object) -> str | None:
    """The unit that some text spells, if any."""
    spelling = letters_and_figures(text).replace("per", "")
    return next((unit for unit, spellings in _SPELLINGS.items() if spelling in spellings), None)
