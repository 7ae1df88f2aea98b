"""Tables in GIS files.

GDAL picks a driver by a file's contents, and some drivers follow links. So a file reaches it only once it is known
to be what its extension says.
"""

import json
import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from skewfield.errors import InputError
from skewfield.io.files import PathLike, read_text
from skewfield.io.limits import require_shallow_json, require_size
from skewfield.io.options import Reading, current_reading, reading
from skewfield.io.spreadsheets import choose_sheet

_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a", ".fgb": b"fgb\x03fgb"}
GIS_SUFFIXES = (*_SIGNATURES, ".geojson", ".json")
_MAY_HOLD_A_LINK = re.compile(r'"(?:link|url|href)|\\u00[4-7]', re.IGNORECASE)
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w", ]*\)', re.IGNORECASE)


def read_geographic(path: PathLike, notes: list[str]) -> pd.DataFrame:
    """Read a GeoPackage, shapefile, FlatGeobuf or GeoJSON file, and add what was assumed to `notes`."""
    import geopandas
    import pyogrio

    file = Path(path).absolute()
    suffix = file.suffix.lower()
    if suffix not in _SIGNATURES:
        return _read_geojson(path, notes)
    with file.open("rb") as opened:
        if not opened.read(16).startswith(_SIGNATURES[suffix]):
            raise InputError(f"{path} is not a {suffix} file, whatever its name. Export it again, or as CSV.")
    if pyogrio.util.vsi_path(str(file)) != str(file):
        raise InputError(f"{path}: its path would be taken for an archive's. Remove any '!' from it.")
    options: dict[str, str | None] = {}
    if suffix == ".gpkg":
        _refuse_virtual_tables(file)
        options["layer"] = choose_sheet(path, list(pyogrio.list_layers(file)[:, 0]), "layer", notes)
    elif suffix == ".shp":
        tables = [table for table in map(file.with_suffix, (".dbf", ".DBF")) if table.is_file()]
        require_size(path, max((table.stat().st_size for table in tables), default=0))
        options["encoding"] = current_reading().encoding
    return geopandas.read_file(file, engine="pyogrio", **options)


def names_in_other_layers(path: PathLike, options: Reading) -> dict[str, list[str]]:
    """The columns of each layer that `options` pass over, in a GeoPackage that has already been read."""
    import pyogrio

    file = Path(path).absolute()
    layers = list(pyogrio.list_layers(file)[:, 0])
    with reading(options):
        layers.remove(choose_sheet(path, layers, "layer", []))
    return {layer: list(pyogrio.read_info(file, layer=layer)["fields"]) for layer in layers}


def _refuse_virtual_tables(file: Path) -> None:
    with closing(sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)) as database:
        for (sql,) in database.execute("SELECT sql FROM sqlite_master WHERE type = 'table' AND NOT rootpage"):
            if not _SPATIAL_INDEX.fullmatch(sql):
                raise InputError(f"{file} has a virtual table, which could stand for another file. Export the layer.")


def _read_geojson(path: PathLike, notes: list[str]) -> pd.DataFrame:
    import geopandas

    def refuse_links(pairs: list[tuple[str, Any]]) -> bool:
        """Stands in for each object, with whether it is a link."""
        if any(key.lower() == "crs" and value is True for key, value in pairs):
            raise InputError(f"{path} gives its coordinate system as a link, which is not followed. Give its name.")
        return any(key.lower() == "type" and str(value).lower().startswith(("link", "url")) for key, value in pairs)

    text, decoding_notes = read_text(path)
    notes += decoding_notes
    if not re.match(r"\s*\{", text):
        raise InputError(f"{path} is not GeoJSON, whatever its name. Export it again, or as CSV.")
    require_shallow_json(path, text)
    if _MAY_HOLD_A_LINK.search(text):
        json.loads(text, object_pairs_hook=refuse_links, strict=False)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "table.geojson")
        copy.write_text(text, encoding="utf-8")
        del text
        return geopandas.read_file(f"GeoJSON:{copy}", engine="pyogrio")  # the prefix rules out other drivers
