"""Catchments, annual maxima and whole archives, from whichever files a hydrologist has."""

from dataclasses import dataclass, replace

from skewfield.errors import InputError, listing
from skewfield.io.archives import is_collection, source_hash
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table, read_table
from skewfield.io.table import Table
from skewfield.studies.flood.uk.columns import with_standard_names
from skewfield.studies.flood.uk.nrfa.catchments import catchment_table, standardised
from skewfield.studies.flood.uk.nrfa.formats import file_contents, is_native
from skewfield.studies.flood.uk.nrfa.maxima import Maxima, maxima_of_series, maxima_of_table
from skewfield.studies.flood.uk.nrfa.peaks import read_peaks, read_time_series
from skewfield.studies.flood.uk.nrfa.records import Series
from skewfield.studies.flood.uk.nrfa.release import read_release

__all__ = [
    "Archive",
    "Maxima",
    "gather_archive",
    "read_archive",
    "read_catchments",
    "read_maxima",
    "read_peaks",
    "read_time_series",
    "source_hash",
]


@dataclass(frozen=True)
class Archive:
    stations: Table
    maxima: Maxima | None


def read_catchments(path: PathLike | Table) -> Table:
    """One row a catchment. A descriptor that the source lacks altogether has no column."""
    if isinstance(path, Table) or not is_collection(path):
        return standardised(_catchments_of_file(path))
    release = read_release(path)
    return standardised(catchment_table(release.catchments, str(path), release.notes))


def read_maxima(path: PathLike | Table) -> Maxima:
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
        raise InputError(f"{path} is {found if isinstance(found, str) else 'a file of descriptors'}. {remedy}")
    return maxima_of_series([found], str(path))


def read_archive(path: PathLike | Table, amax: PathLike | Table | None = None) -> Archive:
    """Gauged stations with their records. A table keeps its own QMED and n_years; a release's are from the maxima."""
    archive = gather_archive(path, amax)
    stations, maxima = standardised(archive.stations), archive.maxima
    if maxima is None:
        return Archive(stations, None)
    ids = stations.frame["station"].to_numpy(dtype=object)
    summary = dict(zip(("QMED", "n_years"), maxima.summary(ids), strict=True))
    released = not isinstance(path, Table) and is_collection(path)
    derived = {name: values for name, values in summary.items() if released or not stations.find(name)}
    recorded, described = dict.fromkeys(maxima.peaks["station"].unique()), dict.fromkeys(ids)
    unmatched = {
        "have no accepted annual maxima": [station for station in described if station not in recorded],
        "have annual maxima but no descriptors": [station for station in recorded if station not in described],
    }
    notes = [f"{len(found)} stations {words}: {listing(found)}." for words, found in unmatched.items() if found]
    return Archive(replace(stations, frame=stations.frame.assign(**derived), notes=(*stations.notes, *notes)), maxima)


def gather_archive(path: PathLike | Table, amax: PathLike | Table | None = None) -> Archive:
    """The stations as their files give them, for cleaning, which checks only the rows that it keeps."""
    maxima = None if amax is None else read_maxima(amax)
    if maxima is not None and (maxima.peaks["station"] == "").all():
        raise InputError(f"{amax} has no column 'station', so its peaks belong to no gauge. Add one.")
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
