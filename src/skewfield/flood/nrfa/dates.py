"""The dates of peaks, read the same way in every locale, and their water years."""

import re
from datetime import UTC, datetime, time

import numpy as np

from skewfield.arrays import Floats, Labels
from skewfield.errors import InputError
from skewfield.io.table import Table

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_MONTH_NAMES.split(), start=1) for size in (3, 4, 9)}
_DAY_FIRST = re.compile(r"(\d\d?)[\s/.-]+(\d\d?|[a-z]+)[\s/.-]+(\d{4})(?:\s+(\d\d?):(\d\d)(?::\d\d)?)?", re.ASCII)
_YEAR_FIRST = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")
_START_OF_DAY = time(9)


def parse_date(text: str) -> datetime | None:
    """In GMT. The day comes before the month unless the year is first."""
    try:
        if _YEAR_FIRST.match(text):
            moment = datetime.fromisoformat(text.replace("/", "-"))
            return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
        if match := _DAY_FIRST.fullmatch(text.lower()):
            day, month, year, hour, minute = match.groups("0")
            return datetime(int(year), _MONTHS.get(month) or int(month), int(day), int(hour), int(minute))
    except (ValueError, OverflowError):
        pass
    return None


def read_dates(table: Table, column: str, notes: list[str]) -> list[datetime | None]:
    labels = table.labels(column)
    dates = [None if label is None else parse_date(label) for label in labels]
    for row, (label, date) in enumerate(zip(labels, dates, strict=True)):
        if label is not None and date is None:
            raise InputError(
                f"{table.locate(row, column)}: '{label}' is not a date. Write it as 1969-01-31, 31 Jan 1969 or "
                "31/01/1969, with the whole year."
            )
    in_figures = [date for label, date in zip(labels, dates, strict=True) if date and re.match(r"\d\d?\W\d", label)]
    if in_figures and all(date.day <= 12 for date in in_figures):
        notes.append(f"{table.source}: the dates were read with the day before the month.")
    return dates


def water_years(stations: Labels, dates: list[datetime | None]) -> tuple[Floats, list[int], list[int]]:
    """The years; the rows of 1 October moved to the earlier year; and those that could belong to either.

    A water year starts at 09:00 on 1 October. A peak of that day with no time (or midnight, which is how a
    spreadsheet stores none) opens the new year, unless the station has another peak there and none in the year before.
    """
    years, untimed = np.full(len(dates), np.nan), []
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
