"""The dates of peaks, read the same way in every locale, and their water years."""

from dataclasses import replace
from datetime import datetime, time

import numpy as np

from skewfield.arrays import Floats, Labels
from skewfield.io.options import Reading
from skewfield.io.table import Table
from skewfield.studies.flood.uk.nrfa.records import Gathered

_START_OF_DAY = time(9)


def read_dates(table: Table, column: str) -> list[datetime | None]:
    """In GMT. The NRFA's own formats put the day first. Other tables follow the rule for every table."""
    if isinstance(table, Gathered):
        table = replace(table, reading=Reading(dates="day-first"))
    dates: list[datetime | None] = table.dates(column).tolist()
    return dates


def water_years(stations: Labels, dates: list[datetime | None]) -> tuple[Floats, list[int], list[int]]:
    """The years; the rows of 1 October moved to the earlier year; and those that could belong to either.

    A water year starts at 09:00 on 1 October. A peak of that day with no time (or midnight, which is how a
    spreadsheet stores none) opens the new year, unless the station has another peak there and none in the year before.
    """
    years = np.full(len(dates), np.nan)
    untimed = []
    taken = set()
    for row, date in enumerate(dates):
        if date is None:
            continue
        first_day = (date.month, date.day) == (10, 1)
        if first_day and date.time() == time(0):
            years[row] = date.year
            untimed.append(row)
        else:
            years[row] = date.year - (date.month < 10 or (first_day and date.time() < _START_OF_DAY))
            taken.add((stations[row], years[row]))
    moved = []
    for row in sorted(untimed, key=lambda each: -years[each]):
        if (stations[row], years[row]) in taken and (stations[row], years[row] - 1) not in taken:
            years[row] -= 1
            moved.append(row)
        taken.add((stations[row], years[row]))
    return years, moved, [row for row in untimed if row not in moved and (stations[row], years[row] - 1) not in taken]
