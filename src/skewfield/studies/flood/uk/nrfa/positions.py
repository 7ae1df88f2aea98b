"""Outlets and centroids on the British National Grid, however a table gives them."""

import numpy as np

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.table import Table, plain_name
from skewfield.studies.flood.positions import DEGREE_COLUMNS, degree_columns
from skewfield.studies.flood.uk.columns import require_in_range, with_standard_names
from skewfield.studies.flood.uk.nrfa.grid_references import parse_reference
from skewfield.studies.flood.uk.outline import BRITISH_GRID
from skewfield.weights.coordinates import has_geometry, read_coordinates, reproject

_IRISH_GRID = "EPSG:29903"
_GRID_IS_IRISH = {
    **dict.fromkeys(("gb", "british", "bng", "osgb", "osgb36", "27700", "epsg:27700"), False),
    **dict.fromkeys(("ireland", "irish", "irishgrid", "ni", "ie", "29902", "29903", "epsg:29902", "epsg:29903"), True),
}
_REFERENCES = {"station": ("ngr", "grid_reference", "grid_ref"), "centroid": ("centroid_ngr",)}
# Its corners on the Irish Grid. On the British one, they hold north Wales and the Irish Sea.
_NORTHERN_IRELAND = ((188e3, 309e3), (367e3, 454e3))
_DEGREE_LIMITS = ((-11, 3), (49, 62))


def require_positions(table: Table) -> None:
    """Refuse a table that gives neither outlets nor centroids in any form."""
    names = []
    for end, pairs in DEGREE_COLUMNS.items():
        names += [f"{end}_x", *_REFERENCES[end], *(longitude for longitude, _ in pairs)]
    if not has_geometry(table) and not any(map(table.find, names)):
        if remedy := table.sheet_remedy(*names, "easting"):
            raise InputError(f"{table.source} has no column 'station_x' or other position. {remedy}")
        raise InputError(
            f"{table.source} has no column 'station_x' or other position. Give station_x and station_y (or easting "
            "and northing), a grid reference (ngr), or longitude and latitude."
        )


def is_abroad(table: Table) -> bool:
    """Whether a table's degrees put most of its rows far from the UK, even if they are swapped."""
    columns = degree_columns(table, "station") or degree_columns(table, "centroid")
    if columns is None:
        return False
    degrees = np.column_stack([table.numbers(column) for column in columns])
    lowest, highest = np.transpose(_DEGREE_LIMITS)
    outside = [((each < lowest) | (each > highest)).any(axis=1) for each in (degrees, degrees[:, ::-1])]
    return bool((outside[0] & outside[1]).mean() > 0.5)


def could_be_irish(table: Table) -> Mask:
    """Which rows give metres, but no grid, that are taken as British and would be in Northern Ireland if Irish."""
    table = with_standard_names(table)
    end = "station" if table.find("station_x") else "centroid"
    if table.find("grid") or table.find(f"{end}_grid"):
        return np.zeros(len(table), dtype=bool)
    xy = _metres(table, end)
    ids = table.ids("station" if table.find("station") else None)
    lowest, highest = _NORTHERN_IRELAND
    return ((xy > lowest) & (xy < highest)).all(axis=1) & ~_on_irish_grid(table, end, ids, xy)


def british_grid(table: Table, prefix: str, ids: Labels, notes: list[str]) -> Floats:
    """Each row from its metres, else its grid reference, else its degrees. `prefix` is station or centroid."""
    xy = _metres(table, prefix)
    irish = _on_irish_grid(table, prefix, ids, xy) & np.isfinite(xy).all(axis=1)
    for column in filter(table.find, _REFERENCES[prefix]):
        _fill_from_references(table, column, xy, irish, notes)
    if irish.any():
        xy[irish] = reproject(xy[irish], _IRISH_GRID, BRITISH_GRID)
        notes.append(f"{irish.sum()} {prefix} positions in Northern Ireland were converted from the Irish Grid.")
    for columns in DEGREE_COLUMNS[prefix]:
        if np.isnan(xy).any() and all(map(table.find, columns)):
            _fill_from_degrees(table, columns, xy)
    if prefix == "station" and np.isnan(xy).all() and has_geometry(table):
        points = read_coordinates(table, None)
        if points is None or points.crs is None:
            raise InputError(f"{table.source} has no coordinate system. Export it with one.")
        xy = reproject(points.xy, points.crs, BRITISH_GRID)
        xy[np.isnan(points.xy)] = np.nan
    _require_on_grid(table, prefix, xy)
    return xy


def _require_on_grid(table: Table, prefix: str, xy: Floats) -> None:
    for axis, values in zip("xy", xy.T, strict=True):
        require_in_range(table, f"{prefix}_{axis}", values, np.ones(len(xy), dtype=bool))


def _metres(table: Table, prefix: str) -> Floats:
    if not table.find(f"{prefix}_x"):
        return np.full((len(table), 2), np.nan)
    xy = np.column_stack([table.numbers(f"{prefix}_{axis}") for axis in "xy"])
    _require_on_grid(table, prefix, xy)
    if np.isfinite(xy).any() and np.nanmax(np.abs(xy)) < 2000:
        raise InputError(f"{table.source}: {prefix}_x and {prefix}_y look like km or degrees. Give them in metres.")
    return xy


def _on_irish_grid(table: Table, prefix: str, ids: Labels, xy: Floats) -> Mask:
    """As stated, else by number: on the Irish Grid, Northern Ireland lies south of its British Grid northings."""
    numbered = np.array([len(label) < 9 and label.isdecimal() and 200_000 < int(label) < 300_000 for label in ids])
    irish = numbered & (xy[:, 0] > 185e3) & (xy[:, 1] < 460e3)
    for column in filter(table.find, ("grid", f"{prefix}_grid")):
        for row, label in enumerate(table.labels(column)):
            if label is None:
                continue
            if plain_name(label) not in _GRID_IS_IRISH:
                raise InputError(f"{table.locate(row, column)}: the grid '{label}' is unknown. Write GB or Ireland.")
            irish[row] = _GRID_IS_IRISH[plain_name(label)]
    return irish


def _fill_from_references(table: Table, column: str, xy: Floats, irish: Mask, notes: list[str]) -> None:
    labels = table.labels(column)
    coarse = []
    for row in np.flatnonzero(np.isnan(xy).any(axis=1)).tolist():
        if labels[row] is None:
            continue
        square = parse_reference(labels[row])
        if square is None:
            raise InputError(
                f"{table.locate(row, column)}: '{labels[row]}' is not a grid reference. Write the letters and then "
                "2, 4, 6, 8 or 10 figures, as in SD 512 405 or, on the Irish Grid, H 405 757."
            )
        xy[row] = (square.x, square.y)
        irish[row] = square.irish
        if square.side > 100:
            coarse.append(labels[row])
    if coarse:
        notes.append(f"Grid references of 1 km or coarser stand for their south-west corners: {listing(coarse)}.")


def _fill_from_degrees(table: Table, columns: tuple[str, str], xy: Floats) -> None:
    degrees = np.column_stack([table.numbers(column) for column in columns])
    rows = np.isnan(xy).any(axis=1) & np.isfinite(degrees).all(axis=1)
    for column, values, (low, high) in zip(columns, degrees.T, _DEGREE_LIMITS, strict=True):
        outside = rows & ((values < low) | (values > high))
        if outside.any():
            row = int(outside.argmax())
            raise InputError(
                f"{table.locate(row, column)}: {values[row]:g} is outside the UK ({low} to {high} degrees). "
                "Check that longitude and latitude are not swapped."
            )
    if rows.any():
        xy[rows] = reproject(degrees[rows], "EPSG:4326", BRITISH_GRID)
