"""The catchments whose floods are to be estimated."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing
from skewfield.io.files import PathLike
from skewfield.io.table import Table
from skewfield.studies.flood.model.features import REQUIRED
from skewfield.studies.flood.network import station_label
from skewfield.studies.flood.uk.columns import DESCRIPTORS, flags
from skewfield.studies.flood.uk.nrfa.catchments import standardised
from skewfield.studies.flood.uk.nrfa.sources import gather_archive, name_of, read_catchments, read_maxima

Source: TypeAlias = PathLike | pd.DataFrame | Table | int
_ENDS = {"station": ["station_x", "station_y"], "centroid": ["centroid_x", "centroid_y"]}


@dataclass(frozen=True, eq=False)
class Subjects:
    """`frame` has a row a catchment, with its `source`, whether it is `synthetic`, and any `problem` with it.

    The column `notes` has those of the row's own file. The list has those of all the files.
    """

    frame: pd.DataFrame
    notes: list[str]


def _table_of(source: Source, stations: PathLike | Table | None) -> Table:
    if isinstance(source, pd.DataFrame):
        return standardised(Table(source, "the catchments"))
    if isinstance(source, Table):
        return standardised(source)
    if stations is None or not str(source).isalnum() or Path(str(source)).exists():
        return read_catchments(str(source))
    archive = gather_archive(stations).stations
    ids = archive.ids("station")
    rows = ids == station_label(source, ids)
    if not rows.any():
        raise InputError(
            f"{source} is neither a file nor a station of {name_of(stations)}. Check the path or the number."
        )
    # The row is read by the conventions of its whole file, whose notes come with the gauges.
    conventions: dict[str, Any] = {"mark_settled": archive.mark_settled, "reading": archive.reading}
    return standardised(Table(archive.frame[rows], archive.source, None, archive.decimal_comma, **conventions))


def _frame_of(table: Table) -> pd.DataFrame:
    for name in REQUIRED:
        table.column(name)
    frame = table.frame[["station", "name", *_ENDS["station"], *_ENDS["centroid"]]].copy()
    descriptors = [name for name in DESCRIPTORS if table.find(name)]
    frame[descriptors] = table.frame[descriptors]
    placed = frame[_ENDS["station"]].notna().all(axis=1) | frame[_ENDS["centroid"]].notna().all(axis=1)
    gaps = np.column_stack([frame[list(REQUIRED)].isna(), ~placed])
    names = np.array([*REQUIRED, "the position"])
    problems = np.full(len(frame), "", dtype=object)
    for row in np.flatnonzero(gaps.any(axis=1)).tolist():
        where = table.source if len(table) == 1 else f"{table.source}, {table.row_name(row)}"
        problems[row] = f"{where}: no value for {listing(names[gaps[row]])}. Fill it in."
    synthetic = flags(table, "synthetic") if table.find("synthetic") else False
    notes = [table.notes] * len(frame)
    return frame.assign(source=Path(table.source).name, synthetic=synthetic, problem=problems, notes=notes)


def read_subjects(sources: Source | Sequence[Source], stations: PathLike | Table | None) -> Subjects:
    """Read the catchments from files or tables. A source that is no file is the number of one of the `stations`."""
    listed = [sources] if isinstance(sources, str) or not isinstance(sources, Sequence) else sources
    tables = [_table_of(source, stations) for source in listed]
    if not sum(map(len, tables)):
        raise InputError("There is no catchment. Give an FEH XML or CD3 file, a table, or a station's number.")
    frame = pd.concat(map(_frame_of, tables), ignore_index=True)
    if (frame["problem"] != "").all():
        raise InputError(frame["problem"].iloc[0])
    return Subjects(frame, [note for table in tables for note in table.notes])


def with_both_ends(sites: pd.DataFrame, use_centroids: bool) -> tuple[pd.DataFrame, list[list[str]]]:
    """The sites with an outlet and a centroid each, and for each site the warnings that this needs."""
    outlet, centroid = (sites[columns].to_numpy(float, copy=True) for columns in _ENDS.values())
    no_outlet = np.isnan(outlet).any(axis=1)
    no_centroid = np.isnan(centroid).any(axis=1)
    outlet[no_outlet] = centroid[no_outlet]
    # Gauges that have no centroids are placed at their outlets, so the sites must be too.
    at_outlet = no_centroid | (not use_centroids)
    centroid[at_outlet] = outlet[at_outlet]
    # No catchment is so long and thin.
    apart = np.hypot(*(centroid - outlet).T) / 1000 > 3 + 3 * np.sqrt(sites["AREA"].to_numpy())
    faults = {
        "There is no outlet position, so the centroid stands in for it.": no_outlet,
        "There is no centroid, so the outlet stands in for it.": no_centroid & use_centroids,
        "The centroid is too far from the outlet for a catchment of this area. Check both positions.": apart,
    }
    placed = sites.assign(**dict(zip([*_ENDS["station"], *_ENDS["centroid"]], [*outlet.T, *centroid.T], strict=True)))
    return placed, [[words for words, rows in faults.items() if rows[row]] for row in range(len(sites))]


def read_records(record: PathLike | Sequence[float], ids: Sequence[str], notes: list[str]) -> dict[int, Floats]:
    """The annual maxima observed at the sites themselves, by the site's row. One site takes a lone record as it is."""
    if isinstance(record, str | Path):
        maxima = read_maxima(record)
        notes += maxima.notes
        flows = {station: rows["flow"].to_numpy(float) for station, rows in maxima.peaks.groupby("station")}
    else:
        flows = {"": np.asarray(record, dtype=float).ravel()}
        record = "The record"
    if len(ids) == 1 and len(flows) == 1:
        [(owner, lone_record)] = flows.items()
        if owner not in ("", ids[0]):
            notes.append(f"{record} is the record of station {owner}, and was taken as that of {ids[0]}.")
        flows = {ids[0]: lone_record}
    found = {row: flows[site] for row, site in enumerate(ids) if site in flows}
    if not found:
        raise InputError(f"{record} belongs to none of the catchments. Give it a station column with their ids.")
    if unused := sorted(set(flows) - set(ids)):
        notes.append(f"{record} also has maxima of {listing(unused)}, which were not used.")
    for row, values in found.items():
        if not (len(values) and np.isfinite(values).all() and values.min() >= 0 and np.median(values) > 0):
            raise InputError(f"{record}: the maxima of {ids[row]} must be flows with a median above zero. Check them.")
    return found
