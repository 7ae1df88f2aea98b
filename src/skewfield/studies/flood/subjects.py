"""The catchments whose floods are to be estimated."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing
from skewfield.io.files import PathLike
from skewfield.io.table import Table
from skewfield.studies.flood.columns import POSITIONS
from skewfield.studies.flood.network import station_label
from skewfield.studies.flood.positions import centroid_too_far
from skewfield.studies.flood.profiles import Profile, UnitedKingdom
from skewfield.studies.flood.sources.archive import gather_archive, read_maxima
from skewfield.studies.flood.sources.files import Sources, name_of
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.standard_form import profile_of_catchments, standardised
from skewfield.studies.flood.uk.columns import DESCRIPTORS, flags, why_impossible

Source: TypeAlias = PathLike | pd.DataFrame | Table | int
_ENDS = {"station": ["station_x", "station_y"], "centroid": ["centroid_x", "centroid_y"]}


@dataclass(frozen=True, eq=False)
class Subjects:
    """`frame` has a row a catchment, with its `source`, whether it is `synthetic`, and any `problem` with it.

    Its column `columns` has the descriptors in the row's own file, and `notes` that file's notes. The list has the
    notes of all the files.
    """

    frame: pd.DataFrame
    notes: list[str]


def _table_of(source: Source, stations: "Sources | None") -> Table:
    """As its file gives it."""
    if isinstance(source, pd.DataFrame):
        return Table(source, "the catchments")
    if isinstance(source, Table):
        return source
    if stations is None or not str(source).replace("_", "").isalnum() or Path(str(source)).exists():
        return gather_archive(str(source)).stations
    archive = gather_archive(stations).stations
    ids = archive.ids("station")
    rows = ids == station_label(source, ids)
    if not rows.any():
        raise InputError(
            f"{source} is neither a file nor a station of {name_of(stations)}. Check the path or the number."
        )
    # The row is read by the conventions of its whole file, whose notes come with the gauges.
    conventions: dict[str, Any] = {"mark_settled": archive.mark_settled, "reading": archive.reading}
    return Table(archive.frame[rows], archive.source, None, archive.decimal_comma, **conventions)


def _problems(table: Table, frame: pd.DataFrame, profile: Profile, numeric: Sequence[str]) -> list[str]:
    """Why each row can have no estimate, or ""."""
    problems = [""] * len(frame)
    for name in reversed(numeric):
        values = frame[name].to_numpy(float)
        for row in np.flatnonzero(profile.impossible(name, values)).tolist():
            problems[row] = why_impossible(table, name, values, row)
    placed = frame[_ENDS["station"]].notna().all(axis=1) | frame[_ENDS["centroid"]].notna().all(axis=1)
    gaps = np.column_stack([frame[list(profile.required)].isna(), ~placed])
    names = np.array([*profile.required, "the position"])
    for row in np.flatnonzero(gaps.any(axis=1)).tolist():
        where = table.source if len(table) == 1 else f"{table.source}, {table.row_name(row)}"
        problems[row] = f"{where}: no value for {listing(names[gaps[row]])}. Fill it in."
    return problems


def _frame_of(given: Table, profile: Profile | None, descriptors: Collection[str]) -> pd.DataFrame:
    profile = profile or profile_of_catchments(given)
    table = standardised(given, profile, check_ranges=False)
    for name in profile.required:
        table.column(name)
    national = DESCRIPTORS if profile.name == UnitedKingdom.name else profile.required
    shared = [name for name in dict.fromkeys([*national, *descriptors]) if table.find(name)]
    numeric = [name for name in shared if not profile.choices.names("categories", name)]
    columns = {name: table.numbers(name) if name in numeric else table.labels(name) for name in shared}
    frame = pd.concat([table.frame[["station", "name", *POSITIONS]], pd.DataFrame(columns, table.frame.index)], axis=1)
    about = {
        "profile": profile.name,
        "source": Path(table.source).name,
        "synthetic": flags(table, "synthetic") if table.find("synthetic") else False,
        "problem": _problems(table, frame, profile, numeric),
        "columns": [tuple(shared)] * len(frame),
        "notes": [table.all_notes] * len(frame),
    }
    return pd.concat([frame, pd.DataFrame(about, frame.index)], axis=1)


def read_subjects(
    sources: Source | Sequence[Source],
    stations: "Sources | None",
    profile: Profile | None = None,
    descriptors: Collection[str] = (),
) -> Subjects:
    """Read the catchments from files or tables.

    Args:
        sources: one that is no file is the number of one of the stations.
        stations: the gauges' files.
        profile: that of the gauges. With none, each table's own columns choose it.
        descriptors: the gauges' descriptors and categories, to read where a table has them.
    """
    listed = [sources] if isinstance(sources, str) or not isinstance(sources, Sequence) else sources
    tables = [_table_of(source, stations) for source in listed]
    if not sum(map(len, tables)):
        raise InputError("There is no catchment. Give a table, an FEH XML or CD3 file, or a station's number.")
    frame = pd.concat([_frame_of(table, profile, descriptors) for table in tables if len(table)], ignore_index=True)
    if (frame["problem"] != "").all():
        raise InputError(frame["problem"].iloc[0])
    return Subjects(frame, list(dict.fromkeys(note for notes in frame["notes"] for note in notes)))


def with_both_ends(sites: pd.DataFrame, use_centroids: bool) -> tuple[pd.DataFrame, list[list[str]]]:
    """The sites with an outlet and a centroid each, and for each site the warnings that this needs."""
    outlet, centroid = (sites[columns].to_numpy(float, copy=True) for columns in _ENDS.values())
    no_outlet = np.isnan(outlet).any(axis=1)
    no_centroid = np.isnan(centroid).any(axis=1)
    outlet[no_outlet] = centroid[no_outlet]
    # Gauges that have no centroids are placed at their outlets, so the sites must be too.
    at_outlet = no_centroid | (not use_centroids)
    centroid[at_outlet] = outlet[at_outlet]
    placed = sites.assign(**dict(zip(POSITIONS, [*outlet.T, *centroid.T], strict=True)))
    apart = centroid_too_far(placed)
    faults = {
        "There is no outlet position, so the centroid stands in for it.": no_outlet,
        "There is no centroid, so the outlet stands in for it.": no_centroid & use_centroids,
        "The centroid is too far from the outlet for a catchment of this area. Check both positions.": apart,
    }
    return placed, [[words for words, rows in faults.items() if rows[row]] for row in range(len(sites))]


def read_records(
    record: PathLike | Sequence[float], ids: Sequence[str], notes: list[str], options: FlowOptions | None = None
) -> dict[int, Floats]:
    """The annual maxima observed at the sites themselves, by the site's row. One site takes a lone record as it is."""
    if isinstance(record, str | Path):
        maxima = read_maxima(record, options)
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
