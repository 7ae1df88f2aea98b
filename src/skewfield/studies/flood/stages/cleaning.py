"""Cleaning as the config describes it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skewfield.studies.flood.sources.archive import gather_archive
from skewfield.studies.flood.sources.files import each_source
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.stages.stations import Cleaned, clean_stations


def data_sources(inputs: Any) -> dict[str, Any]:
    """A rule's inputs by name, each a path or a list of them. A download's receipt stands for its folder."""
    files = {name: paths if isinstance(paths, str) else list(paths) for name, paths in inputs.items()}
    return {**files, "stations": str(Path(inputs.receipt).parent)} if "receipt" in files else files


def clean(files: Mapping[str, Any], options: Mapping[str, Any]) -> Cleaned:
    """Read the stations and any maxima in `files`, and clean them by the `options` of `FloodPlan.cleaning`."""
    archive = gather_archive(files["stations"], files.get("annual_maxima"), FlowOptions(**options["flows"]))
    return clean_stations(
        archive.stations,
        options["descriptors"],
        options["optional_descriptors"],
        options.get("max_urban_extent"),
        options["suitable_only"],
        archive.maxima,
        profile=options["profile"],
        choices=options["choices"],
        flow_kind=archive.flow_kind,
    )


def details_of(cleaned: Cleaned, files: Mapping[str, Any]) -> dict[str, Any]:
    """What is stored with the stations, for the page to say of them."""
    return {
        "notes": cleaned.reading_notes,
        "source": cleaned.source,
        "synthetic": cleaned.synthetic,
        "cautions": cleaned.cautions,
        "flow_kind": cleaned.flow_kind,
        "standing": cleaned.profile.caution,
        "acknowledgement": cleaned.profile.acknowledgement,
        "files": {key: list(map(str, each_source(files.get(key, [])))) for key in ("stations", "annual_maxima")},
    }
