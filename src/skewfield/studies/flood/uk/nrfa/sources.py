"""The released import path of the readers, which are in `flood.sources`."""

from skewfield.io.archives import source_hash
from skewfield.studies.flood.sources.archive import (
    Archive,
    gather_archive,
    is_release,
    read_archive,
    read_catchments,
    read_maxima,
)
from skewfield.studies.flood.sources.files import name_of
from skewfield.studies.flood.sources.maxima import Maxima
from skewfield.studies.flood.uk.nrfa.peaks import read_peaks, read_time_series

__all__ = [
    "Archive",
    "Maxima",
    "gather_archive",
    "is_release",
    "name_of",
    "read_archive",
    "read_catchments",
    "read_maxima",
    "read_peaks",
    "read_time_series",
    "source_hash",
]
