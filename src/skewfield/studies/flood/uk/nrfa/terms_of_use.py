"""The NRFA's conditions on downloads. Light enough to import at every start."""

import json
import time
from pathlib import Path

from skewfield.errors import InputError, listing
from skewfield.io.files import PathLike

TERMS_URL = (
    "https://eidc.ceh.ac.uk/licences/nrfa-data-terms-and-conditions-for-api-access-to-time-series-data-and-metadata/"
)
ACKNOWLEDGEMENT = "Data from the UK National River Flow Archive"
CACHE_DAYS = 30
RECEIPT = "download.json"
UNFINISHED = ".unfinished"


def require_acceptance(accepted: bool) -> None:
    """Refuse to download until the user has accepted the terms."""
    if accepted is not True:
        raise InputError(
            f"Downloading from the NRFA needs you to accept its terms. Read {TERMS_URL} and then set "
            "`nrfa: {accept_terms: true}` in the config (accept_terms=True in Python)."
        )


def expired(fetched: float) -> bool:
    """Whether a file fetched at this time stamp has been kept for too long."""
    return time.time() - fetched > CACHE_DAYS * 86_400


def missing_station_notes(folder: PathLike) -> list[str]:
    """A note if the folder is a download for which the service had no annual maxima of some stations."""
    try:
        stations = list(json.loads((Path(folder) / RECEIPT).read_bytes())["without_maxima"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
    note = f"{folder}: the NRFA gave no annual maxima for {len(stations)} peak-flow stations: {listing(stations, 50)}."
    return [note] if stations else []


def expiry_notes(folder: PathLike) -> list[str]:
    """A warning if the folder is a download that has been kept too long."""
    try:
        too_old = expired(json.loads((Path(folder) / RECEIPT).read_bytes())["oldest_fetch"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
    warning = (
        f"{folder} was downloaded over {CACHE_DAYS} days ago, which is longer than the NRFA's terms are reported to "
        "allow. Download it again (snakemake --forcerun download) or delete it."
    )
    return [warning] if too_old else []
