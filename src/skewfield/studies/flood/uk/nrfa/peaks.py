"""Dated values that are not annual maxima: peaks over a threshold, and the API's time series."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.io.archives import Member, is_collection, members, single_member
from skewfield.io.dates import parse_date
from skewfield.io.files import PathLike
from skewfield.studies.flood.uk.nrfa.api import Stream, parse_answer
from skewfield.studies.flood.uk.nrfa.formats import is_peak_list
from skewfield.studies.flood.uk.nrfa.maxima import read_dates, series_table
from skewfield.studies.flood.uk.nrfa.records import Gathered, Series, station_number
from skewfield.studies.flood.uk.nrfa.sections import Sections

Period = tuple[datetime, datetime]


@dataclass(frozen=True)
class Peaks:
    """One station's peaks over a threshold, as `read_peaks` returns them.

    Attributes:
        station: its number.
        peaks: `date`, `flow` in m³/s, and `rejected`, which is true in a rejected period. A .CSV adds `amax_only`.
        source: the name of the file.
        threshold: in m³/s, or None if the file states none, as a .CSV never does.
        gaps: the first and last dates of each gap in the record.
        period: the first and last dates of the record, or None if the file states none.
        rejected_periods: the first and last dates of each.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> lines = ["[STATION NUMBER]", "7", "[END]", "[POT Details]", "Threshold,9.5", "[END]"]
        >>> lines += ["[POT Values]", "31 Jan 1990,12.5", "20 Nov 1990,20.1", "[END]"]
        >>> _ = Path("7.PT").write_text("\\n".join(lines))
        >>> [record] = skewfield.read_peaks("7.PT")
        >>> record.station, record.threshold
        ('7', 9.5)
    """

    station: str
    peaks: pd.DataFrame
    source: str
    threshold: float | None = None
    gaps: tuple[Period, ...] = ()
    period: Period | None = None
    rejected_periods: tuple[Period, ...] = ()


@dataclass(frozen=True)
class TimeSeries:
    """A time series of the NRFA API, as `read_time_series` returns it.

    Attributes:
        station: its number.
        data_type: the API's name for what was measured, such as gdf, the gauged daily flow.
        values: `date` and `value`.
        source: the name of the file.

    Examples:
        >>> import json, skewfield
        >>> from pathlib import Path
        >>> answer = {"station": {"id": 7}, "data-type": {"id": "gdf"}, "data-stream": ["1990-01-31", 2.5]}
        >>> _ = Path("flows.json").write_text(json.dumps(answer))
        >>> series = skewfield.read_time_series("flows.json")
        >>> series.station, series.data_type
        ('7', 'gdf')
    """

    station: str
    data_type: str
    values: pd.DataFrame
    source: str


def read_peaks(path: PathLike) -> list[Peaks]:
    """Read the NRFA's peaks over a threshold.

    Args:
        path: a .PT file, a station's .CSV of 2014, or a release (zip or folder) that has such files.

    Returns:
        The peaks of each file. Rejected ones are marked, and not left out.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> lines = ["[STATION NUMBER]", "7", "[END]", "[POT Details]", "Threshold,9.5", "[END]"]
        >>> lines += ["[POT Values]", "31 Jan 1990,12.5", "20 Nov 1990,20.1", "[END]"]
        >>> _ = Path("7.PT").write_text("\\n".join(lines))
        >>> skewfield.read_peaks("7.PT")[0].peaks
                date  flow  rejected
        0 1990-01-31  12.5     False
        1 1990-11-20  20.1     False
    """
    files: Iterable[Member]
    if is_collection(path):
        files = (member for member in members(path) if member.path.suffix.lower() in (".pt", ".csv"))
    else:
        files = [single_member(path)]
    found = [peaks for peaks in map(_peaks_in, files) if peaks]
    if not found:
        raise InputError(f"{path} holds no peaks over a threshold. Give a .PT file, a station's .CSV or a release.")
    return found


def read_time_series(path: PathLike) -> TimeSeries:
    """Read any time series of the NRFA API, such as daily flows or monthly rainfall.

    Args:
        path: the API's answer, saved with format=json-object.

    Returns:
        The dated values, with their station and their type.

    Examples:
        >>> import json, skewfield
        >>> from pathlib import Path
        >>> answer = {"station": {"id": 7}, "data-type": {"id": "gdf"}, "data-stream": ["1990-01-31", 2.5]}
        >>> _ = Path("flows.json").write_text(json.dumps(answer))
        >>> skewfield.read_time_series("flows.json").values
                date  value
        0 1990-01-31    2.5
    """
    answer = parse_answer(single_member(path).text(), str(path))
    if not isinstance(answer, Stream):
        raise InputError(f"{path} is not a time series of the NRFA API. Download one with format=json-object.")
    values = _dated(answer.series).rename(columns={"flow": "value"})
    return TimeSeries(answer.series.station, answer.data_type, values, str(path))


def _dated(series: Series) -> pd.DataFrame:
    table = series_table([series], series.source)
    return pd.DataFrame({"date": pd.to_datetime(read_dates(table)), "flow": table.numbers("flow")})


def _peaks_in(member: Member) -> Peaks | None:
    text = member.text()
    source = member.source
    if is_peak_list(text):
        return _listed_peaks(text, source)
    sections = Sections.parse(text, source)
    if "POT Values" not in sections:
        return None
    peaks = _dated(Series(source, sections.station, sections.peaks("POT Values"))).assign(rejected=False)
    rejected_periods = _periods(sections, "POT Rejected")
    for first, last in rejected_periods:
        peaks["rejected"] |= peaks["date"].dt.normalize().between(pd.Timestamp(first).normalize(), last)
    stated = pd.DataFrame({"Threshold": [",".join(sections.keyed("POT Details").get("threshold", []))]})
    threshold = float(Gathered.of(stated, source, [source]).numbers("Threshold")[0])
    return Peaks(
        sections.station,
        peaks,
        source,
        threshold=None if np.isnan(threshold) else threshold,
        gaps=_periods(sections, "POT Gaps"),
        period=_record_period(sections),
        rejected_periods=rejected_periods,
    )


def _record_period(sections: Sections) -> Period | None:
    dates = [parse_date(cell) for cell in sections.keyed("POT Details").get("record period", [])]
    return (dates[0], dates[1]) if len(dates) == 2 and dates[0] and dates[1] else None


def _periods(sections: Sections, name: str) -> tuple[Period, ...]:
    periods = []
    for number, cells in sections[name]:
        first = parse_date(cells[0])
        last = parse_date(cells[-1])
        if len(cells) != 2 or first is None or last is None:
            raise sections.fault(number, "expected a period's first and last dates, as in 20 May 1980,05 Jun 1980.")
        periods.append((first, last))
    return tuple(periods)


def _listed_peaks(text: str, source: str) -> Peaks:
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
        # The lines are NAME:, NUMBER:, the header, and then the peaks.
        _, (_, number_line), (_, header), *body = rows
        station = number_line[1]
        names = [name.upper().partition("(")[0].strip() for name in header]
        date = names.index("DATE")
        flow = names.index("FLOW")
        dated = [(f"line {line}", cells[date], cells[flow]) for line, cells in body]
    except (csv.Error, IndexError, ValueError) as error:
        raise InputError(
            f"{source} needs lines of NAME: and NUMBER:, and then DATE and FLOW in every row. Get the whole file."
        ) from error
    amax_only = np.array([cells[-1].upper() == "AMAX ONLY" for _, cells in body], dtype=bool)
    peaks = _dated(Series(source, station, dated)).assign(rejected=False, amax_only=amax_only)
    return Peaks(station_number(station), peaks, source)
