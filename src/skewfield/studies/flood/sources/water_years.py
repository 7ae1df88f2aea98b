"""The water year in which a flow falls."""

from collections.abc import Sequence
from datetime import datetime, time

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewfield.arrays import Floats, Labels
from skewfield.errors import listing
from skewfield.studies.flood.sources.options import MONTHS

OCTOBER = 10
_START_OF_DAY = time(9)
# How many times wetter than the driest turn of a month October's must be, for the year to start elsewhere.
_CLEARLY_WETTER = 2


def years_from(moments: NDArray[np.datetime64], first_month: int) -> Floats:
    """Water years that start at midnight, each named by the calendar year in which it starts."""
    months_since_1970 = moments.astype("datetime64[M]").astype(np.int64)
    return np.where(np.isnat(moments), np.nan, 1970 + (months_since_1970 - (first_month - 1)) // 12)


def year_words(first_month: int) -> str:
    """What such years are, for a note."""
    if first_month == 1:
        return "calendar years"
    return f"water years from 1 {MONTHS[first_month - 1]}, named by the year in which they start"


def quiet_month(monthly_peaks: pd.DataFrame) -> int:
    """October, unless a year that starts then would cut the flood season in two. Then the driest turn of a month.

    One flood could otherwise be the maximum of two years. The hemisphere does not settle it: rivers flood in summer
    in northern Australia, and in winter and spring in the south.

    Args:
        monthly_peaks: `station`, `month` as a date, and the highest `flow` in it.
    """
    typical = monthly_peaks.groupby(["station", monthly_peaks["month"].dt.month])["flow"].median().unstack()
    typical = typical.reindex(columns=range(1, 13)).dropna()
    typical = typical[typical.sum(axis=1) > 0]
    if typical.empty:
        return OCTOBER
    # Large rivers and small count alike.
    wetness = typical.div(typical.mean(axis=1), axis=0).mean().to_numpy()
    at_turn = (wetness + np.roll(wetness, 1)) / 2
    in_flood_season = at_turn[OCTOBER - 1] > max(1, _CLEARLY_WETTER * at_turn.min())
    return int(at_turn.argmin()) + 1 if in_flood_season else OCTOBER


def water_years(stations: Labels, dates: Sequence[datetime | None], notes: list[str]) -> Floats:
    """The UK's water years, which start at 09:00 on 1 October.

    A peak of that day with no time (or midnight, which is how a spreadsheet stores none) opens the new year, unless
    the station has another peak there and none in the year before.
    """
    years = np.full(len(dates), np.nan)
    untimed = []
    taken = set()
    for row, date in enumerate(dates):
        if date is None:
            continue
        first_day = (date.month, date.day) == (OCTOBER, 1)
        if first_day and date.time() == time(0):
            years[row] = date.year
            untimed.append(row)
        else:
            years[row] = date.year - (date.month < OCTOBER or (first_day and date.time() < _START_OF_DAY))
            taken.add((stations[row], years[row]))
    moved = []
    for row in sorted(untimed, key=lambda each: -years[each]):
        if (stations[row], years[row]) in taken and (stations[row], years[row] - 1) not in taken:
            years[row] -= 1
            moved.append(row)
        taken.add((stations[row], years[row]))
    unsure = [row for row in untimed if row not in moved and (stations[row], years[row] - 1) not in taken]
    outcomes = {"close the earlier water year, as the later has its own": moved, "could be in either year": unsure}
    for words, rows in outcomes.items():
        if rows:
            named = listing(f"{stations[row]} in {years[row]:.0f}".removeprefix(" in ") for row in sorted(rows))
            notes.append(f"{len(rows)} peaks of 1 October with no time {words}. Taken as: {named}.")
    return years
