"""The annual maxima of the NRFA's .AM files and of its API."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from skewfield.errors import listing
from skewfield.io.options import Reading
from skewfield.io.table import Table
from skewfield.studies.flood.sources.flow_tables import FlowTable
from skewfield.studies.flood.sources.maxima import Maxima, accepted_maxima, maxima_of_table, no_peaks
from skewfield.studies.flood.sources.options import INSTANTANEOUS
from skewfield.studies.flood.sources.units import CUBIC_METRES
from skewfield.studies.flood.sources.water_years import water_years
from skewfield.studies.flood.uk.nrfa.records import Gathered, Series

# Some of these were released under this path, and are in `flood.sources`.
__all__ = ["Maxima", "maxima_of_series", "maxima_of_table", "no_peaks", "read_dates", "series_table"]


def series_table(series: Sequence[Series], source: str) -> Table:
    """The rows of some stations' files as one table, whose errors point at each row's own file."""
    rows = [(each.station, date, flow) for each in series for _, date, flow in each.rows]
    origins = [f"{each.source}, {place}" for each in series for place, _, _ in each.rows]
    return Gathered.of(pd.DataFrame(rows, columns=["station", "date", "flow"], dtype=object), source, origins)


def read_dates(table: Table) -> list[datetime | None]:
    """The dates of a `series_table`, in GMT. The NRFA puts the day first."""
    dates: list[datetime | None] = replace(table, reading=Reading(dates="day-first")).dates("date").tolist()
    return dates


def maxima_of_series(series: Sequence[Series], source: str, earlier_notes: Sequence[str] = ()) -> Maxima:
    """The accepted maxima of .AM files, or of the API's series."""
    table = series_table(series, source)
    notes = list(earlier_notes)
    stations = table.frame["station"].to_numpy()
    years = water_years(stations, read_dates(table), notes)
    refused = {(each.station, year) for each in series for year in each.rejected_years or ()}
    if unmarked := [each.station for each in series if each.rejected_years is None]:
        notes.append(
            f"API JSON does not show rejected years, so every year was taken as accepted at {listing(unmarked)}. "
            "Use the station's .AM file to leave them out."
        )
    rejected = np.array([key in refused for key in zip(stations, years, strict=True)], dtype=bool)
    rows = pd.DataFrame({"station": stations, "water_year": years, "flow": table.numbers("flow", groups=stations)})
    return accepted_maxima(FlowTable(table, {"flow": ""}, CUBIC_METRES), rows, rejected, notes, INSTANTANEOUS)
