"""Caravan (Kratzert and others, 2023): catchment attributes and daily flows from many countries, in one layout."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from skewfield.errors import InputError, listing
from skewfield.io.files import PathLike
from skewfield.io.options import current_reading
from skewfield.io.readers import read_table
from skewfield.io.table import Table
from skewfield.studies.flood.sources.files import caravan_attributes, caravan_series
from skewfield.studies.flood.sources.joined import joined
from skewfield.studies.flood.sources.maxima import Maxima
from skewfield.studies.flood.sources.options import DAILY_MEANS, FlowOptions
from skewfield.studies.flood.sources.series import maxima_of_months, monthly_peaks
from skewfield.studies.flood.sources.units import DEPTH, IN_CUBIC_METRES

_NAMES = {"gauge_id": "station", "gauge_name": "name", "gauge_lon": "lon", "gauge_lat": "lat", "area": "area_km2"}
# HydroATLAS numbers its classes of climate, rock, vegetation and so on. The numbers have no order.
_CLASS_COLUMN = re.compile(r"[a-z]{3}_(cl|id)_smj")
# These say how the attributes were worked out, and nothing about the catchment.
_BOOKKEEPING = ("area_fraction_used_for_aggregation",)
_MODELLED_FLOWS = ("dis_m3_pyr", "dis_m3_pmn", "dis_m3_pmx", "run_mm_syr")


def caravan_stations(path: PathLike) -> Table:
    """The attribute tables of every source in a Caravan folder, as one table of gauges."""
    files = [file for folder in caravan_attributes(path) for file in sorted(folder.glob("attributes_*.csv"))]
    # The names, positions and areas come first.
    files.sort(key=lambda file: not file.name.startswith("attributes_other_"))
    table = joined(list(map(_attributes, files)), str(path))
    frame = table.frame.drop(columns=list(_BOOKKEEPING), errors="ignore")
    for column in filter(_CLASS_COLUMN.fullmatch, table.names):
        frame[column] = [label and f"class {label}" for label in table.labels(column)]
    notes = list(table.notes)
    if modelled := list(filter(table.find, _MODELLED_FLOWS)):
        notes.append(
            f"{path}: {listing(modelled)} are a global water model's flows, and not the gauge's own. That model may "
            "have been calibrated at some of these gauges."
        )
    return replace(table, frame=frame, notes=tuple(notes))


def _attributes(file: Path) -> Table:
    table = read_table(file)
    names = {found: name for theirs, name in _NAMES.items() if (found := table.find(theirs))}
    return replace(table, frame=table.frame.rename(columns=names))


def has_series(path: PathLike) -> bool:
    """Whether a Caravan folder has daily flows as CSV."""
    return any(any(caravan_series(folder).glob("*.csv")) for folder in caravan_attributes(path))


def caravan_maxima(path: PathLike, stations: Table, flows: FlowOptions) -> Maxima:
    """The annual maxima of a Caravan folder's daily flows. One file is in memory at a time."""
    if not has_series(path):
        raise InputError(
            f"{path} has no flows in timeseries/csv/SOURCE/GAUGE_ID.csv. Get the CSV edition of Caravan, as its "
            "netCDF files are not read."
        )
    files = {file.stem: file for folder in caravan_attributes(path) for file in caravan_series(folder).glob("*.csv")}
    areas = dict(zip(stations.ids("station"), stations.numbers("area_km2"), strict=True))
    gauges = [gauge for gauge, area in areas.items() if area > 0 and gauge in files]
    if not gauges:
        raise InputError(f"{path}: no file of flows is named after a gauge that has an area. Check the gauge_id.")
    notes = [f"{path}: the flows were converted from {DEPTH} to m³/s, by each catchment's area."]
    months = []
    for gauge in gauges:
        moments, depths = _daily_depths(files[gauge], notes)
        flow = depths * areas[gauge] * IN_CUBIC_METRES[DEPTH]
        months.append(
            monthly_peaks(pd.DataFrame({"station": 0, "moment": moments, "flow": flow})).assign(station=gauge)
        )
    notes += _unread_note(path, "gauges have no file of flows", sorted(areas.keys() - files.keys()))
    notes += _unread_note(path, "files of flows are of no gauge with an area", sorted(files.keys() - set(gauges)))
    return maxima_of_months(pd.concat(months, ignore_index=True), str(path), flows, DAILY_MEANS, notes)


def _unread_note(path: PathLike, words: str, gauges: Sequence[str]) -> list[str]:
    return [f"{path}: {len(gauges)} {words}: {listing(gauges)}."] if gauges else []


def _daily_depths(file: Path, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Two of the forty columns. A file that is not as Caravan writes it goes to the slower reader of any table."""
    import pyarrow
    import pyarrow.csv

    types = {"date": pyarrow.date32(), "streamflow": pyarrow.float64()}
    wanted = pyarrow.csv.ConvertOptions(include_columns=list(types), column_types=types)
    try:
        columns = pyarrow.csv.read_csv(file, pyarrow.csv.ReadOptions(use_threads=False), convert_options=wanted)
        moments = columns["date"].to_numpy()
        depths = columns["streamflow"].to_numpy()
        if not (np.isnat(moments).any() or np.isinf(depths).any() or current_reading().missing):
            return moments, depths
    except (pyarrow.ArrowException, OSError, UnicodeError):
        pass
    table = read_table(file)
    moments = table.dates("date")
    depths = table.numbers("streamflow")
    if np.isnat(moments).any():
        raise InputError(f"{table.locate(int(np.isnat(moments).argmax()), 'date')}: the cell is empty. Fill it in.")
    notes += table.all_notes
    return moments, depths
