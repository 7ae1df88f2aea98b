"""Annual maxima, from whichever files of flows a hydrologist has."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from skewfield.errors import InputError
from skewfield.io.archives import is_collection, members
from skewfield.io.files import PathLike
from skewfield.io.table import Table, is_synthetic
from skewfield.studies.flood.sources.caravan import caravan_maxima, caravan_stations
from skewfield.studies.flood.sources.files import Sources, caravan_attributes, each_source, name_of
from skewfield.studies.flood.sources.flow_tables import (
    Areas,
    FlowTable,
    flow_columns,
    has_times,
    station_columns,
    unit_notes,
)
from skewfield.studies.flood.sources.folders import tables_among, tables_in_file
from skewfield.studies.flood.sources.maxima import Maxima, combined, listed_maxima
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.sources.series import maxima_of_readings
from skewfield.studies.flood.sources.usgs import is_peak_table, usgs_maxima
from skewfield.studies.flood.uk.nrfa.formats import file_contents, is_native
from skewfield.studies.flood.uk.nrfa.maxima import maxima_of_series
from skewfield.studies.flood.uk.nrfa.records import Series
from skewfield.studies.flood.uk.nrfa.release import holds_station_files, read_release

_REMEDY = "Give an .AM file, a release, a USGS peak-flow file, or a table of station, water_year or date, and flow."


def read_maxima(path: Sources, flows: FlowOptions | None = None, areas: Areas | None = None) -> Maxima:
    """Read annual maximum flows, leaving out rejected years.

    Args:
        path: a table with `flow`, `water_year` or `date`, and optionally `station` and `rejected`; a series of daily
            or finer flows; a USGS peak-flow file; a Caravan folder; an .AM file, the NRFA API's amax-flow JSON or a
            release; or a folder or list of these.
        flows: the units, the water year and so on, where the files leave them open.
        areas: in km², by station. Only flows in mm/day need them.

    Returns:
        The accepted maxima in m³/s, one a station and water year. By default that starts on 1 October.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> _ = Path("amax.csv").write_text("station,date,flow\\n7,1990-01-31,12.5\\n7,1990-11-20,20.1\\n")
        >>> skewfield.read_maxima("amax.csv").peaks
          station  water_year  flow
        0       7        1989  12.5
        1       7        1990  20.1
    """
    flows = flows or FlowOptions()
    parts: list[Maxima] = []
    tables: list[Table] = []
    notes: list[str] = []
    for source in each_source(path):
        if isinstance(source, Table):
            tables.append(source)
        elif caravan_attributes(source):
            parts.append(caravan_maxima(source, caravan_stations(source), flows))
        elif is_collection(source) and not holds_station_files(source):
            tables += _flow_tables_in(source, notes)
        elif is_collection(source) or is_native(source):
            parts.append(_nrfa_maxima(source))
        else:
            tables += tables_in_file(source)
    if tables:
        named_by_file = len(tables) > 1 or Path(name_of(path)).is_dir()
        parts.append(maxima_of_tables(tables, name_of(path), flows, areas, named_by_file))
    if not parts:
        raise InputError(f"No file of annual maxima is named. {_REMEDY}")
    return replace(combined(parts, name_of(path), notes), synthetic=any(map(is_synthetic, tables)))


def holds_flows(table: Table) -> bool:
    """Whether a table has flows through time, and not a row a station."""
    return is_peak_table(table) or (has_times(table) and bool(flow_columns(table) or station_columns(table)))


def maxima_of_tables(
    tables: Sequence[Table], source: str, flows: FlowOptions, areas: Areas | None, named_by_file: bool
) -> Maxima:
    """The maxima of tables of any layout. With `named_by_file`, a file that names no station is that of its name."""
    # Another use of a table may have converted other columns.
    tables = [replace(table, column_notes=[]) for table in tables]
    others = [
        FlowTable.of(table, flows, Path(table.source).name.partition(".")[0] if named_by_file else "")
        for table in tables
        if not is_peak_table(table)
    ]
    parts = [listed_maxima(each, flows, areas) for each in others if not each.is_series]
    if series := [each for each in others if each.is_series]:
        parts.append(maxima_of_readings(series, source, flows, areas))
    if peak_tables := list(filter(is_peak_table, tables)):
        parts.append(usgs_maxima(peak_tables, source, flows))
    return combined(parts, source, unit_notes(others, source))


def _flow_tables_in(folder: PathLike, notes: list[str]) -> list[Table]:
    tables, skipped = tables_among(members(folder), folder, holds_flows, "dated flows")
    if not tables:
        unzip = "" if Path(folder).is_dir() else " If it holds tables or Caravan, unzip it and give the folder."
        raise InputError(f"{folder} holds no annual maxima. {_REMEDY}{unzip}")
    notes += skipped
    return tables


def _nrfa_maxima(path: PathLike) -> Maxima:
    if is_collection(path):
        release = read_release(path)
        if not release.series:
            raise InputError(f"{path} holds no annual maxima. {_REMEDY}")
        return maxima_of_series(release.series, str(path), release.notes)
    found = file_contents(path)
    if not isinstance(found, Series):
        what = found if isinstance(found, str) else "a file of descriptors"
        raise InputError(f"{path} is {what}. {_REMEDY}")
    return maxima_of_series([found], str(path))
