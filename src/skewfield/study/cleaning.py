"""Cleaning as the config describes it."""

from collections.abc import Iterable, Mapping
from typing import Any

from skewfield.flood.nrfa.sources import gather_archive
from skewfield.flood.stations import Cleaned, clean_stations


def clean(files: Mapping[str, str], descriptors: Iterable[str], options: Mapping[str, Any]) -> Cleaned:
    archive = gather_archive(files["stations"], files.get("annual_maxima"))
    return clean_stations(
        archive.stations,
        list(descriptors),
        options["optional_descriptors"],
        options.get("max_urban_extent"),
        options["suitable_only"],
        archive.maxima,
    )
