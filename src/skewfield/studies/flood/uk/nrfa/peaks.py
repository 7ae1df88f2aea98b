"""Dated values that are not annual maxima: peaks over a threshold, and the API's time series."""

import csv
import io
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.io.archives import Member, is_collection, members, single_member
from skewfield.io.dates import parse_date
from skewfield.io.files import PathLike
from skewfield.studies.flood.uk.nrfa.api import Stream, parse_answer
from skewfield.studies.flood.uk.nrfa.dates import read_dates
from skewfield.studies.flood.uk.nrfa.formats import is_peak_list
from skewfield.studies.flood.uk.nrfa.maxima import series_table
from skewfield.studies.flood.uk.nrfa.records import Gathered, Series, station_number
from skewfield.studies.flood.uk.nrfa.sections import Sections

Period = tuple[datetime, datetime]


@dataclass(frozen=True)
class Peaks:
    """`peaks` has date, flow and rejected (in a rejected period). A .CSV adds amax_only, and has no threshold."""

    station: str
    peaks: pd.DataFrame
    source: str
    threshold: float | None = None
    gaps: tuple[Period, ...] = ()


@dataclass(frozen=True)
class TimeSeries:
    """`values` has date and value."""

    station: str
    data_type: str
    values: pd.DataFrame
    source: str


def read_peaks(path: PathLike) -> list[Peaks]:
    """A .PT file or a station's .CSV of 2014, or every such file of a release."""
    files = (
        (member for member in members(path) if member.path.suffix.lower() in (".pt", ".csv"))
        if is_collection(path)
        else [single_member(path)]
    )
    found = [peaks for peaks in map(_peaks_in, files) if peaks]
    if not found:
        raise InputError(f"{path} holds no peaks over a threshold. Give a .PT file, a station's .CSV or a release.")
    return found


def read_time_series(path: PathLike) -> TimeSeries:
    answer = parse_answer(single_member(path).text(), str(path))
    if not isinstance(answer, Stream):
        raise InputError(f"{path} is not a time series of the NRFA API. Download one with format=json-object.")
    values = _dated(answer.series).rename(columns={"flow": "value"})
    return TimeSeries(answer.series.station, answer.data_type, values, str(path))


def _dated(series: Series) -> pd.DataFrame:
    table = series_table([series], series.source)
    return pd.DataFrame({"date": pd.to_datetime(read_dates(table, "date")), "flow": table.numbers("flow")})


def _peaks_in(member: Member) -> Peaks | None:
    text, source = member.text(), member.source
    if is_peak_list(text):
        return _listed_peaks(text, source)
    sections = Sections.parse(text, source)
    if "POT Values" not in sections:
        return None
    peaks = _dated(Series(source, sections.station, sections.peaks("POT Values"))).assign(rejected=False)
    for first, last in _periods(sections, "POT Rejected"):
        peaks["rejected"] |= peaks["date"].dt.normalize().between(pd.Timestamp(first).normalize(), last)
    stated = pd.DataFrame({"Threshold": [",".join(sections.keyed("POT Details").get("threshold", []))]})
    threshold = float(Gathered.of(stated, source, [source]).numbers("Threshold")[0])
    return Peaks(
        sections.station, peaks, source, None if np.isnan(threshold) else threshold, _periods(sections, "POT Gaps")
    )


def _periods(sections: Sections, name: str) -> tuple[Period, ...]:
    periods = []
    for number, cells in sections[name]:
        first, last = parse_date(cells[0]), parse_date(cells[-1])
        if len(cells) != 2 or first is None or last is None:
            raise sections.fault(number, "expected a period's first and last dates, as in 20 May 1980,05 Jun 1980.")
        periods.append((first, last))
    return tuple(periods)


def _listed_peaks(text: str, source: str) -> Peaks:
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
        (_, (_, station, *_)), (_, header), body = rows[1], rows[2], rows[3:]
        names = [name.upper().partition("(")[0].strip() for name in header]
        date, flow = names.index("DATE"), names.index("FLOW")
        dated = [(f"line {line}", cells[date], cells[flow]) for line, cells in body]
    except (csv.Error, IndexError, ValueError) as error:
        raise InputError(
            f"{source} needs lines of NAME: and NUMBER:, and then DATE and FLOW in every row. Get the whole file."
        ) from error
    amax_only = np.array([cells[-1].upper() == "AMAX ONLY" for _, cells in body], dtype=bool)
    peaks = _dated(Series(source, station, dated)).assign(rejected=False, amax_only=amax_only)
    return Peaks(station_number(station), peaks, source)
