"""The annual peak flows of the US Geological Survey, with their qualification codes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing
from skewfield.io.table import Table
from skewfield.studies.flood.sources.maxima import Maxima, maxima_of_rows
from skewfield.studies.flood.sources.options import INSTANTANEOUS, FlowOptions, flow_hint
from skewfield.studies.flood.sources.units import CUBIC_FEET, IN_CUBIC_METRES
from skewfield.studies.flood.sources.water_years import OCTOBER

HISTORIC = "historic, so not a year of the systematic record"
# USGS's own program, PeakFQ, leaves the same peaks out of the systematic record.
_LEFT_OUT = {
    "7": HISTORIC,
    "3": "from a dam failure",
    "O": "opportunistic, so not a year of the systematic record",
}
_ALTERED = {
    "6": "affected by regulation or diversion",
    "C": "affected by urbanisation, mining, farming or channel works",
}
_KEPT = {
    "1": "a daily mean, so below the true peak",
    "2": "estimated",
    "4": "truly less than the value used",
    "5": "regulated or diverted to an unknown degree",
    "8": "truly greater than the value used",
    "9": "from snowmelt, a hurricane, or the breaking of an ice jam or debris dam",
    "A": "year uncertain",
    "B": "month or day uncertain",
    "Bd": "day uncertain",
    "Bm": "month uncertain",
    "D": "base discharge changed",
    "E": "the only peak known of its year",
    "F": "from another agency",
    "R": "revised",
}
_CODE = re.compile(r"B[dm]|[^\W_]", re.IGNORECASE)
# An unknown month or day is 00, or is left off.
_PARTIAL_DATE = re.compile(r"(\d{4})(?:-(0\d|1[0-2])(?:-00)?)?")


def is_peak_table(table: Table) -> bool:
    """Whether a table has USGS's column of peak flows."""
    return bool(table.find("peak_va"))


def usgs_maxima(tables: Sequence[Table], source: str, flows: FlowOptions) -> Maxima:
    """The systematic record of each station in some tables of peaks."""
    rows = pd.concat(map(_peaks_in, tables), ignore_index=True)
    if rows.empty:
        raise InputError(f"{source} is a USGS peak-flow file with no peaks in it. Download one with some.")
    rows["reason"] = np.where(rows["flow"].isna(), "a stage but no flow", "")
    unused = _LEFT_OUT if flows.keep_altered else _LEFT_OUT | _ALTERED
    for code, meaning in unused.items():
        coded = np.array([code in codes for codes in rows["codes"]])
        rows.loc[coded & (rows["reason"] == ""), "reason"] = f"code {code}, {meaning}"
    _settle_repeated_years(rows)
    notes = [
        *(note for table in tables for note in table.all_notes),
        f"{source} holds USGS's instantaneous peaks. They were converted from {CUBIC_FEET} to m³/s, and each water "
        "year is named by the year in which it ends, on 30 September.",
        *_notes_on_codes(rows, source),
    ]
    if (rows["reason"] != "").all():
        raise InputError(f"{source} has no peak that can be used. {notes[-1].removeprefix(f'{source}: ')}")
    return maxima_of_rows(rows, source, notes, INSTANTANEOUS)


def _peaks_in(table: Table) -> pd.DataFrame:
    stations = table.labels("site_no")
    flows = table.numbers("peak_va", groups=stations) * IN_CUBIC_METRES[CUBIC_FEET]
    years, months = _years_and_months(table)
    faults = [
        ("site_no", pd.isna(stations), "the station is missing"),
        ("peak_dt", np.isnan(years), "the date is missing"),
        ("peak_va", flows < 0, "a flow cannot be negative"),
    ]
    for column, faulty, fault in faults:
        if faulty.any():
            raise InputError(f"{table.locate(int(faulty.argmax()), column)}: {fault}. Correct or remove the row.")
    codes = [sorted({code.capitalize() for code in _CODE.findall(cell or "")}) for cell in table.labels("peak_cd")]
    water_years = (years + (months >= OCTOBER)).astype(int)
    return pd.DataFrame(
        {"station": stations, "water_year": water_years, "flow": flows, "codes": codes, "no_month": months == 0}
    )


def _years_and_months(table: Table) -> tuple[Floats, Floats]:
    """An unknown month is 0."""
    labels = table.labels("peak_dt")
    partial = {row: match for row, label in enumerate(labels) if (match := _PARTIAL_DATE.fullmatch(label or ""))}
    labels[list(partial)] = None
    whole = replace(table, frame=pd.DataFrame({"peak_dt": labels}, table.frame.index)).dates("peak_dt")
    years = pd.DatetimeIndex(whole).year.to_numpy(float, copy=True)
    months = pd.DatetimeIndex(whole).month.to_numpy(float, copy=True)
    for row, match in partial.items():
        years[row] = int(match[1])
        months[row] = int(match[2] or 0)
    return years, months


def _settle_repeated_years(rows: pd.DataFrame) -> None:
    """A peak with no month is in the water year of its date, unless that has a dated peak and the next has none."""
    dated = set(rows.loc[~rows["no_month"], ["station", "water_year"]].itertuples(index=False, name=None))
    taken = set(rows[["station", "water_year"]].itertuples(index=False, name=None))
    for row, station, year in rows.loc[rows["no_month"], ["station", "water_year"]].itertuples():
        if (station, year) in dated and (station, year + 1) not in taken:
            rows.loc[row, "water_year"] = year + 1
    largest_first = rows[rows["reason"] == ""].sort_values("flow", ascending=False, kind="stable")
    repeats = largest_first.index[largest_first.duplicated(["station", "water_year"])]
    rows.loc[repeats, "reason"] = "a peak at least as large in the same water year"


def _named(rows: pd.DataFrame) -> str:
    peaks = sorted(zip(rows["station"], rows["water_year"], strict=True))
    return listing((f"{station} in {year}" for station, year in peaks), 3)


def _notes_on_codes(rows: pd.DataFrame, source: str) -> list[str]:
    """The last is on the peaks left out, if any were."""
    notes = []
    kept = rows[rows["reason"] == ""]
    counts = []
    for code, peaks in kept.explode("codes").groupby("codes"):
        meaning = (_KEPT | _ALTERED).get(str(code), "of unknown meaning")
        # These values are not the true peaks, so a reviewer will want to find them.
        where = f" ({_named(peaks)})" if code in ("1", "4", "8") else ""
        counts.append(f"{len(peaks)} with code {code}, {meaning}{where}")
    if kept["no_month"].any():
        counts.append(f"{kept['no_month'].sum()} with no month, whose water year may be one out")
    if counts:
        notes.append(f"{source}: of the {len(kept)} peaks kept, some are qualified: {'; '.join(counts)}.")
    unused = rows[rows["reason"] != ""]
    if len(unused):
        counts = [f"{len(peaks)} with {reason} ({_named(peaks)})" for reason, peaks in unused.groupby("reason")]
        note = f"{source}: {len(unused)} of {len(rows)} peaks were left out: {'; '.join(counts)}."
        if len(kept) and (lost := sorted(set(unused["station"]) - set(kept["station"]))):
            note += f" That leaves none at {listing(lost)}."
        if unused["reason"].str.endswith(tuple(_ALTERED.values())).any():
            note += f" To keep those with code 6 or C, give {flow_hint('keep_altered')}."
        notes.append(note)
    return notes
