"""The dates of old floods, of which the day or the month may not be known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewfield.errors import listing
from skewfield.io.table import Table
from skewfield.studies.flood.sources.options import MONTHS

_YEAR = r"(?P<year>1\d{3}|20\d\d)"
_UNKNOWN = r"(?:00?|\?\??|xx)"
_MONTH = rf"(?P<month>0?[1-9]|1[0-2]|[a-z]{{3,9}}|{_UNKNOWN})"
_FORMS = (
    re.compile(rf"{_YEAR}(?:[-/]{_MONTH}(?:[-/]{_UNKNOWN})?)?"),
    re.compile(rf"(?:{_UNKNOWN}[-/. ])?{_MONTH}[-/. ]{_YEAR}"),
    re.compile(rf"{_MONTH}/{_UNKNOWN}/{_YEAR}"),
)
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(MONTHS, start=1)
    for spelling in (name.lower(), name[:3].lower(), str(number), f"{number:02}")
}


def _completed(label: str | None) -> str | None:
    """A day that is in the partial date's water year, or None if it is no partial date."""
    for form in _FORMS:
        if match := form.fullmatch((label or "").lower()):
            if match["month"] in _MONTH_NUMBERS:
                return f"{match['year']}-{_MONTH_NUMBERS[match['month']]:02}-15"
            if re.fullmatch(_UNKNOWN, match["month"] or "0"):
                # Whenever water years start, the last day of a year is in the one that is named after it.
                return f"{match['year']}-12-31"
    return None


def dates_with_gaps(table: Table, column: str) -> NDArray[np.datetime64]:
    """A column's dates, among which may be such as 1947-03-00, Mar 1947 or 1947. Those are noted."""
    labels = table.labels(column)
    partial = {label: day for label in dict.fromkeys(labels) if (day := _completed(label))}
    if not partial:
        return table.dates(column)
    whole = pd.DataFrame({column: [None if label in partial else label for label in labels]}, table.frame.index)
    moments = replace(table, frame=whole.astype(object)).dates(column)
    for row, label in enumerate(labels):
        if label in partial:
            moments[row] = np.datetime64(partial[label])
    note = f"{table.source}, column '{column}': a date with no day was put in its month's water year"
    if any(day.endswith("12-31") for day in partial.values()):
        note += ", and one with no month in the water year that starts in its year"
    table.column_notes.append(f"{note}: {listing(partial, 3)}.")
    return moments
