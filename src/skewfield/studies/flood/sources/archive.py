"""Catchments and whole archives of gauges, from whichever files a hydrologist has."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from skewfield.errors import InputError, listing
from skewfield.io.archives import is_collection, single_member
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table
from skewfield.io.table import Table, label_of
from skewfield.studies.flood.sources.caravan import caravan_maxima, caravan_stations, has_series
from skewfield.studies.flood.sources.files import Sources, caravan_attributes, each_source, name_of
from skewfield.studies.flood.sources.flow_files import holds_flows, maxima_of_tables, read_maxima
from skewfield.studies.flood.sources.flow_tables import Areas, first_found
from skewfield.studies.flood.sources.folders import tables_among, tables_in_file
from skewfield.studies.flood.sources.ids import id_column, matching_ids, matching_note, with_station_column
from skewfield.studies.flood.sources.joined import joined
from skewfield.studies.flood.sources.maxima import Maxima, combined, with_ids
from skewfield.studies.flood.sources.options import FlowOptions, flow_hint
from skewfield.studies.flood.sources.units import CUBIC_METRES, DEPTH, IN_CUBIC_METRES, letters_and_figures, unit_named
from skewfield.studies.flood.sources.usgs import is_peak_table
from skewfield.studies.flood.standard_form import standardised
from skewfield.studies.flood.uk.columns import with_standard_names
from skewfield.studies.flood.uk.nrfa.catchments import catchment_table
from skewfield.studies.flood.uk.nrfa.formats import file_contents, is_native
from skewfield.studies.flood.uk.nrfa.maxima import maxima_of_series
from skewfield.studies.flood.uk.nrfa.release import holds_station_files, read_release

__all__ = [
    "Archive",
    "gather_archive",
    "gather_stations",
    "is_release",
    "read_archive",
    "read_catchments",
    "read_maxima",
]

# A daily mean may be half its peak. Two medians that differ by more than this are likely in different units.
_UNITS_APART = 5


@dataclass(frozen=True)
class Archive:
    """Gauged stations with their records, as `read_archive` returns them.

    Attributes:
        stations: a row a station, as from `read_catchments`.
        maxima: their accepted annual maxima, or None if there are none.
        flow_kind: "instantaneous peaks", "daily means", or "" if neither the files nor the user say.

    Examples:
        >>> import skewfield
        >>> skewfield.example_data("flood").to_csv("stations.csv", index=False)
        >>> archive = skewfield.read_archive("stations.csv")
        >>> len(archive.stations), archive.maxima
        (90, None)
    """

    stations: Table
    maxima: Maxima | None
    flow_kind: str = ""


@dataclass
class _Found:
    """The tables of stations in some sources, and how to read the maxima that come with them, if they are wanted."""

    tables: list[Table] = field(default_factory=list)
    records: list[Callable[[FlowOptions, Areas], Maxima]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_release(sources: Sources) -> bool:
    """Whether a source is a zip or folder of the NRFA's files."""
    paths = [source for source in each_source(sources) if not isinstance(source, Table)]
    return any(is_collection(path) and not caravan_attributes(path) and holds_station_files(path) for path in paths)


def read_catchments(path: Sources) -> Table:
    """Read catchment descriptors under their standard names, with positions in the UK on the British National Grid.

    Args:
        path: any table; FEH XML, a .CD3 or .CD2 file, the NRFA API's station-info or a release (zip or folder); a
            Caravan folder; or a list or folder of tables, which are joined by id.

    Returns:
        A table whose `frame` has a row a catchment, and whose `notes` say what was skipped, converted or assumed.
        A descriptor that the source lacks altogether has no column.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> _ = Path("site.csv").write_text("id,ngr,area,saar\\nbridge,SE 100 650,80,1400\\n")
        >>> skewfield.read_catchments("site.csv").frame[["station", "station_x", "AREA"]].to_dict("records")
        [{'station': 'bridge', 'station_x': 410000.0, 'AREA': 80.0}]
    """
    return standardised(gather_stations(path))


def read_archive(path: Sources, amax: "Sources | None" = None, flows: FlowOptions | None = None) -> Archive:
    """Read gauged stations together with their annual maxima.

    Args:
        path: anything that `read_catchments` reads.
        amax: anything that `read_maxima` reads. By default those that come in the same zip or folder.
        flows: the units, the water year and so on, where the files of flows leave them open.

    Returns:
        The stations, and the maxima under the same ids. A release's QMED and n_years are the median and the count of
        the maxima. A table keeps its own, if it has them.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> _ = Path("stations.csv").write_text("station,ngr,AREA\\n7,SE 100 650,80\\n")
        >>> _ = Path("amax.csv").write_text("station,water_year,flow\\n7,1990,10\\n7,1991,30\\n7,1992,14\\n")
        >>> skewfield.read_archive("stations.csv", amax="amax.csv").stations.frame["QMED"].tolist()
        [14.0]
    """
    archive = gather_archive(path, amax, flows)
    stations = standardised(archive.stations)
    maxima = archive.maxima
    if maxima is None:
        return replace(archive, stations=stations)
    ids = stations.frame["station"].to_numpy(dtype=object)
    summary = dict(zip(("QMED", "n_years"), maxima.summary(ids), strict=True))
    from_release = is_release(path)
    derived = {name: values for name, values in summary.items() if from_release or not stations.find(name)}
    recorded = dict.fromkeys(maxima.peaks["station"].unique())
    described = dict.fromkeys(ids)
    unmatched = {
        "have no accepted annual maxima": [station for station in described if station not in recorded],
        "have annual maxima but no descriptors": [station for station in recorded if station not in described],
    }
    notes = [f"{len(found)} stations {words}: {listing(found)}." for words, found in unmatched.items() if found]
    stations = replace(stations, frame=stations.frame.assign(**derived), notes=(*stations.notes, *notes))
    return replace(archive, stations=stations)


def gather_archive(path: Sources, amax: "Sources | None" = None, flows: FlowOptions | None = None) -> Archive:
    """The stations as their files give them, for cleaning, which checks only the rows that it keeps."""
    flows = flows or FlowOptions()
    found = _gathered(path)
    stations = _one_table(found, name_of(path))
    areas = _column_by_station(stations, "area_km2", "AREA")
    if amax is not None:
        maxima = read_maxima(amax, flows, areas)
    elif found.records:
        maxima = combined([read(flows, areas) for read in found.records], name_of(path))
    else:
        return Archive(stations, None, flows.kind or "")
    if (maxima.peaks["station"] == "").all():
        raise InputError(f"{maxima.source} has no column 'station', so its peaks belong to no gauge. Add one.")
    maxima = _checked_against(stations, _under_ids_of(stations, maxima))
    return Archive(stations, maxima, maxima.flow_kind or flows.kind or "")


def gather_stations(path: Sources) -> Table:
    """The stations of `gather_archive`, without the wait for their flows."""
    return _one_table(_gathered(path), name_of(path))


def _gathered(sources: Sources) -> _Found:
    found = _Found()
    for source in each_source(sources):
        if isinstance(source, Table) or not is_collection(source):
            found.tables.append(_catchments_of_file(source))
        elif caravan_attributes(source):
            _add_caravan(source, found)
        elif holds_station_files(source):
            _add_release(source, found)
        else:
            _add_tables(source, found)
    if not found.tables:
        raise InputError("No file of stations is named. Give a table, or an NRFA release.")
    return found


def _one_table(found: _Found, source: str) -> Table:
    tables = [with_station_column(with_standard_names(table)) for table in found.tables]
    if len(tables) == 1:
        return _with_qmed_converted(replace(tables[0], notes=(*tables[0].notes, *found.notes)))
    note = f"Joined by station: {listing(tables, 20)}."
    return _with_qmed_converted(joined(tables, source, [note, *found.notes]))


def _catchments_of_file(path: PathLike | Table) -> Table:
    if isinstance(path, Table):
        return as_table(path)
    if not is_native(path):
        table = tables_in_file(path)[0]
        if is_peak_table(table):
            raise InputError(f"{path} is a USGS peak-flow file. Give it as the annual maxima, with a table of gauges.")
        return table
    found = file_contents(path)
    if not isinstance(found, list):
        what = found if isinstance(found, str) else "a file of annual maxima"
        raise InputError(f"{path} is {what}. Give a catchment's FEH XML or CD3 file, or a table of descriptors.")
    return catchment_table(found, str(path))


def _add_release(path: PathLike, found: _Found) -> None:
    release = read_release(path)
    found.tables.append(catchment_table(release.catchments, str(path), release.notes))
    if release.series:
        found.records.append(lambda _flows, _areas: maxima_of_series(release.series, str(path)))


def _add_caravan(path: PathLike, found: _Found) -> None:
    stations = caravan_stations(path)
    found.tables.append(stations)
    if has_series(path):
        found.records.append(lambda flows, _areas: caravan_maxima(path, stations, flows))
    else:
        found.notes.append(f"{path} has no flows of its own in timeseries/csv.")


def _add_tables(folder: PathLike, found: _Found) -> None:
    """Only the folder's own files, since a folder within it may hold a series for each station."""
    files = [single_member(file) for file in sorted(Path(folder).glob("[!.]*")) if file.is_file()]
    tables, skipped = tables_among(files, folder, lambda table: bool(id_column(table)), "column 'station'")
    descriptors = [table for table in tables if not holds_flows(table)]
    if not descriptors:
        unzip = "" if Path(folder).is_dir() else " If it holds tables or Caravan, unzip it and give the folder."
        raise InputError(
            f"{folder} holds no catchments. Give FEH XML, CD3 or station-info files, or tables with a column "
            f"'station'.{unzip}"
        )
    found.tables += descriptors
    found.notes += skipped
    if records := list(filter(holds_flows, tables)):
        found.records.append(partial(maxima_of_tables, records, name_of(records), named_by_file=False))


def _with_qmed_converted(table: Table) -> Table:
    """A column such as qmed_cfs becomes qmed, in m³/s."""
    for column in [] if table.find("qmed") else table.names:
        name = letters_and_figures(column)
        unit = unit_named(name.removeprefix("qmed")) if name.startswith("qmed") else None
        if unit and unit != DEPTH:
            frame = table.frame.drop(columns=column).assign(qmed=table.numbers(column) * IN_CUBIC_METRES[unit])
            note = f"{table.source}: {column} was converted from {unit} to m³/s."
            return replace(table, frame=frame, notes=table.notes if unit == CUBIC_METRES else (*table.notes, note))
    return table


def _column_by_station(stations: Table, *names: str) -> dict[str, float]:
    """The values above zero in the first of these columns. A faulty cell is left for cleaning to name."""
    column = first_found(stations, names)
    if column is None or not stations.find("station"):
        return {}
    ids = map(label_of, stations.column("station").tolist())
    values = map(stations.number, stations.column(column).tolist())
    return {station: value for station, value in zip(ids, values, strict=True) if station and value and value > 0}


def _under_ids_of(stations: Table, maxima: Maxima) -> Maxima:
    known = stations.labels("station") if stations.find("station") else ()
    matches = matching_ids([*maxima.peaks["station"].unique(), *maxima.left_out["station"].unique()], known)
    if not matches:
        return maxima
    note = matching_note(matches, maxima.source, stations.source)
    return with_ids(replace(maxima, notes=(*maxima.notes, note)), matches)


def _checked_against(stations: Table, maxima: Maxima) -> Maxima:
    """The maxima, with a note if they are on another scale than the table's own QMED."""
    stated = _column_by_station(stations, "QMED")
    ratios = maxima.summary(np.array(list(stated), dtype=object))[0] / np.array(list(stated.values()))
    ratio = np.median(ratios[ratios > 0]) if (ratios > 0).any() else 1.0
    if 1 / _UNITS_APART < ratio < _UNITS_APART:
        return maxima
    note = (
        f"The medians of the maxima in {maxima.source} are typically {ratio:.3g} times the QMED in {stations.source}, "
        f"so one is probably in other units. State those of the maxima with {flow_hint('units', 'UNITS')}, or name "
        "the table's column as qmed_cfs is."
    )
    return replace(maxima, notes=(*maxima.notes, note))
