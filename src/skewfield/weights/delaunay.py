"""Delaunay links, with one answer even where points lie on a common circle or line."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import sparse

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError
from skewfield.weights.rules import TIE, Insertion, Replacements, Rule, link_matrix
from skewfield.weights.sites import Sites


def _in_circle(points: Floats, triangles: Ints, x: Floats, y: Floats) -> Floats:
    """Positive if (x, y) is inside the circle through anticlockwise corners, on a scale of -1 to 1."""
    (ax, bx, cx), (ay, by, cy) = points[:, 0].take(triangles.T) - x, points[:, 1].take(triangles.T) - y
    a, b, c = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
    determinant = a * (bx * cy - by * cx) + b * (cx * ay - cy * ax) + c * (ax * by - ay * bx)
    size = a * np.sqrt(b * c) + b * np.sqrt(c * a) + c * np.sqrt(a * b)
    return determinant / np.maximum(size, np.finfo(float).tiny)


def _is_flat(points: Floats, triangles: Ints) -> Mask:
    x, y = points[:, 0].take(triangles.T), points[:, 1].take(triangles.T)
    (ax, bx), (ay, by) = x[1:] - x[0], y[1:] - y[0]
    return np.abs(ax * by - ay * bx) <= TIE * np.maximum(ax * ax + ay * ay, bx * bx + by * by)


def _triangulate(points: Floats) -> tuple[Ints, Ints]:
    """Triangles and the triangle across from each corner (-1 at the hull); none if the points are on a line."""
    from scipy.spatial import Delaunay as Qhull
    from scipy.spatial import QhullError

    try:
        mesh = Qhull(points - points.mean(axis=0))
    except QhullError:
        return np.empty((0, 3), dtype=int), np.empty((0, 3), dtype=int)
    keep = ~_is_flat(points, mesh.simplices)
    new_index = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1)
    return mesh.simplices[keep].astype(int), new_index[mesh.neighbors[keep]]


def _edges(points: Floats, rank: Ints) -> Ints:
    """Each edge once. A cell whose corners share a circle is cut as a fan from its corner of lowest rank."""
    triangles, across = _triangulate(points)
    if not len(triangles):
        chain = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
        return np.column_stack([chain[:-1], chain[1:]])
    triangle, corner = np.nonzero(across < np.arange(len(triangles))[:, None])
    edges = np.column_stack([triangles[triangle, (corner + 1) % 3], triangles[triangle, (corner + 2) % 3]])
    other = across[triangle, corner]
    x, y = points.T.take(triangles[triangle, corner], axis=1)
    tied = (other >= 0) & (np.abs(_in_circle(points, triangles.take(other, axis=0), x, y)) <= TIE)
    if not tied.any():
        return edges
    from scipy.sparse.csgraph import connected_components

    cell = connected_components(link_matrix(len(triangles), triangle[tied], other[tied]), directed=False)[1]
    lowest = np.full(cell.max() + 1, rank.max())
    np.minimum.at(lowest, cell, rank[triangles].min(axis=1))
    by_rank = np.argsort(rank)
    hubs = by_rank[np.searchsorted(rank[by_rank], lowest)][cell]
    edges = np.vstack([edges[~tied], np.column_stack([np.repeat(hubs, 3), triangles.ravel()])])
    return np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0)


def _edges_among(sites: Sites, members: Ints) -> Ints:
    """Both directions of every edge among some of the sites."""
    edges = members[_edges(sites.plane[members], sites.rank[members])]
    return np.vstack([edges, edges[:, ::-1]])


def _distant_groups(raw: sparse.csr_array) -> Ints:
    """A group for each site, such that no two sites of a group are neighbours or share one."""
    near = sparse.csr_array(raw @ raw + raw)
    starts, members = near.indptr.tolist(), near.indices.tolist()
    groups = [-1] * raw.shape[0]
    for site in range(len(groups)):
        taken = {groups[other] for other in members[starts[site] : starts[site + 1]]}
        groups[site] = next(group for group in count() if group not in taken)
    return np.array(groups)


@dataclass(frozen=True)
class Delaunay(Rule):
    @property
    def needs_distinct_sites(self) -> bool:
        return True

    @property
    def name(self) -> str:
        return "delaunay"

    def links(self, sites: Sites) -> sparse.csr_array:
        raw = link_matrix(len(sites), *_edges_among(sites, np.arange(len(sites))).T)
        for site in np.flatnonzero(np.diff(raw.indptr) == 0)[:1]:
            raise InputError(
                f"Site {sites.ids[site]} is too close to another, for the extent of the data, to be triangulated. "
                "Check the coordinates, or use knn weights."
            )
        return raw

    def replacements(self, sites: Sites, raw: sparse.csr_array) -> Replacements:
        """Holes that do not touch are independent, so one triangulation fills a whole group of them."""
        n, groups, links = len(sites), _distant_groups(raw), raw.tocoo()
        existing = links.row.astype(int) * n + links.col
        found = []
        for group in range(groups.max() + 1):
            borders = groups[links.col] == group
            hole_of = np.full(n, -1)
            hole_of[links.row[borders]] = links.col[borders]
            source, target = _edges_among(sites, np.flatnonzero(groups != group)).T
            new = ~np.isin(source * n + target, existing)
            found.append(np.column_stack([hole_of[source[new]], source[new], target[new]]))
        removed, source, target = np.vstack(found).T
        return Replacements(removed, source, target, np.ones(len(removed)))

    def insertions(self, sites: Sites, raw: sparse.csr_array, new: Sites) -> list[Insertion]:
        """Only the corners of circles that hold the new site, and the hull, can become its neighbours."""
        joint = sites.plus(new)
        triangles, across = _triangulate(sites.plane)
        hull = np.unique(triangles[(across < 0).any(axis=1)]) if len(triangles) else np.arange(len(sites))
        insertions = []
        for site in range(len(sites), len(joint)):
            nearby = np.union1d(hull, triangles[_in_circle(sites.plane, triangles, *joint.plane[site]) > -10 * TIE])
            before, after = _edges_among(joint, nearby), _edges_among(joint, np.append(nearby, site))
            neighbours = np.sort(after[after[:, 0] == site, 1])
            displaced = set(map(tuple, before.tolist())) - set(map(tuple, after.tolist()))
            ones = np.ones(len(neighbours))
            insertions.append(Insertion(neighbours, ones, neighbours, ones, displaced))
        return insertions
