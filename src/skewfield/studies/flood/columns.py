"""The columns that a table of catchments has in any country, as against its descriptors."""

from collections.abc import Collection

from skewfield.io.table import plain_name

POSITIONS = ("station_x", "station_y", "centroid_x", "centroid_y")
# All the other columns of a cleaned table are descriptors.
NOT_DESCRIPTORS = (
    *("station", "name", "row", "line", "profile", "synthetic", "pooling", *POSITIONS),
    *("source", "problem", "columns", "notes", "could_be_irish"),
    *("QMED", "n_years", "Lcv", "LSkew", "LKurt"),
)
# A cleaned table calls the area AREA, whatever its file did.
AREA_NAMES = ("area_km2", "drainage_area_km2", "catchment_area_km2", "drain_sqkm")


def column_called(name: str, columns: Collection[str]) -> str | None:
    """The column of a cleaned table that the user means by a name, ignoring case and punctuation."""
    if name in columns:
        return name
    wanted = "area" if plain_name(name) in map(plain_name, AREA_NAMES) else plain_name(name)
    return next((column for column in columns if plain_name(column) == wanted), None)
