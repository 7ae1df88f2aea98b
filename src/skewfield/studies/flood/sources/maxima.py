"""Accepted annual maxima, one a station and water year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.table import Table
from skewfield.studies.flood.uk.columns import flags, with_standard_names
from skewfield.studies.flood.uk.nrfa.dates import read_dates, water_years
from skewfield.studies.flood.uk.nrfa.records import Gathered, Series

_YEAR_SPAN = re.compile(r"(\d{4})\s*[/–-]\s*(\d\d|\d{4})")


@dataclass(frozen=True)
class Maxima:
    """Accepted annual maximum flows, as `read_maxima` returns them.

    Attributes:
        peaks: `station`, `water_year` and `flow` in m³/s, sorted. The station of a record that names none is "".
        source: the name of the file.
        notes: what was left out or assumed in reading.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> _ = Path("amax.csv").write_text("station,water_year,flow\\n7,1990,10\\n7,1991,30\\n7,1992,14\\n")
        >>> skewfield.read_maxima("amax.csv").summary(["7", "8"])
        (array([14., nan]), array([ 3., nan]))
    """

    peaks: pd.DataFrame
    source: str
    notes: tuple[str, ...] = ()
    flow_kind: str = ""

    def summary(self, ids: Labels) -> tuple[Floats, Floats]:
        """Each station's QMED and record length.

        Args:
            ids: of the stations, as text.

        Returns:
            The medians of their maxima and their numbers of years, which are both NaN at a station that has none.
        """
        flows = self.peaks.groupby("station")["flow"].agg(["median", "size"]).reindex(ids)
        return flows["median"].to_numpy(float, copy=True), flows["size"].to_numpy(float, copy=True)


def no_peaks() -> pd.DataFrame:
    """A table of maxima with no rows."""
    return pd.DataFrame(columns=["station", "water_year", "flow"]).astype(
        {"station": "string", "water_year": int, "flow": float}
    )


def series_table(series: Sequence[Series], source: str) -> Table:
    """The rows of some stations' files as one table, whose errors point at each row's own file."""
    rows = [(each.station, date, flow) for each in series for _, date, flow in each.rows]
    origins = [f"{each.source}, {place}" for each in series for place, _, _ in each.rows]
    return Gathered.of(pd.DataFrame(rows, columns=["station", "date", "flow"], dtype=object), source, origins)


def maxima_of_series(series: Sequence[Series], source: str, earlier_notes: Sequence[str] = ()) -> Maxima:
    """The accepted maxima of .AM files, or of the API's series."""
    table = series_table(series, source)
    notes = list(earlier_notes)
    stations = table.frame["station"].to_numpy()
    years = _years_from_dates(table, stations, notes)
    refused = {(each.station, year) for each in series for year in each.rejected_years or ()}
    if unmarked := [each.station for each in series if each.rejected_years is None]:
        notes.append(
            f"API JSON does not show rejected years, so every year was taken as accepted at {listing(unmarked)}. "
            "Use the station's .AM file to leave them out."
        )
    rejected = np.array([key in refused for key in zip(stations, years, strict=True)], dtype=bool)
    return _accepted(table, stations, years, rejected, notes)


def maxima_of_table(table: Table) -> Maxima:
    """The accepted maxima of a table of `flow` with, optionally, `station`, `water_year` or `date`, and `rejected`."""
    table = with_standard_names(table)
    notes = list(table.notes)
    table.require_filled("flow")
    stations = table.labels("station") if table.find("station") else np.full(len(table), "", dtype=object)
    if table.find("water_year") or (table.find("year") and not table.find("date")):
        years = _stated_years(table, "water_year" if table.find("water_year") else "year")
    elif table.find("date"):
        years = _years_from_dates(table, stations, notes)
    elif table.find("station"):
        raise InputError(f"{table.source} has no column 'water_year' or 'date'. Add one.")
    else:
        years = np.arange(1.0, len(table) + 1)
        notes.append(f"{table.source} has no water_year or date, so each row was taken as a year, numbered from 1.")
    rejected = flags(table, "rejected") if table.find("rejected") else np.zeros(len(table), dtype=bool)
    return _accepted(table, stations, years, rejected, notes)


def _stated_years(table: Table, column: str) -> Floats:
    """1990/91 is the water year 1990."""

    def first_year(label: str | None) -> str | None:
        span = _YEAR_SPAN.fullmatch(label or "")
        return span[1] if span and str(int(span[1]) + 1).endswith(span[2]) else label

    cells = pd.DataFrame({column: list(map(first_year, table.labels(column)))}, table.frame.index, dtype=object)
    years = replace(table, frame=cells).numbers(column)
    impossible = (years % 1 > 0) | (years < 0) | (years > 9999)
    if impossible.any():
        row = int(impossible.argmax())
        raise InputError(f"{table.locate(row, column)}: {years[row]:g} is not a year. Write it as 1990 or 1990/91.")
    return years


def _years_from_dates(table: Table, stations: Labels, notes: list[str]) -> Floats:
    years, moved, unsure = water_years(stations, read_dates(table, "date"))
    outcomes = {"close the earlier water year, as the later has its own": moved, "could be in either year": unsure}
    for words, rows in outcomes.items():
        if rows:
            taken = listing(f"{stations[row]} in {years[row]:.0f}".removeprefix(" in ") for row in sorted(rows))
            notes.append(f"{len(rows)} peaks of 1 October with no time {words}. Taken as: {taken}.")
    return years


def _accepted(table: Table, stations: Labels, years: Floats, rejected: Mask, notes: list[str]) -> Maxima:
    peaks = pd.DataFrame({"station": stations, "water_year": years, "flow": table.numbers("flow", groups=stations)})
    notes += table.column_notes
    blank = peaks["flow"].isna().to_numpy() & ~rejected
    for why, rows in {"are in rejected years": rejected, "have no flow": blank}.items():
        if rows.any():
            where = listing(name for name in dict.fromkeys(stations[rows]) if name)
            note = f"{rows.sum()} annual maxima {why} and were left out"
            notes.append(f"{note}: {where}." if where else f"{note}.")
    peaks = peaks[~rejected & ~blank]
    when = next(filter(table.find, ("water_year", "date", "year")), "flow")
    faults = [
        ("station", peaks["station"].isna(), "the station is missing"),
        ("flow", peaks["flow"] < 0, "a flow cannot be negative"),
        (when, peaks["water_year"].isna(), "the year is missing"),
        (when, peaks.duplicated(["station", "water_year"]), "this station already has a maximum for that water year"),
    ]
    for column, faulty, fault in faults:
        if faulty.any():
            raise InputError(f"{table.locate(faulty.idxmax(), column)}: {fault}. Correct or remove the row.")
    if peaks.empty:
        raise InputError(f"{table.source} has no accepted annual maxima. Give a record with some.")
    peaks = peaks.astype({"station": str, "water_year": int})
    order = peaks.assign(width=peaks["station"].str.len()).sort_values(["width", "station", "water_year"]).index
    return Maxima(peaks.loc[order].reset_index(drop=True), table.source, tuple(notes))
