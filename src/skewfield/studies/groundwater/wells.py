"""GWSDAT's table of wells."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.errors import InputError, listing
from skewfield.io.notes import collected_notes
from skewfield.io.table import Table, label_of
from skewfield.weights.coordinates import read_coordinates
from skewfield.weights.doubts import could_be_degrees, degree_notes

METRES_IN = {"mm": 0.001, "cm": 0.01, "metres": 1.0, "inches": 0.0254, "feet": 0.3048}
_SPELLINGS = {"m": "metres", "meters": "metres", "metre": "metres", "meter": "metres", "ft": "feet"}


@dataclass(frozen=True)
class Wells:
    """`frame` has aquifer, well, east and north. `units` is metres, feet or empty."""

    frame: pd.DataFrame
    units: str
    cautions: list[str]


def texts(table: Table, name: str, optional: bool = False) -> list[str]:
    """A column as text, with "" for an empty cell. Unlike `Table.labels`, this keeps Na, which is sodium."""
    if optional and not table.find(name):
        return [""] * len(table)
    return [" ".join((label_of(cell) or "").split()) for cell in table.column(name).tolist()]


def without_blanks(name: str) -> str:
    """The form in which the names of wells are matched."""
    return "".join(unicodedata.normalize("NFKC", name).split())


def without_case(name: str) -> str:
    """The form in which the names of constituents are matched."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def plain_unit(text: str) -> str:
    """A unit in its one spelling, such as ug/l or metres."""
    unit = without_blanks(text).lower().replace("μ", "u")
    return _SPELLINGS.get(unit, unit)


def read_wells(table: Table) -> Wells:
    """The wells that have a name and a position, sorted. A name that is repeated within an aquifer is refused."""
    frame = pd.DataFrame({"aquifer": texts(table, "Aquifer", optional=True), "well": texts(table, "WellName")})
    table.require_filled("WellName", "XCoord", "YCoord")
    with collected_notes(pass_on=False):  # those that apply to wells are chosen below
        coordinates = read_coordinates(table, ("XCoord", "YCoord"))
    assert coordinates is not None
    frame[["east", "north"]] = coordinates.xy
    placed = np.isfinite(coordinates.xy).all(axis=1) & (frame["well"] != "").to_numpy()
    if not placed.any():
        raise InputError(f"{table.source} has no well with a name and both coordinates. Fill them in.")
    written = texts(table, "CoordUnits", optional=True)[0]
    units = plain_unit(written)
    if units not in ("", "metres", "feet"):
        raise InputError(f"{table.locate(0, 'CoordUnits')}: '{written}' is unknown. Write metres or feet.")

    first_seen: dict[tuple[str, str], int] = {}
    for position in map(int, np.flatnonzero(placed)):
        aquifer = frame["aquifer"].iloc[position]
        well = frame["well"].iloc[position]
        first = first_seen.setdefault((aquifer, without_blanks(well)), position)
        if first != position:
            raise InputError(
                f"{table.locate(position, 'WellName')}: {well} is repeated from {table.row_name(first)} in the same "
                "aquifer. Remove one row, or rename it."
            )
    # A small site's local grid always looks like degrees, and the format has no other kind of coordinates.
    cautions = [note for note in coordinates.notes if note not in degree_notes(table, coordinates.xy, None)]
    xy = coordinates.xy[placed]
    if could_be_degrees(xy) and 0 < np.ptp(xy, axis=0).max() < 1:
        cautions.append(
            f"{table.source}: the wells span less than one unit, so XCoord and YCoord look like degrees. They were "
            "taken as planar, which makes areas, masses and gradients wrong. Project them to metres or feet."
        )
    if not placed.all():
        rows = listing(f"{table.row_name(int(at))} {frame['well'].iloc[at]}".strip() for at in np.flatnonzero(~placed))
        cautions.append(f"{table.source}: wells without a name or coordinates were left out: {rows}.")
    return Wells(frame[placed].sort_values(["aquifer", "well"], ignore_index=True), units, cautions)
