"""Which areas adjoin, from a two-column list, a GAL file or polygons."""

from typing import Any

import numpy as np

from skewfield.errors import InputError
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.weights.coordinates import has_geometry
from skewfield.weights.names import is_gal_file
from skewfield.weights.rules import Given, link_matrix
from skewfield.weights.sources import gal_rule, given_rule


def edge_list_rule(table: Table) -> Given:
    """Each row links two areas, both ways. A row with no neighbour declares an island."""
    if len(table.names) != 2 + bool(table.find("synthetic")):
        raise InputError(
            f"{table.source} has {len(table.names)} columns. A neighbour list has two: an area and its neighbour."
        )
    first, second = (name for name in table.names if name != table.find("synthetic"))
    areas = table.labels(first)
    others = table.labels(second)
    for row, (area, other) in enumerate(zip(areas, others, strict=True)):
        if area is None:
            raise InputError(f"{table.locate(row, first)}: the area is missing. Name it, or remove the row.")
        if area == other:
            raise InputError(f"{table.locate(row, second)}: {area} is given as its own neighbour. Remove the row.")
    ids = sorted({*areas, *others} - {None})
    place = {label: number for number, label in enumerate(ids)}
    links = {(place[area], place[other]) for area, other in zip(areas, others, strict=True) if other is not None}
    pairs = np.array(sorted(links | {(other, area) for area, other in links}), dtype=int).reshape(-1, 2)
    return Given(table.source, np.array(ids, dtype=object), link_matrix(len(ids), *pairs.T))


def read_neighbours(source: Any, id_column: str | None = None, contiguity: str = "queen") -> Given:
    """From a GAL file, a table of polygons named by `id_column`, or a two-column list."""
    if is_gal_file(source):
        return gal_rule(source)[0]
    table = as_table(source)
    if not has_geometry(table):
        return edge_list_rule(table)
    rule, ids, _, _ = given_rule(contiguity, table, id_column)
    return Given(table.source, ids, rule.weights)
