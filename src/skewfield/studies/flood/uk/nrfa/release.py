"""The stations and annual maxima of a release, in a zip or a folder of any layout."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from skewfield.errors import InputError, listing
from skewfield.io.archives import members
from skewfield.io.files import PathLike
from skewfield.studies.flood.uk.nrfa.formats import PEAKS, STATION_SUFFIXES, contents
from skewfield.studies.flood.uk.nrfa.records import Catchment, Series
from skewfield.studies.flood.uk.nrfa.terms_of_use import RECEIPT, UNFINISHED, expiry_notes, missing_station_notes

_PREFERENCE = ("XML", "CD3", "CD2", "JSON")


@dataclass(frozen=True)
class Release:
    """One description and one series of maxima for each station that has them, and notes on the files skipped."""

    catchments: list[Catchment]
    series: list[Series]
    notes: list[str]


def holds_station_files(path: PathLike) -> bool:
    """Whether a zip or folder has any of the NRFA's or the FEH's files of a station, or is a download."""
    if (Path(path) / UNFINISHED).exists():
        return True
    candidates = (member for member in members(path) if member.path.suffix.lower() in STATION_SUFFIXES)
    return any(not isinstance(contents(member), str) for member in candidates)


def read_release(path: PathLike) -> Release:
    """Read every station file of a zip or folder, at any depth."""
    if (Path(path) / UNFINISHED).exists():
        raise InputError(f"{path} is a download that did not finish. Run the download again to complete it.")
    catchments: list[Catchment] = []
    series: list[Series] = []
    skipped: dict[str, list[str]] = defaultdict(list)
    for member in members(path):
        suffix = member.path.suffix.lower()
        if member.path.name == RECEIPT:
            continue
        if suffix not in STATION_SUFFIXES:
            skipped[PEAKS if suffix == ".pt" else "another type of file"].append(member.source)
            continue
        found = contents(member)
        if isinstance(found, list):
            catchments += found
        elif isinstance(found, Series):
            series.append(found if found.station else replace(found, station=member.path.stem))
        else:
            skipped[found].append(member.source)
    kept = _one_catchment_each(catchments, skipped)
    rejected: dict[str, frozenset[int]] = {
        each.cells["station"]: each.rejected_years for each in catchments if each.rejected_years is not None
    }
    records = [
        replace(each, rejected_years=rejected[each.station].union(each.rejected_years or ()))
        if each.station in rejected
        else each
        for each in _one_series_each(series, skipped)
    ]
    notes = [
        f"{path}: skipped as {why} ({len(files)}): "
        f"{listing((file.removeprefix(str(path)).lstrip('/') for file in files), 4)}."
        for why, files in skipped.items()
    ]
    return Release(kept, records, [*expiry_notes(path), *missing_station_notes(path), *notes])


def _one_catchment_each(catchments: list[Catchment], skipped: dict[str, list[str]]) -> list[Catchment]:
    """The richest format wins, and then the first path. Only the suitability is ever taken from another file."""
    best: dict[str, Catchment] = {}
    for each in sorted(catchments, key=lambda catchment: _PREFERENCE.index(catchment.kind)):
        first = best.setdefault(each.cells["station"], each)
        if first is each:
            continue
        if not (first.numbered or each.numbered):
            raise InputError(f"{first.source} and {each.source} have one name and no station number. Rename one.")
        skipped[f"a {each.kind} description of a station already read from {first.kind}"].append(each.source)
        if "suitability" in each.cells:
            first.cells.setdefault("suitability", each.cells["suitability"])
    return [best[station] for station in sorted(best, key=lambda label: (len(label), label))]


def _one_series_each(series: list[Series], skipped: dict[str, list[str]]) -> list[Series]:
    """A file that shows rejected years wins, and then the first path."""
    best: dict[str, Series] = {}
    for each in sorted(series, key=lambda record: record.rejected_years is None):
        if best.setdefault(each.station, each) is not each:
            skipped["a second file of a station's annual maxima"].append(each.source)
    return list(best.values())
