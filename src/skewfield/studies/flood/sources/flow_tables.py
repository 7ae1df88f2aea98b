"""A table of flows, whether annual maxima or a series: which columns hold the station, the time and the flow."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewfield.arrays import Floats, Labels
from skewfield.errors import InputError, listing
from skewfield.io.table import Table
from skewfield.studies.flood.sources.ids import id_column, matching_ids
from skewfield.studies.flood.sources.options import FlowOptions, flow_hint
from skewfield.studies.flood.sources.partial_dates import dates_with_gaps
from skewfield.studies.flood.sources.units import (
    CUBIC_FEET,
    CUBIC_METRES,
    DEPTH,
    IN_CUBIC_METRES,
    letters_and_figures,
    unit_named,
)

# Catchment areas in km², by the station's id.
Areas = Mapping[str, float]

# Any of these may be followed by a unit.
_FLOW_NAMES = (
    *("flow", "discharge", "streamflow", "q", "qobs", "dischargevol", "meanflow", "meandischarge", "dailyflow"),
    *("peak", "peakflow", "peakdischarge", "qpeak", "annualpeak", "amax", "qmax", "maxflow", "annualmaximum"),
)
_USGS_DISCHARGE = re.compile(r".*_00060(_00003)?")  # its codes for discharge and for the daily mean
_DATE_NAMES = ("date", "datetime", "timestamp", "peak_date", "time")
_CLOCK_NAMES = ("time", "hour", "hh")
_DATE_PARTS = (("year", "month", "day"), ("YYYY", "MM", "DD"))
_WATER_YEAR_NAMES = ("water_year", "wy", "hydrological_year")
_FEWEST_READINGS = 30


def first_found(table: Table, names: Iterable[str]) -> str | None:
    """The first of these columns that the table has, as it spells it."""
    return next(filter(None, map(table.find, names)), None)


def flow_columns(table: Table) -> dict[str, str | None]:
    """The columns whose names say that they hold flows, with the unit that each name gives."""
    if plain := table.find("flow"):
        return {plain: None}
    found: dict[str, str | None] = {}
    for column in table.names:
        name = letters_and_figures(column)
        endings = [name.removeprefix(start) for start in _FLOW_NAMES if name.startswith(start)]
        units = [unit for ending in endings if (unit := unit_named(ending.removeprefix("in")))]
        if _USGS_DISCHARGE.fullmatch(str(column)):
            found[column] = CUBIC_FEET
        elif name == "streamflow" and table.find("total_precipitation_sum"):  # one of Caravan's files
            found[column] = DEPTH
        elif units or "" in endings:
            found[column] = units[0] if units else None
    return found


def has_times(table: Table) -> bool:
    """Whether a table's rows are dates or years."""
    return bool(first_found(table, (*_DATE_NAMES, *_WATER_YEAR_NAMES, "year", "yyyy")))


def station_columns(table: Table) -> list[str]:
    """Of a table that has dates and then a column for each station, those columns. An id has figures in it."""
    others = [column for column in table.names if column not in map(table.find, _DATE_NAMES)]
    is_wide = 1 < len(others) < len(table.names) and all(re.search(r"\d", str(column)) for column in others)
    return others if is_wide and not id_column(table) else []


@dataclass(frozen=True)
class FlowTable:
    """A table, and the meaning of its columns.

    Attributes:
        table: as it was read.
        columns: each column of flows, with the station of its rows if the table has no column of ids.
        unit: of the flows, or None if neither the table nor the user says.
    """

    table: Table
    columns: dict[str, str]
    unit: str | None

    @classmethod
    def of(cls, table: Table, flows: FlowOptions, station: str = "") -> "FlowTable":
        """Find the flows. They are those of `station`, unless the table says otherwise."""
        named = flow_columns(table)
        if len(named) > 1:
            raise InputError(f"{table.source} has several columns of flows ({listing(named)}). Rename one to 'flow'.")
        if named:
            [(column, unit)] = named.items()
            return cls(table, {column: station}, unit or flows.units)
        if wide := station_columns(table):
            return cls(table, {column: str(column) for column in wide}, flows.units)
        remedy = table.sheet_remedy("flow") or (
            f"Its columns are {listing(table.names, 12)}. Rename the one of flows to 'flow', or to such as "
            "'flow_cfs' if they are not in m³/s."
        )
        raise InputError(f"{table.source} has no column 'flow'. {remedy}")

    @cached_property
    def id_column(self) -> str | None:
        return id_column(self.table)

    @cached_property
    def date_column(self) -> str | None:
        """Beside a year, a `time` is that of the day."""
        beside_year = first_found(self.table, ("year", "yyyy"))
        return first_found(self.table, (name for name in _DATE_NAMES if not (name == "time" and beside_year)))

    @cached_property
    def year_column(self) -> str | None:
        """A plain `year` may be the calendar's, so it gives way to a date."""
        plain_year = None if self.table.find("date") else self.table.find("year")
        return first_found(self.table, _WATER_YEAR_NAMES) or plain_year

    @cached_property
    def _ids(self) -> Labels:
        return self.table.labels(str(self.id_column))

    def stations(self, column: str) -> Labels:
        """The station of each row of a column of flows."""
        if self.id_column:
            return self._ids
        return np.full(len(self.table), self.columns[column], dtype=object)

    @cached_property
    def moments(self) -> NDArray[np.datetime64] | None:
        """The time of each row: from a date, a date and a time, or a year, a month and a day."""
        moments = dates_with_gaps(self.table, self.date_column) if self.date_column else _dates_from_parts(self.table)
        clock = first_found(self.table, _CLOCK_NAMES)
        if moments is None or clock in (None, self.date_column):
            return moments
        is_untimed = moments == moments.astype("datetime64[D]")
        return np.where(is_untimed, moments + _since_midnight(self.table.labels(str(clock))), moments)

    @cached_property
    def is_series(self) -> bool:
        """Whether a station's rows are mostly a day or less apart."""
        if len(self.table) < _FEWEST_READINGS:
            return False
        rows = pd.DataFrame({"station": self.stations(next(iter(self.columns)))})
        if self.year_column and rows.assign(year=self.table.labels(self.year_column)).duplicated().mean() < 0.5:
            return False
        if self.moments is None:
            return False
        rows = rows.assign(moment=self.moments).drop_duplicates().sort_values("moment")
        gaps = rows.groupby("station")["moment"].diff().dropna()
        # A day may last 25 hours, when the clocks go back.
        return len(gaps) >= _FEWEST_READINGS - 1 and bool(gaps.median() <= pd.Timedelta(hours=25))

    def flows(self, column: str, areas: Areas | None) -> Floats:
        """A column in m³/s."""
        stations = self.stations(column)
        flows = self.table.numbers(column, groups=stations) * IN_CUBIC_METRES[self.unit or CUBIC_METRES]
        return flows * _areas_of(stations, areas or {}, self.table.source) if self.unit == DEPTH else flows


def _dates_from_parts(table: Table) -> NDArray[np.datetime64] | None:
    for parts in _DATE_PARTS:
        if all(map(table.find, parts)):
            dates = ["-".join(map(str, cells)) for cells in zip(*map(table.labels, parts), strict=True)]
            day = parts[-1]
            return replace(table, frame=pd.DataFrame({day: dates}, table.frame.index)).dates(day)
    return None


def _since_midnight(times: Labels) -> NDArray[np.timedelta64]:
    """Of such as 14, 14:30 or 2:30 pm. The time only tells one reading from another, so any other text is zero."""
    clock = pd.Series(times, dtype="string").str.lower().str.extract(r"^(\d\d?)(?::?(\d\d))?.*?([ap]m)?$")
    hours = clock[0].astype(float).fillna(0).to_numpy()
    half = clock[2].fillna("").to_numpy()
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "pm"))
    minutes: Floats = 60 * hours + clock[1].astype(float).fillna(0).to_numpy()
    return minutes.astype("timedelta64[m]")


def _areas_of(stations: Labels, areas: Areas, source: str) -> Floats:
    named = [station for station in dict.fromkeys(stations) if station is not None]
    matches = {"": next(iter(areas))} if named == [""] and len(areas) == 1 else matching_ids(named, areas)
    found = {station: areas.get(matches.get(station, station), np.nan) for station in named}
    if not any(area > 0 for area in found.values()):
        raise InputError(
            f"{source} is in {DEPTH}, and no catchment area is known for it. Give it as the maxima of stations "
            "that have area_km2, or convert it: m³/s is mm/day times km² divided by 86.4."
        )
    return pd.Series(stations).map(found).to_numpy(float)


def unit_notes(tables: Iterable[FlowTable], source: str) -> list[str]:
    """What was converted, and what a series was assumed to be in. Annual maxima are in m³/s as a rule."""
    notes = []
    for each in tables:
        if len(each.columns) > 1:
            notes.append(f"{each.table.source}: each column was taken as a station's flows: {listing(each.columns)}.")
        if each.unit is None and each.is_series:
            notes.append(f"{source}: the flows were taken to be in m³/s. If not, give {flow_hint('units', 'UNITS')}.")
        elif each.unit not in (None, CUBIC_METRES):
            by_area = ", by each catchment's area" if each.unit == DEPTH else ""
            notes.append(f"{source}: the flows were converted from {each.unit} to m³/s{by_area}.")
    return list(dict.fromkeys(notes))
