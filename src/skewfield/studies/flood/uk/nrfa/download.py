"""Fetching the NRFA's stations and annual maxima into a folder that reads as a release."""

from collections.abc import Callable
from pathlib import Path

import requests

from skewfield.errors import InputError
from skewfield.io.archives import MOST_FILE_BYTES, MOST_MEMBERS, Member, single_member
from skewfield.io.exports import to_json
from skewfield.io.files import PathLike, atomic_path, file_hash, read_text, write_text
from skewfield.progress import tracked
from skewfield.studies.flood.uk.nrfa.client import Client
from skewfield.studies.flood.uk.nrfa.formats import contents
from skewfield.studies.flood.uk.nrfa.records import Catchment, Series
from skewfield.studies.flood.uk.nrfa.terms_of_use import (
    ACKNOWLEDGEMENT,
    RECEIPT,
    TERMS_URL,
    UNFINISHED,
    expired,
    require_acceptance,
)

BASE_URL = "https://nrfaapps.ceh.ac.uk/nrfa/ws"
MOST_CATALOGUE_BYTES = MOST_FILE_BYTES
MOST_SERIES_BYTES = 2**17

_CATALOGUE = "station-info.json"
_ADDRESS = ".address"


def download(
    folder: PathLike, accept_terms: bool, base_url: str | None = None, timeout: float = 60, retries: int = 3
) -> Path:
    """Fetch the stations and their annual maxima. Files from an earlier call are kept until they expire.

    Args:
        folder: an empty one, or that of an earlier download.
        accept_terms: must be True, to say that the NRFA's terms have been read and accepted.
        base_url: of the API, if it is not the NRFA's own.
        timeout: the seconds of silence allowed.
        retries: after a failed connection or a busy server.

    Returns:
        The folder. Its receipt is written last, to mark it whole.
    """
    require_acceptance(accept_terms)
    if not timeout > 0 or retries < 0:
        raise InputError("The time-out must be above zero seconds, and the retries zero or more.")
    target = Path(folder)
    address = base_url or BASE_URL
    _prepare(target, address)
    with requests.Session() as session:
        client = Client(session, address, timeout, retries)
        stations = _peak_flow_stations(client, target / _CATALOGUE)
        wanted = {station: target / "amax" / f"{station}.am" for station in stations}
        for withdrawn in set(_series_files(target)) - set(wanted.values()):
            withdrawn.unlink()
        for station in tracked(stations, len(stations), "Annual maxima"):
            if not wanted[station].exists():
                _fetch_series(client, station, wanted[station])
    if not _series_files(target):
        raise InputError(f"{address} gave annual maxima for no station. Check the address (nrfa.url).")
    fetched = [target / _CATALOGUE, *sorted(_series_files(target))]
    receipt = {
        "acknowledgement": ACKNOWLEDGEMENT,
        "terms": TERMS_URL,
        "oldest_fetch": min(file.stat().st_mtime for file in fetched),
        # So that the receipt changes whenever the data do.
        "sha256": {file.relative_to(target).as_posix(): file_hash(file) for file in fetched},
        "without_maxima": [station for station, file in wanted.items() if not file.exists()],
    }
    (target / UNFINISHED).unlink()
    write_text(target / RECEIPT, to_json(receipt))
    return target


def _series_files(folder: Path) -> list[Path]:
    return [file for file in folder.glob("amax/*.am") if file.stem.isdecimal()]


def _prepare(folder: Path, address: str) -> None:
    """Remove what has expired or came from another address, in a folder that is empty or an earlier download."""
    marker = folder / _ADDRESS
    if not marker.is_file() and folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*"))):
        raise InputError(f"{folder} holds other files. Name an empty folder for the download.")
    same_address = marker.is_file() and read_text(marker)[0] == address
    (folder / RECEIPT).unlink(missing_ok=True)
    for file in [*folder.glob(_CATALOGUE), *_series_files(folder)]:
        if not same_address or expired(file.stat().st_mtime):
            file.unlink()
    write_text(marker, address)
    write_text(folder / UNFINISHED, "")


def _store(body: bytes, origin: str, file: Path, is_right: Callable[[object], bool]) -> None:
    if not is_right(contents(Member(origin, lambda: body))):
        raise InputError(f"{origin} is not what was asked for. Check the address (nrfa.url), or try again later.")
    with atomic_path(file) as scratch:
        scratch.write_bytes(body)


def _with_peaks(found: object) -> list[str]:
    catchments: list[Catchment] = found if isinstance(found, list) else []
    return [
        each.cells["station"]
        for each in catchments
        if each.kind == "JSON"
        and (each.cells.get("nrfa_peak_flow") is True or each.cells.get("suitability") in ("Pooling", "QMED"))
    ]


def _peak_flow_stations(client: Client, file: Path) -> list[str]:
    if not file.exists():
        query = {"station": "*", "format": "json-object", "fields": "all"}
        body = client.get("station-info", query, MOST_CATALOGUE_BYTES) or b""
        origin = f"The answer of {client.base_url} for station-info"
        _store(body, origin, file, lambda found: 0 < len(_with_peaks(found)) < MOST_MEMBERS)
    return _with_peaks(contents(single_member(file)))


def _fetch_series(client: Client, station: str, file: Path) -> None:
    """As .AM text, which unlike JSON marks the rejected years."""
    query = {"station": station, "data-type": "amax-flow", "format": "feh-data"}
    body = client.get("time-series", query, MOST_SERIES_BYTES)
    if body is not None:
        origin = f"The answer of {client.base_url} for station {station}"
        _store(body, origin, file, lambda found: isinstance(found, Series) and found.station == station)
