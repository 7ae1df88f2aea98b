"""The JSON answers of the NRFA API."""

import json
from dataclasses import dataclass
from typing import Any

from skewfield.errors import InputError
from skewfield.io.limits import require_shallow_json
from skewfield.studies.flood.uk.columns import standard_name
from skewfield.studies.flood.uk.nrfa.records import Catchment, Series, station_number
from skewfield.studies.flood.uk.nrfa.sections import best_use

_KEPT = {
    "id": "station",
    "easting": "station_x",
    "northing": "station_y",
    "qmed": "QMED",
    "catchment-area": "nominal_area",
    **{key: key.replace("-", "_") for key in ("name", "longitude", "latitude", "ngr", "nrfa-peak-flow")},
}


@dataclass(frozen=True)
class Stream:
    """A time series of any kind, such as amax-flow or gdf."""

    data_type: str
    series: Series


def parse_answer(text: str, source: str) -> list[Catchment] | Stream | str:
    """The stations of station-info, a time series, or else what the file is."""
    require_shallow_json(source, text)
    try:
        answer = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON ({error}). Download it again.") from error
    try:
        if isinstance(answer, dict) and "data-stream" in answer:
            return _stream(answer, source)
        if isinstance(answer, dict) and isinstance(answer.get("data"), list):
            return [_catchment(entry, source) for entry in answer["data"]]
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{source} is not laid out as the NRFA API's answers are ({type(error).__name__}: {error}). "
            "Download it again with format=json-object."
        ) from error
    return "JSON that is neither station-info nor a time series of the NRFA API"


def _catchment(entry: dict[str, Any], source: str) -> Catchment:
    nested = [entry[key] for key in ("grid-reference", "lat-long") if isinstance(entry.get(key), dict)]
    fields = {key: value for part in (*nested, entry) for key, value in part.items()}
    cells: dict[str, Any] = {}
    for key, value in fields.items():
        name = _KEPT.get(key) or standard_name(key)
        if name:
            cells[name] = value
    cells["station"] = str(int(station_number(entry["id"])))
    uses = {use: str(entry[f"feh-{use}"]) for use in ("pooling", "qmed") if entry.get(f"feh-{use}") is not None}
    if uses:
        cells["suitability"] = best_use(uses, source)
    rejected = (entry.get("peak-flow-rejected-amax-years") or {"excluded-years": []})["excluded-years"]
    shown = "peak-flow-rejected-amax-years" in entry
    years = frozenset(map(int, rejected or ())) if shown else None
    return Catchment(f"{source}, station {cells['station']}", "JSON", cells, rejected_years=years)


def _stream(answer: dict[str, Any], source: str) -> Stream:
    stream = answer["data-stream"]
    if not isinstance(stream, list) or len(stream) % 2:
        raise ValueError("data-stream must alternate dates and values")
    pairs = enumerate(zip(stream[::2], stream[1::2], strict=True), start=1)
    rows = [(f"value {number}", date, value) for number, (date, value) in pairs]
    return Stream(str(answer["data-type"]["id"]), Series(source, station_number(answer["station"]["id"]), rows))
