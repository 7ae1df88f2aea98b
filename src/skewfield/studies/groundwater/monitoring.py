"""GWSDAT's table of monitoring results: each row as a value, or the reason why it cannot be used."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError
from skewfield.io.numbers import is_ambiguous, parse_number
from skewfield.io.table import Table, label_of
from skewfield.studies.groundwater.wells import METRES_IN, plain_unit, texts, without_case

LEVEL = "gw"
NAPL = "napl"
OMITTED = "it is flagged Omit"
_MICROGRAMS_IN = {"ng/l": 1e-3, "ug/l": 1.0, "mg/l": 1e3}
_LENGTHS = ("level", *METRES_IN)
_EXEMPTING = {"e-acc", "notinnapl", "redox"}  # flags that exempt a constituent from NAPL substitution
_NON_DETECT = re.compile(r"(?:nd)?\s*<\s*(.*)|nd", re.IGNORECASE)
_ONLY_FIGURES = re.compile(r"[+−-]?[.,]?\d[\d.,'’\s]*(?:[eE][+-]?\d+)?")


def _dates(table: Table, wanted: Mask) -> NDArray[np.datetime64]:
    """The format lets day numbers and text share the column. The text follows the rule for every table."""
    labels = table.labels("SampleDate")
    serial = np.array([parse_number((label or "").replace(",", ".")) is not None for label in labels])

    def read(rows: Mask, style: str | None) -> NDArray[np.datetime64]:
        frame = pd.DataFrame({"SampleDate": np.where(rows & wanted, labels, "")}, index=table.frame.index)
        return replace(table, frame=frame, reading=replace(table.reading, dates=style)).dates("SampleDate")

    return np.where(serial, read(serial, "serial"), read(~serial, table.reading.dates)).astype("datetime64[D]")


def _figures(cell: Any, solute: bool) -> tuple[Any, bool]:
    """The part of a result that should be a number, and whether it is a non-detect's limit."""
    limit = _NON_DETECT.fullmatch(label_of(cell) or "") if solute else None
    if limit is None:
        return cell, False
    return limit[1] or "", True


def _numbers(table: Table, figures: list[Any], series: Labels) -> tuple[Floats, Mask]:
    """By the rule for every table, within each series. The mask is true for text such as "dry".

    Figures that cannot be read stop the run. To drop them would lose every result of a thousand or more.
    """
    values, is_text = table.numbers_in("Result", figures, series)
    for row in np.flatnonzero(is_text).tolist():
        text = label_of(figures[row]) or ""
        if not _ONLY_FIGURES.fullmatch(text):
            continue
        # The format allows a decimal comma among decimal points.
        value = None if table.reading.decimal or is_ambiguous(text) else parse_number(text.replace(",", "."))
        if value is None:
            raise table.not_a_number(row, "Result", text)
        values[row] = value
        is_text[row] = False
    table.note_likely_codes("Result", values)
    return values, is_text


def _result(value: float, is_text: bool, limit: bool, unit: str, solute: bool) -> tuple[float, bool, str]:
    """The value or limit, whether it is a limit, and what is wrong."""
    known = _MICROGRAMS_IN if solute else _LENGTHS
    if limit and not 0 < value < np.inf:
        fault = "its Result is a non-detect with no limit above zero. Write the limit, as in ND<0.01"
    elif is_text or np.isinf(value):
        fault = "its Result is not a number. Write a number"
        if solute:
            fault += ", or a non-detect as ND<0.01"
    elif np.isnan(value):
        fault = "its Result is missing"
    elif solute and value <= 0:
        fault = "its Result is not above zero. Write a non-detect with its limit, as in ND<0.01"
    elif unit not in known:
        fault = f"its Units are not one of {', '.join(known)}"
    else:
        # Rounded so that 0.007 mg/l ties with 7 ug/l.
        return float(f"{value * _MICROGRAMS_IN.get(unit, 1):.14g}"), limit, ""
    return np.nan, False, fault


def read_monitoring(table: Table) -> pd.DataFrame:
    """A row for each of the table's. `fault` is empty where it can be used; concentrations are in ug/l."""
    names = {"well": "WellName", "constituent": "Constituent", "result": "Result", "units": "Units"}
    rows = pd.DataFrame({key: texts(table, name) for key, name in names.items()})
    if rows.empty:
        raise InputError(f"{table.source} has no rows. Give a row for each result.")
    table.require_filled("WellName", "SampleDate", "Result", "Units")
    flags = [set(re.findall(r"[\w-]+", text.lower())) for text in texts(table, "Flags", optional=True)]
    omitted = np.array(["omit" in each for each in flags])
    rows["row"] = [table.row_name(position) for position in range(len(table))]
    rows["key"] = rows["constituent"].map(without_case)
    rows["unit"] = rows["units"].map(plain_unit)
    rows["exempt"] = [bool(each & _EXEMPTING) for each in flags]
    rows["unknown_flag"] = [bool(each - _EXEMPTING - {"omit", "na"}) for each in flags]
    rows["date"] = _dates(table, ~omitted)
    is_solute = ~rows["key"].isin([LEVEL, NAPL])
    cells = np.where(omitted, "", table.column("Result").to_numpy(dtype=object))
    figures, is_limit = zip(*map(_figures, cells, is_solute), strict=True)
    values, is_text = _numbers(table, list(figures), (rows["key"] + " in " + rows["unit"]).to_numpy())
    results = map(_result, values, is_text, is_limit, rows["unit"], is_solute)
    rows["value"], rows["censored"], rows["fault"] = zip(*results, strict=True)
    # A row with several faults is given the last of these.
    rows.loc[rows["date"].isna(), "fault"] = "its SampleDate is missing"
    rows.loc[rows["key"] == "", "fault"] = "its Constituent is missing"
    rows.loc[rows["well"] == "", "fault"] = "its WellName is missing"
    rows.loc[omitted, "fault"] = OMITTED
    for key in (LEVEL, NAPL):
        own = (rows["key"] == key) & (rows["fault"] == "")
        if own.any():
            usual = rows.loc[own, "unit"].mode().iloc[0]
            fault = f"its Units differ from those of the other {key.upper()} rows. Use {usual} throughout"
            rows.loc[own & (rows["unit"] != usual), "fault"] = fault
    return rows
