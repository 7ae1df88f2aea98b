"""A GIS file as lines to draw on the maps."""

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.io.files import PathLike
from skewfield.io.readers import read_table
from skewfield.weights.coordinates import has_geometry


def read_base_map(path: PathLike, wells: pd.DataFrame) -> pd.DataFrame:
    """The vertices, with the number of their `line`. Wells have no coordinate system, so nothing is reprojected."""
    import shapely

    table = read_table(path)
    if not has_geometry(table):
        raise InputError(f"{table.source} has no shapes. Give a GIS file as the base map.")
    # Twice, as a collection may hold shapes that have several parts themselves.
    parts = shapely.get_parts(shapely.get_parts(table.frame.geometry.to_numpy()))
    lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) < 2]])
    xy, line = shapely.get_coordinates(lines, return_index=True)
    places = wells[["east", "north"]].to_numpy()
    reach = np.ptp(places, axis=0).max()
    low = places.min(axis=0) - reach
    high = places.max(axis=0) + reach
    if not len(xy) or (xy.min(axis=0) > high).any() or (xy.max(axis=0) < low).any():
        raise InputError(f"{table.source} has nothing near the wells. Save it in the wells' coordinates.")
    return pd.DataFrame({"line": line, "east": xy[:, 0], "north": xy[:, 1]})
