"""What a user can say about files of flows. Light enough to import at every start."""

from dataclasses import dataclass

from skewfield.errors import InputError
from skewfield.studies.flood.sources.units import unit_named

INSTANTANEOUS = "instantaneous peaks"
DAILY_MEANS = "daily means"
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
UNIT_CHOICES = "m3/s, cfs, l/s, ML/day, m3/day or mm/day"

_KINDS = {"instantaneous": INSTANTANEOUS, INSTANTANEOUS: INSTANTANEOUS, "daily": DAILY_MEANS, DAILY_MEANS: DAILY_MEANS}
FLAGS = {
    "water_year_start": "--water-year-start",
    "completeness": "--completeness",
    "units": "--flow-units",
    "kind": "--flow-kind",
    "keep_altered": "--keep-altered",
}


@dataclass(frozen=True)
class FlowOptions:
    """How to read annual maxima and flow series. What a format or a column's name settles is not changed.

    Attributes:
        water_year_start: the month in which a water year starts, by number or name. 1 gives calendar years.
            By default October, unless that is in the flood season of a flow series.
        completeness: the share of a year's days that a flow series must cover, for the year to count.
        units: of the flows: m3/s (the default), cfs, l/s, ML/day, m3/day or mm/day.
        kind: instantaneous, or daily for daily means.
        keep_altered: whether to keep the peaks that USGS marks as affected by regulation or urbanisation.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> _ = Path("peaks.csv").write_text("date,flow\\n1990-12-15,1000\\n1991-01-20,2500\\n")
        >>> options = skewfield.FlowOptions(water_year_start="January", units="l/s")
        >>> skewfield.read_maxima("peaks.csv", options).peaks[["water_year", "flow"]]
           water_year  flow
        0        1990   1.0
        1        1991   2.5
    """

    water_year_start: int | str | None = None
    completeness: float = 0.9
    units: str | None = None
    kind: str | None = None
    keep_altered: bool = False

    def __post_init__(self) -> None:
        # Each is brought to one spelling, so that equal options have one hash.
        if self.water_year_start is not None:
            object.__setattr__(self, "water_year_start", _month_number(self.water_year_start))
        if self.units is not None:
            object.__setattr__(self, "units", _known("flow units", self.units, unit_named(self.units), UNIT_CHOICES))
        if self.kind is not None:
            kind = _KINDS.get(str(self.kind).lower())
            object.__setattr__(self, "kind", _known("kind of flow", self.kind, kind, "instantaneous or daily"))
        if not (isinstance(self.completeness, int | float) and 0 < self.completeness <= 1):
            raise InputError(
                f"The completeness must be above 0 and at most 1, not {self.completeness}. "
                "Write 0.9 for 90% of a year's days."
            )

    @property
    def first_month(self) -> int | None:
        """The number of the month in which a water year starts, if that is stated."""
        return None if self.water_year_start is None else int(self.water_year_start)


def _known(what: str, given: object, found: str | None, choices: str) -> str:
    if found is None:
        raise InputError(f"Unknown {what} '{given}'. Give {choices}.")
    return found


def _month_number(given: int | str) -> int:
    for number, name in enumerate(MONTHS, start=1):
        if str(given).strip().lstrip("0").lower() in (str(number), name.lower(), name[:3].lower()):
            return number
    raise InputError(f"A water year cannot start in the month '{given}'. Give its name, or a number from 1 to 12.")


def flow_hint(name: str, value: str = "") -> str:
    """How to give an option on the command line, in a config and in Python, for a message."""
    flag = f"{FLAGS[name]} {value}".strip()
    return f"{flag} (`{name}` under `flows:` in a config, or in FlowOptions)"
