"""Cleaning as the config describes it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from skewfield.studies.flood.stages.stations import Cleaned, clean_stations
from skewfield.studies.flood.uk.nrfa.sources import gather_archive


def data_sources(inputs: Any) -> dict[str, str]:
    """A rule's inputs by name. A download's receipt stands for its folder."""
    files = dict(inputs.items())
    return {**files, "stations": str(Path(files["receipt"]).parent)} if "receipt" in files else files


def clean(files: Mapping[str, str], descriptors: Iterable[str], options: Mapping[str, Any]) -> Cleaned:
    """Read the stations and any maxima in `files`, and clean them by the `options` under the config's `clean`."""
    archive = gather_archive(files["stations"], files.get("annual_maxima"))
    return clean_stations(
        archive.stations,
        list(descriptors),
        options["optional_descriptors"],
        options.get("max_urban_extent"),
        options["suitable_only"],
        archive.maxima,
    )
