"""GWSDAT's table of monitoring results: each row as a value, or the reason why it cannot be used."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewfield.arrays import Mask
from skewfield.errors import InputError
from skewfield.groundwater.wells import METRES_IN, plain_unit, texts, without_case
from skewfield.io.numbers import is_ambiguous, parse_number
from skewfield.io.options import option_hint
from skewfield.io.table import Table, label_of

LEVEL, NAPL, OMITTED = "gw", "napl", "it is flagged Omit"
_MICROGRAMS_IN = {"ng/l": 1e-3, "ug/l": 1.0, "mg/l": 1e3}
_LENGTHS = ("level", *METRES_IN)
_EXEMPTING = {"e-acc", "notinnapl", "redox"}
_NON_DETECT = re.compile(r"(?:nd)?\s*<\s*(.*)|nd", re.IGNORECASE)


def _dates(table: Table, wanted: Mask) -> NDArray[np.datetime64]:
    """Day numbers and text may share the column. Text has the day first unless the user says otherwise."""
    labels = table.labels("SampleDate")
    serial = np.array([parse_number((label or "").replace(",", ".")) is not None for label in labels])
    order = "month-first" if table.reading.dates == "month-first" else "day-first"

    def read(rows: Mask, style: str) -> NDArray[np.datetime64]:
        frame = pd.DataFrame({"SampleDate": np.where(rows & wanted, labels, "")}, index=table.frame.index)
        return replace(table, frame=frame, reading=replace(table.reading, dates=style)).dates("SampleDate")

    return np.where(serial, read(serial, "serial"), read(~serial, order)).astype("datetime64[D]")


def _number(table: Table, cell: Any) -> float | None:
    """The format allows a decimal comma among decimal points."""
    value, text = table.number(cell), label_of(cell) or ""
    if value is None and not table.reading.decimal and not is_ambiguous(text):
        return parse_number(text.replace(",", "."))
    return value


def _result(table: Table, cell: Any, unit: str, solute: bool) -> tuple[float, bool, str]:
    """The value or limit, whether it is a limit, and what is wrong."""
    limit = _NON_DETECT.fullmatch(label_of(cell) or "") if solute else None
    figures = (limit[1] or "") if limit else cell
    value = _number(table, figures)
    if value is None and is_ambiguous(str(figures)):
        fault = f"its Result could hold thousands or decimals. Give {option_hint('decimal', 'point or comma')}"
    elif limit and not (value and 0 < value < np.inf):
        fault = "its Result is a non-detect with no limit above zero. Write the limit, as in ND<0.01"
    elif value is None or np.isinf(value):
        fault = "its Result is not a number. Write a number" + ", or a non-detect as ND<0.01" * solute
    elif np.isnan(value):
        fault = "its Result is missing"
    elif solute and value <= 0:
        fault = "its Result is not above zero. Write a non-detect with its limit, as in ND<0.01"
    elif unit not in (known := _MICROGRAMS_IN if solute else _LENGTHS):
        fault = f"its Units are not one of {', '.join(known)}"
    else:
        # Rounded so that 0.007 mg/l ties with 7 ug/l.
        return float(f"{value * _MICROGRAMS_IN.get(unit, 1):.14g}"), bool(limit), ""
    return np.nan, False, fault


def read_monitoring(table: Table) -> pd.DataFrame:
    """A row for each of the table's. `fault` is empty where it can be used; concentrations are in ug/l."""
    names = {"well": "WellName", "constituent": "Constituent", "result": "Result", "units": "Units"}
    rows = pd.DataFrame({key: texts(table, name) for key, name in names.items()})
    if rows.empty:
        raise InputError(f"{table.source} has no rows. Give a row for each result.")
    flags = [set(re.findall(r"[\w-]+", text.lower())) for text in texts(table, "Flags", optional=True)]
    omitted = np.array(["omit" in each for each in flags])
    rows["row"] = [table.row_name(position) for position in range(len(table))]
    rows["key"], rows["unit"] = rows["constituent"].map(without_case), rows["units"].map(plain_unit)
    rows["exempt"] = [bool(each & _EXEMPTING) for each in flags]
    rows["unknown_flag"] = [bool(each - _EXEMPTING - {"omit", "na"}) for each in flags]
    rows["date"] = _dates(table, ~omitted)
    cells = zip(table.column("Result").tolist(), rows["unit"], ~rows["key"].isin([LEVEL, NAPL]), strict=True)
    rows["value"], rows["censored"], rows["fault"] = zip(*(_result(table, *each) for each in cells), strict=True)
    rows.loc[rows["date"].isna(), "fault"] = "its SampleDate is missing"
    rows.loc[rows["key"] == "", "fault"] = "its Constituent is missing"
    rows.loc[rows["well"] == "", "fault"] = "its WellName is missing"
    rows.loc[omitted, "fault"] = OMITTED
    for key in (LEVEL, NAPL):
        if (own := (rows["key"] == key) & (rows["fault"] == "")).any():
            usual = rows.loc[own, "unit"].mode().iloc[0]
            fault = f"its Units differ from those of the other {key.upper()} rows. Use {usual} throughout"
            rows.loc[own & (rows["unit"] != usual), "fault"] = fault
    return rows
