"""Rules that link sites. Each also says how its links change when one site leaves or joins."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from skewfield.arrays import Floats, Ints, Labels
from skewfield.errors import InputError, listing
from skewfield.weights.sites import Sites

# Distances this close count as equal, so that rounding neither breaks a tie nor cuts the pair that defines a band.
TIE = 1e-9


class Replacements(NamedTuple):
    """Links from `source` to `target` that appear when `removed` leaves."""

    removed: Ints
    source: Ints
    target: Ints
    weight: Floats


class Insertion(NamedTuple):
    """What a new site changes: its own links, the links to it, and the links it displaces."""

    targets: Ints
    target_weights: Floats
    sources: Ints
    source_weights: Floats
    displaced: set[tuple[int, int]]


def link_matrix(n: int, source: Ints, target: Ints, weight: Floats | None = None) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(source)) if weight is None else weight, (source, target)), shape=(n, n))


def _tree(sites: Sites) -> Any:
    from scipy.spatial import KDTree

    return KDTree(sites.space)


def nearest_distances(sites: Sites) -> Floats:
    return sites.distance(np.arange(len(sites)), _tree(sites).query(sites.space, k=2)[1][:, 1])


class Rule(ABC):
    inverse_distance = False

    @property
    def needs_distinct_sites(self) -> bool:
        return self.inverse_distance

    @property
    @abstractmethod
    def name(self) -> str:
        """The rule as it is written on the command line."""

    @abstractmethod
    def links(self, sites: Sites) -> sparse.csr_array:
        """The raw weights."""

    def replacements(self, sites: Sites, raw: sparse.csr_array) -> Replacements:
        nothing = np.empty(0, dtype=int)
        return Replacements(nothing, nothing, nothing, np.empty(0))

    @abstractmethod
    def insertions(self, sites: Sites, raw: sparse.csr_array, new: Sites) -> list[Insertion]:
        """The effect of each new site, were it the only one."""


@dataclass(frozen=True)
class Band(Rule):
    radius: float
    inverse_distance: bool = False

    @property
    def name(self) -> str:
        return f"{'idw-radius' if self.inverse_distance else 'distance-band'}:{self.radius!r}"

    @classmethod
    def narrowest(cls, sites: Sites) -> "Band":
        """The smallest band that leaves no site alone."""
        places = sites.take(np.unique(sites.coordinates, axis=0, return_index=True)[1])
        if len(places) < 2:
            raise InputError("All the sites share one position. Check the coordinate columns.")
        return cls(float(nearest_distances(places).max()))

    def _within(self, sites: Sites, first: Ints, second: Ints) -> tuple[Ints, Ints, Floats]:
        distance = sites.distance(first, second)
        keep = (distance > 0) & (distance <= self.radius * (1 + TIE))
        return first[keep], second[keep], 1 / distance[keep] if self.inverse_distance else np.ones(keep.sum())

    def links(self, sites: Sites) -> sparse.csr_array:
        pairs = _tree(sites).query_pairs(self.radius * (1 + 2 * TIE), output_type="ndarray")
        upper = link_matrix(len(sites), *self._within(sites, *pairs.T))
        return sparse.csr_array(upper + upper.T)

    def insertions(self, sites: Sites, raw: sparse.csr_array, new: Sites) -> list[Insertion]:
        joint, old = sites.plus(new), np.arange(len(sites))
        found = (self._within(joint, old, np.full(len(old), site)) for site in range(len(old), len(joint)))
        return [Insertion(near, weight, near, weight, set()) for near, _, weight in found]


@dataclass(frozen=True)
class Nearest(Rule):
    """The k nearest sites; a tie goes to the site further west, then further south."""

    k: int
    inverse_distance: bool = False

    @property
    def name(self) -> str:
        return f"{'idw-' if self.inverse_distance else ''}knn:{self.k}"

    def _weights(self, sites: Sites, source: Ints, target: Ints) -> Floats:
        return 1 / sites.distance(source, target) if self.inverse_distance else np.ones(len(source))

    @staticmethod
    def _closest_first(sites: Sites, origins: Ints, candidates: Ints) -> tuple[Ints, Floats]:
        distance = sites.distance(origins[:, None], candidates)
        distance[candidates == origins[:, None]] = -1  # a site comes before any that shares its position
        order = np.argsort(distance, axis=1)
        candidates, distance = np.take_along_axis(candidates, order, 1), np.take_along_axis(distance, order, 1)
        tie_group = np.cumsum(np.diff(distance, axis=1, prepend=-2) > TIE * distance.clip(0), axis=1)
        return np.take_along_axis(candidates, np.lexsort((sites.rank[candidates], tie_group)), 1), distance

    def _neighbours(self, sites: Sites, count: int) -> Ints:
        n = len(sites)
        if count >= n:
            raise InputError(f"{self.name} needs more than {count} sites, and there are {n}. Choose a smaller k.")
        tree, found = _tree(sites), np.empty((n, count), dtype=int)
        pending, width = np.arange(n), count + 2
        while len(pending):  # widen the search wherever a tie runs past its edge
            width = min(width, n)
            candidates, distance = self._closest_first(sites, pending, tree.query(sites.space[pending], k=width)[1])
            found[pending] = candidates[:, 1 : count + 1]
            pending = pending[(distance[:, -1] <= distance[:, count] * (1 + 4 * TIE)) & (width < n)]
            width *= 2
        return found

    def links(self, sites: Sites) -> sparse.csr_array:
        source, target = np.repeat(np.arange(len(sites)), self.k), self._neighbours(sites, self.k).ravel()
        return link_matrix(len(sites), source, target, self._weights(sites, source, target))

    def replacements(self, sites: Sites, raw: sparse.csr_array) -> Replacements:
        neighbours = self._neighbours(sites, self.k + 1)
        source, target = np.repeat(np.arange(len(sites)), self.k), np.repeat(neighbours[:, -1], self.k)
        return Replacements(neighbours[:, :-1].ravel(), source, target, self._weights(sites, source, target))

    def insertions(self, sites: Sites, raw: sparse.csr_array, new: Sites) -> list[Insertion]:
        joint, old = sites.plus(new), np.arange(len(sites))
        furthest = self._neighbours(sites, self.k)[:, -1]
        reach = sites.distance(old, furthest)
        insertions = []
        for site in range(len(old), len(joint)):
            origin = np.full(len(old), site)
            targets = self._closest_first(joint, origin[:1], old[None, :])[0][0, : self.k]
            distance = joint.distance(old, origin)
            tied = np.abs(distance - reach) <= TIE * reach
            sources = old[np.where(tied, joint.rank[site] < joint.rank[furthest], distance < reach)]
            outward, inward = (self._weights(joint, ends, origin[: len(ends)]) for ends in (targets, sources))
            displaced = set(zip(sources.tolist(), furthest[sources].tolist(), strict=True))
            insertions.append(Insertion(targets, outward, sources, inward, displaced))
        return insertions


@dataclass(frozen=True, eq=False)
class Given(Rule):
    """Links supplied by the user, matched to sites by id."""

    source: str
    ids: Labels
    weights: sparse.csr_array

    def __post_init__(self) -> None:
        entries = self.weights.tocoo()
        faults = ~np.isfinite(entries.data) | (entries.data < 0) | ((entries.row == entries.col) & (entries.data != 0))
        if faults.any():
            raise InputError(
                f"{self.source}: the weights of {listing(self.ids[np.unique(entries.row[faults])])} are negative, not "
                "finite, or link a site to itself. Use finite, non-negative weights with a zero diagonal."
            )

    @property
    def name(self) -> str:
        return self.source

    @cached_property
    def _position_of(self) -> dict[str, int]:
        return {label: position for position, label in enumerate(self.ids)}

    def _positions(self, sites: Sites) -> Ints:
        if absent := [label for label in sites.ids if label not in self._position_of]:
            raise InputError(
                f"The weights ({self.source}) have no site with the id {listing(absent)}. They have ids such as "
                f"{listing(self.ids[:2])}. Check the id column and its leading zeros, or give weights for every site."
            )
        return np.array([self._position_of[label] for label in sites.ids], dtype=int)

    def links(self, sites: Sites) -> sparse.csr_array:
        positions = self._positions(sites)
        return sparse.csr_array(self.weights[positions][:, positions])

    def insertions(self, sites: Sites, raw: sparse.csr_array, new: Sites) -> list[Insertion]:
        if repeated := sorted(set(sites.ids) & set(new.ids)):
            raise InputError(
                f"The site {listing(repeated)} was used in the fit, and given weights know sites by id alone. "
                "Predict only new ids, or cross-validate."
            )
        old, added = self._positions(sites), self._positions(new)
        outward = sparse.csr_array(self.weights[added][:, old])
        inward = sparse.csr_array(self.weights[old][:, added].T)
        rows = ((outward[[site]], inward[[site]]) for site in range(len(new)))
        return [Insertion(out.indices, out.data, into.indices, into.data, set()) for out, into in rows]
