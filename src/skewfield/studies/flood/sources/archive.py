"""Catchments, annual maxima and whole archives, from whichever files a hydrologist has."""

from dataclasses import dataclass, replace

from skewfield.errors import InputError, listing
from skewfield.io.archives import is_collection
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table, read_table
from skewfield.io.table import Table
from skewfield.studies.flood.sources.maxima import Maxima, maxima_of_series, maxima_of_table
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.standard_form import standardised
from skewfield.studies.flood.uk.columns import with_standard_names
from skewfield.studies.flood.uk.nrfa.catchments import catchment_table
from skewfield.studies.flood.uk.nrfa.formats import file_contents, is_native
from skewfield.studies.flood.uk.nrfa.records import Series
from skewfield.studies.flood.uk.nrfa.release import read_release


@dataclass(frozen=True)
class Archive:
    """Gauged stations with their records, as `read_archive` returns them.

    Attributes:
        stations: a row a station, as from `read_catchments`.
        maxima: their accepted annual maxima, or None if there are none.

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


def is_release(source: PathLike | Table) -> bool:
    """Whether a source is a zip or a folder."""
    return not isinstance(source, Table) and is_collection(source)


def read_catchments(path: PathLike | Table) -> Table:
    """Read catchment descriptors, under their standard names and with positions on the British National Grid.

    Args:
        path: FEH XML, a .CD3 or .CD2 file, the NRFA API's station-info, a release (zip or folder), or any table.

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
    if isinstance(path, Table) or not is_collection(path):
        return standardised(_catchments_of_file(path))
    release = read_release(path)
    return standardised(catchment_table(release.catchments, str(path), release.notes))


def read_maxima(path: PathLike | Table, flows: FlowOptions | None = None) -> Maxima:
    """Read annual maximum flows, leaving out rejected years.

    Args:
        path: an .AM file, the NRFA API's amax-flow JSON, a release (zip or folder), or a table with `flow` in m³/s,
            `water_year` or `date`, and optionally `station` and `rejected`.

    Returns:
        The accepted maxima, one a station and water year. A water year starts at 09:00 GMT on 1 October.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> _ = Path("amax.csv").write_text("station,date,flow\\n7,1990-01-31,12.5\\n7,1990-11-20,20.1\\n")
        >>> skewfield.read_maxima("amax.csv").peaks
          station  water_year  flow
        0       7        1989  12.5
        1       7        1990  20.1
    """
    if isinstance(path, Table):
        return maxima_of_table(path)
    remedy = "Give an .AM file, a release, or a table of station, water_year and flow."
    if is_collection(path):
        release = read_release(path)
        if not release.series:
            raise InputError(f"{path} holds no annual maxima. {remedy}")
        return maxima_of_series(release.series, str(path), release.notes)
    if not is_native(path):
        return maxima_of_table(read_table(path))
    found = file_contents(path)
    if not isinstance(found, Series):
        what = found if isinstance(found, str) else "a file of descriptors"
        raise InputError(f"{path} is {what}. {remedy}")
    return maxima_of_series([found], str(path))


def read_archive(
    path: PathLike | Table, amax: PathLike | Table | None = None, flows: FlowOptions | None = None
) -> Archive:
    """Read gauged stations together with their annual maxima.

    Args:
        path: an NRFA release (zip or folder), or anything else that `read_catchments` reads.
        amax: anything that `read_maxima` reads. By default a release's own maxima.

    Returns:
        The stations and the maxima. A release's QMED and n_years are the median and the count of the maxima.
        A table keeps its own, if it has them.

    Examples:
        >>> import skewfield
        >>> from pathlib import Path
        >>> _ = Path("stations.csv").write_text("station,ngr,AREA\\n7,SE 100 650,80\\n")
        >>> _ = Path("amax.csv").write_text("station,water_year,flow\\n7,1990,10\\n7,1991,30\\n7,1992,14\\n")
        >>> skewfield.read_archive("stations.csv", amax="amax.csv").stations.frame["QMED"].tolist()
        [14.0]
    """
    archive = gather_archive(path, amax)
    stations = standardised(archive.stations)
    maxima = archive.maxima
    if maxima is None:
        return Archive(stations, None)
    ids = stations.frame["station"].to_numpy(dtype=object)
    summary = dict(zip(("QMED", "n_years"), maxima.summary(ids), strict=True))
    derived = {name: values for name, values in summary.items() if is_release(path) or not stations.find(name)}
    recorded = dict.fromkeys(maxima.peaks["station"].unique())
    described = dict.fromkeys(ids)
    unmatched = {
        "have no accepted annual maxima": [station for station in described if station not in recorded],
        "have annual maxima but no descriptors": [station for station in recorded if station not in described],
    }
    notes = [f"{len(found)} stations {words}: {listing(found)}." for words, found in unmatched.items() if found]
    return Archive(replace(stations, frame=stations.frame.assign(**derived), notes=(*stations.notes, *notes)), maxima)


def gather_archive(
    path: PathLike | Table, amax: PathLike | Table | None = None, flows: FlowOptions | None = None
) -> Archive:
    """The stations as their files give them, for cleaning, which checks only the rows that it keeps."""
    maxima = None if amax is None else read_maxima(amax)
    if maxima is not None and (maxima.peaks["station"] == "").all():
        raise InputError(f"{maxima.source} has no column 'station', so its peaks belong to no gauge. Add one.")
    if isinstance(path, Table) or not is_collection(path):
        return Archive(_catchments_of_file(path), maxima)
    release = read_release(path)
    stations = catchment_table(release.catchments, str(path), release.notes)
    if maxima is None and release.series:
        maxima = maxima_of_series(release.series, str(path))
    return Archive(stations, maxima)


def _catchments_of_file(path: PathLike | Table) -> Table:
    if isinstance(path, Table) or not is_native(path):
        return with_standard_names(as_table(path))
    found = file_contents(path)
    if not isinstance(found, list):
        what = found if isinstance(found, str) else "a file of annual maxima"
        raise InputError(f"{path} is {what}. Give a catchment's FEH XML or CD3 file, or a table of descriptors.")
    return catchment_table(found, str(path))
