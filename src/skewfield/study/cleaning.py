"""Cleaning as the config describes it."""

from collections.abc import Iterable, Mapping
from typing import Any

from skewfield.flood.stations import Cleaned, clean_stations
from skewfield.io.readers import read_table


def clean(files: Mapping[str, str], descriptors: Iterable[str], options: Mapping[str, Any]) -> Cleaned:
    maxima = read_table(files["annual_maxima"]) if "annual_maxima" in files else None
    table, optional = read_table(files["stations"]), options["optional_descriptors"]
    return clean_stations(
        table, list(descriptors), optional, options.get("max_urban_extent"), options["suitable_only"], maxima
    )
