"""From what a user calls weights (a name, a file, a libpysal graph, a matrix) to a rule, and to and from storage."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from skewfield.arrays import Labels
from skewfield.errors import InputError, listing
from skewfield.io.gal import read_gal
from skewfield.io.table import Table, label_of
from skewfield.weights.coordinates import has_geometry
from skewfield.weights.crowding import require_uncrowded_band, require_uncrowded_nearest
from skewfield.weights.delaunay import Delaunay
from skewfield.weights.names import POLYGON_KINDS, is_gal_file, parse_rule_name
from skewfield.weights.rules import Band, Given, Nearest, Rule, link_matrix
from skewfield.weights.sites import Sites


def is_geometric(weights: Any) -> bool:
    """Whether the weights are the name of a rule that uses coordinates, and not polygons, a file or a matrix."""
    return isinstance(weights, str) and not is_gal_file(weights) and weights not in POLYGON_KINDS


def _named_rule(name: str, sites: Sites) -> Rule:
    kind, size = parse_rule_name(name)
    if size is None:
        return Delaunay() if kind == "delaunay" else Band.narrowest(sites)
    return Nearest(int(size), kind == "idw-knn") if kind.endswith("knn") else Band(size, kind == "idw-radius")


def geometric_rule(name: str, sites: Sites) -> Rule:
    """The rule that a user asks for, unless it would link too many of these sites."""
    rule = _named_rule(name, sites)
    if isinstance(rule, Band):
        require_uncrowded_band(rule, sites, by_default=":" not in name)
    if isinstance(rule, Nearest):
        require_uncrowded_nearest(rule, sites)
    return rule


def require_usable_rules(names: Iterable[str], sites: Sites, source: str) -> None:
    """Check every candidate, so that the last is not refused after the others have been fitted."""
    for name in names:
        try:
            geometric_rule(name, sites)
        except InputError as error:
            raise InputError(f"{source}: {error}") from error


def gal_rule(path: Any) -> tuple[Given, str | None]:
    """The links in a GAL file, and the id column that its header names."""
    gal = read_gal(path)
    position = {label: index for index, label in enumerate(gal.neighbours)}
    links = [(site, other) for site, others in gal.neighbours.items() for other in others]
    if unknown := sorted({other for _, other in links if other not in position}):
        raise InputError(f"{path}: the neighbour {listing(unknown)} has no entry of its own. Add it or remove it.")
    pairs = np.array([(position[site], position[other]) for site, other in links], dtype=int).reshape(-1, 2)
    ids = np.array(list(position), dtype=object)
    return Given(Path(path).name, ids, link_matrix(len(ids), *pairs.T)), gal.id_column


def given_rule(weights: Any, table: Table, id_column: str | None) -> tuple[Given, Labels, str | None, list[str]]:
    """Links that do not come from coordinates, with the id of each row, the id column used, and notes."""
    if is_gal_file(weights):
        rule, key = gal_rule(weights)
        if id_column is None and key and table.find(key):
            return rule, table.ids(key), key, [f"Rows were matched to {rule.source} by its key column, {key}."]
    elif isinstance(weights, str):
        rule = Given(weights, table.ids(id_column), _contiguity(table, weights))
    elif sparse.issparse(weights) or isinstance(weights, np.ndarray):
        if weights.shape != (len(table), len(table)):
            raise InputError(
                f"The weights matrix has the shape {weights.shape}, but {table.source} has {len(table)} rows. "
                "Give one row and one column for each row of the data, in the same order."
            )
        rule = Given("a matrix", table.ids(id_column), sparse.csr_array(weights, dtype=float, copy=True))
    else:
        rule = libpysal_rule(weights)
    if id_column is not None:
        return rule, table.ids(id_column), id_column, []
    ids, notes = _match_without_ids(table, rule, is_gal_file(weights))
    return rule, ids, None, notes


def unused_sites_notes(rule: Given, table: Table) -> list[str]:
    """A note if given weights have more sites than the table has rows."""
    extra = len(rule.ids) - len(table)
    return [f"{extra} sites of the weights are not in the data, and their links were left out."] if extra > 0 else []


def _match_without_ids(table: Table, rule: Given, from_file: bool) -> tuple[Labels, list[str]]:
    """By row label or by order. Where both are possible and disagree, a guess could scramble the graph unseen."""
    labels = table.ids(None)
    index = table.frame.index
    labels_are_known = set(labels) <= set(rule.ids)
    index_counts_rows = index.name is None and index.dtype.kind in "iu"
    if labels_are_known and (not index_counts_rows or (not from_file and list(labels) == list(rule.ids))):
        return labels, []
    for first in (1, 0):
        numbers = np.array([str(first + row) for row in range(len(table))], dtype=object)
        if set(numbers) != set(rule.ids):
            continue
        if index_counts_rows and not index.is_monotonic_increasing:
            raise InputError(
                f"The rows of {table.source} have been reordered, so they could match {rule.source} by label or by "
                "position. Name the id column (id=...), or call reset_index(drop=True) to match by position."
            )
        return numbers, [f"Rows were matched to {rule.source} by their order. Name an id to be sure."]
    if labels_are_known and not from_file:
        return labels, []
    raise InputError(f"The rows of {table.source} cannot be matched to {rule.source}. Name the id column with --id.")


def libpysal_rule(weights: Any) -> Given:
    """The links of a libpysal Graph or W, by its ids."""
    labels = getattr(weights, "unique_ids", getattr(weights, "id_order", None))
    if labels is None or not hasattr(weights, "sparse"):
        raise InputError(
            f"The weights are a {type(weights).__name__}. Give a name such as 'delaunay', a GAL file, a libpysal "
            "Graph or W, or a sparse matrix."
        )
    ids = np.array([label_of(label) for label in labels], dtype=object)
    return Given("a libpysal graph", ids, sparse.csr_array(weights.sparse, dtype=float, copy=True))


def _contiguity(table: Table, kind: str) -> sparse.csr_array:
    shapes = table.frame.geometry if has_geometry(table) else None
    if shapes is None or not shapes.geom_type.isin(["Polygon", "MultiPolygon"]).all():
        raise InputError(
            f"{kind} weights need a polygon for every row of {table.source}. Give a GeoJSON, GeoPackage or shapefile "
            "of polygons, or use delaunay weights for points."
        )
    from libpysal.graph import Graph

    return sparse.csr_array(
        Graph.build_contiguity(shapes.reset_index(drop=True), rook=kind == "rook").sparse, dtype=float
    )


def rule_record(rule: Rule) -> dict[str, Any]:
    """A rule as a saved model holds it: its name, and for given weights the links themselves."""
    if not isinstance(rule, Given):
        return {"name": rule.name, "links_positions": rule.links_positions}
    links = rule.weights.tocoo()
    return {"name": rule.name, "ids": rule.ids, "source": links.row, "target": links.col, "weight": links.data}


def restore_rule(record: dict[str, Any], sites: Sites) -> Rule:
    """The inverse of `rule_record`."""
    if "ids" not in record:
        rule = _named_rule(record["name"], sites)  # it has been fitted, however long that took
        # A record without the mark linked rows, which differs only where sites share a position.
        if isinstance(rule, Band | Nearest) and not record.get("links_positions") and not sites.distinct:
            return replace(rule, by_row=True)
        return rule
    source, target, weight = (np.array(record[key]) for key in ("source", "target", "weight"))
    ids = np.array(record["ids"], dtype=object)
    return Given(record["name"], ids, link_matrix(len(ids), source, target, weight))
