"""The catchments whose floods are to be estimated."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skewfield.errors import InputError, listing
from skewfield.io.files import PathLike
from skewfield.io.table import Table
from skewfield.studies.flood.columns import POSITIONS, column_called
from skewfield.studies.flood.network import station_label
from skewfield.studies.flood.positions import centroid_too_far
from skewfield.studies.flood.profiles import Profile, UnitedKingdom
from skewfield.studies.flood.sources.archive import gather_stations
from skewfield.studies.flood.sources.files import Sources, name_of
from skewfield.studies.flood.sources.ids import with_station_column
from skewfield.studies.flood.standard_form import profile_of_catchments, standardised
from skewfield.studies.flood.uk.columns import DESCRIPTORS, flags, why_impossible
from skewfield.studies.flood.uk.nrfa.positions import could_be_irish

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


def is_station_number(source: Source) -> bool:
    """Whether a catchment is given by the id of one of the stations, and not as a file or a table."""
    if isinstance(source, pd.DataFrame | Table):
        return False
    return str(source).replace("_", "").isalnum() and not Path(str(source)).exists()


def listed_sources(sources: Source | Sequence[Source]) -> list[Source]:
    """A list, even of one."""
    return [sources] if isinstance(sources, str) or not isinstance(sources, Sequence) else list(sources)


def _table_of(source: Source, stations: "Sources | None") -> Table:
    """As its file gives it."""
    if isinstance(source, pd.DataFrame):
        return with_station_column(Table(source, "the catchments"))
    if isinstance(source, Table):
        return with_station_column(source)
    if stations is None or not is_station_number(source):
        return gather_stations(str(source))
    archive = gather_stations(stations)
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


def _unmatched(table: Table, profile: Profile, descriptors: Collection[str]) -> list[str]:
    """A note of the gauges' descriptors that the table lacks, which it may have under other names."""
    lacking = [name for name in descriptors if not table.find(name) and not profile.choices.names("leave_out", name)]
    if profile.name == UnitedKingdom.name or not lacking:  # the FEH's own files differ in their descriptors
        return []
    note = f"{table.source} lacks {len(lacking)} of the gauges' descriptors, which are not used: {listing(lacking, 8)}."
    own = [name for name in profile.columns_to_read(table) if not column_called(name, descriptors)]
    if numeric := [name for name in own if not table.is_text(name) and not profile.is_own_flow(name)]:
        note += f" It has {listing(numeric, 8)}: if any is one of those, give it the same name."
    return [note]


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
        "could_be_irish": could_be_irish(given) if profile.name == UnitedKingdom.name else False,
        "columns": [tuple(shared)] * len(frame),
        "notes": [[*table.all_notes, *_unmatched(table, profile, descriptors)]] * len(frame),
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
    tables = [_table_of(source, stations) for source in listed_sources(sources)]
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
