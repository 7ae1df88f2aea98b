"""Accepted annual maxima, one a station and water year."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.table import Table
from skewfield.studies.flood.sources.flow_tables import Areas, FlowTable, unit_notes
from skewfield.studies.flood.sources.options import MONTHS, FlowOptions, flow_hint
from skewfield.studies.flood.sources.water_years import water_years, year_words, years_from
from skewfield.studies.flood.uk.columns import flags

_YEAR_SPAN = re.compile(r"(\d{4})\s*[/–-]\s*(\d\d|\d{4})")
_COLUMNS = ["station", "water_year", "flow"]
# Hardly a river has been gauged for longer, so more rows with no date are not years.
_LONGEST_RECORD = 250


def no_peaks() -> pd.DataFrame:
    """A table of maxima with no rows."""
    return pd.DataFrame(columns=_COLUMNS).astype({"station": "string", "water_year": int, "flow": float})


@dataclass(frozen=True)
class Maxima:
    """Accepted annual maximum flows, as `read_maxima` returns them.

    Attributes:
        peaks: `station`, `water_year` and `flow` in m³/s, sorted. The station of a record that names none is "".
        source: the name of the file.
        notes: what was left out or assumed in reading.
        flow_kind: "instantaneous peaks", "daily means", or "" if neither the file nor the user says.
        left_out: every year that was not accepted, with the columns of `peaks` and a `reason`.
        synthetic: whether a column of the table says that the flows are made up.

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
    left_out: pd.DataFrame = field(default_factory=lambda: no_peaks().assign(reason=""))
    synthetic: bool = False

    def summary(self, ids: Labels) -> tuple[Floats, Floats]:
        """Each station's QMED and record length.

        Args:
            ids: of the stations, as text.

        Returns:
            The medians of their maxima and their numbers of years, which are both NaN at a station that has none.
        """
        flows = self.peaks.groupby("station")["flow"].agg(["median", "size"]).reindex(ids)
        return flows["median"].to_numpy(float, copy=True), flows["size"].to_numpy(float, copy=True)


def maxima_of_rows(rows: pd.DataFrame, source: str, notes: Sequence[str], flow_kind: str) -> Maxima:
    """From `station`, `water_year`, `flow`, and the `reason` for leaving a row out, which is "" for the others."""
    rows = rows.fillna({"station": ""}).astype({"station": str})
    rows = rows.assign(width=rows["station"].str.len()).sort_values(["width", *_COLUMNS], kind="stable")
    accepted = rows["reason"] == ""
    if not accepted.any():
        raise InputError(f"{source} has no accepted annual maxima. Give a record with some.")
    peaks = rows.loc[accepted, _COLUMNS].astype({"water_year": int}).reset_index(drop=True)
    left_out = rows.loc[~accepted, [*_COLUMNS, "reason"]].astype({"water_year": "Int64"}).reset_index(drop=True)
    return Maxima(peaks, source, tuple(dict.fromkeys(notes)), flow_kind, left_out)


def _rows_of(maxima: Maxima) -> pd.DataFrame:
    return pd.concat([maxima.peaks.assign(reason=""), maxima.left_out], ignore_index=True)


def with_ids(maxima: Maxima, new_ids: Mapping[str, str]) -> Maxima:
    """The maxima, with some stations under other ids."""
    rows = _rows_of(maxima)
    rows["station"] = [new_ids.get(station, station) for station in rows["station"]]
    return replace(maxima_of_rows(rows, maxima.source, maxima.notes, maxima.flow_kind), synthetic=maxima.synthetic)


def combined(parts: Sequence[Maxima], source: str, notes: Sequence[str] = ()) -> Maxima:
    """The maxima of several files, which must be of one kind and give no year twice."""
    if len(parts) == 1:
        return replace(parts[0], source=source, notes=tuple(dict.fromkeys([*parts[0].notes, *notes])))
    kinds = {part.flow_kind: part.source for part in parts}
    if len(kinds.keys() - {""}) > 1:
        both = " and ".join(f"{kind} in {file}" for kind, file in kinds.items() if kind)
        raise InputError(f"There are {both}. A flood's peak is above its daily mean, so give flows of one kind.")
    rows = pd.concat([_rows_of(part).assign(file=part.source) for part in parts], ignore_index=True)
    accepted = rows[rows["reason"] == ""]
    twice = accepted[accepted.duplicated(["station", "water_year"], keep=False)].sort_values(_COLUMNS[:2])
    if len(twice):
        first = twice.iloc[0]
        raise InputError(
            f"{first['file']} and {twice['file'].iloc[1]} both give station {first['station']} a maximum for "
            f"{first['water_year']}. Remove one."
        )
    all_notes = [*(note for part in parts for note in part.notes), *notes]
    return maxima_of_rows(rows, source, all_notes, next(iter(kinds)) if len(kinds) == 1 else "")


def maxima_of_table(table: Table, flows: FlowOptions | None = None) -> Maxima:
    """The accepted maxima of a table of `flow` with, optionally, `station`, `water_year` or `date`, and `rejected`."""
    flows = flows or FlowOptions()
    found = FlowTable.of(table, flows)
    return combined([listed_maxima(found, flows, None)], table.source, unit_notes([found], table.source))


def listed_maxima(found: FlowTable, flows: FlowOptions, areas: Areas | None) -> Maxima:
    """The accepted maxima of a table that has a row for each."""
    table = found.table
    if len(found.columns) > 1:
        raise InputError(f"{table.source} has no column 'flow'. Give a row to each station, water_year and flow.")
    [column] = found.columns
    table.require_filled(column)
    notes = list(table.notes)
    stations = found.stations(column)
    if found.year_column:
        years = _stated_years(table, found.year_column)
    elif found.moments is None:
        years = _numbered_years(found, notes)
    elif flows.first_month:
        years = years_from(found.moments, flows.first_month)
        notes.append(f"{table.source}: the dates were put in {year_words(flows.first_month)}.")
    else:
        years = water_years(stations, found.moments.tolist(), notes)
    rejected = flags(table, "rejected") if table.find("rejected") else np.zeros(len(table), dtype=bool)
    rows = pd.DataFrame({"station": stations, "water_year": years, "flow": found.flows(column, areas)})
    return accepted_maxima(found, rows, rejected, notes, flows.kind or "")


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


def _numbered_years(found: FlowTable, notes: list[str]) -> Floats:
    table = found.table
    if found.id_column:
        raise InputError(f"{table.source} has no column 'water_year' or 'date'. Add one.")
    if len(table) > _LONGEST_RECORD:
        raise InputError(
            f"{table.source} has {len(table)} flows and no dates, so it looks like a flow series, such as daily "
            "flows, and not annual maxima. Add a column 'date', and its annual maxima will be taken. If each row "
            "really is a year, add a column 'water_year'."
        )
    notes.append(f"{table.source} has no water_year or date, so each row was taken as a year, numbered from 1.")
    return np.arange(1.0, len(table) + 1)


def accepted_maxima(found: FlowTable, rows: pd.DataFrame, rejected: Mask, notes: list[str], flow_kind: str) -> Maxima:
    """Leave out the rejected and the empty among a table's `station`, `water_year` and `flow`, and check the rest."""
    table = found.table
    [column] = found.columns
    rows = rows.assign(reason="")
    notes += table.column_notes
    blank = rows["flow"].isna().to_numpy() & ~rejected
    for reason, words, chosen in (("rejected", "are in rejected years", rejected), ("no flow", "have no flow", blank)):
        if chosen.any():
            rows.loc[chosen, "reason"] = reason
            where = listing(name for name in rows.loc[chosen, "station"].dropna().unique() if name)
            note = f"{chosen.sum()} annual maxima {words} and were left out"
            notes.append(f"{note}: {where}." if where else f"{note}.")
    peaks = rows[rows["reason"] == ""]
    when = found.year_column or found.date_column or column
    faults = [
        (found.id_column or "station", peaks["station"].isna(), "the station is missing"),
        (column, peaks["flow"] < 0, "a flow cannot be negative"),
        (when, peaks["water_year"].isna(), "the year is missing"),
    ]
    for name, faulty, fault in faults:
        if faulty.any():
            raise InputError(f"{table.locate(faulty.idxmax(), name)}: {fault}. Correct or remove the row.")
    repeated = peaks.duplicated(["station", "water_year"])
    if repeated.any():
        raise InputError(
            f"{table.locate(repeated.idxmax(), when)}: this station already has a maximum for that water year. "
            f"{_remedy_for_repeats(found, peaks)}"
        )
    return maxima_of_rows(rows, table.source, notes, flow_kind)


def _remedy_for_repeats(found: FlowTable, peaks: pd.DataFrame) -> str:
    """Years that start in another month may have one peak each."""
    if not found.year_column and not found.table.mark_is_fixed and found.moments is not None:
        moments = found.moments[peaks.index]
        for month, name in enumerate(MONTHS, start=1):
            if not peaks.assign(water_year=years_from(moments, month)).duplicated(["station", "water_year"]).any():
                years = "calendar years" if month == 1 else f"years that start in {name}"
                hint = flow_hint("water_year_start", str(month))
                return f"The table has one peak in each of its {years}. If those are its years, give {hint}."
    if peaks.duplicated(["station", "water_year"]).mean() > 0.25:
        return (
            "Many years have several rows. Give one maximum a year, or a dated series of daily or finer flows. "
            "If the rows are of several stations, name them in a column 'station'."
        )
    return "Correct or remove the row."
