"""Undirected links between pixels or sites, coloured so that no two neighbours are updated together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from skewfield.arrays import Ints
from skewfield.weights.colouring import greedy_colours
from skewfield.weights.rules import link_matrix


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A symmetric matrix of links, and a colour for each site that none of its neighbours has."""

    links: sparse.csr_array
    colours: Ints

    @classmethod
    def of_pixels(cls, rows: Ints, columns: Ints) -> "Neighbours":
        """Pixels that share a side, in the colours of a chessboard. Any pixel may be absent."""
        pairs = []
        for across, along in ((rows, columns), (columns, rows)):
            order = np.lexsort((along, across))
            adjacent = (np.diff(across[order]) == 0) & (np.diff(along[order]) == 1)
            pairs.append([order[:-1][adjacent], order[1:][adjacent]])
        first, second = np.hstack(pairs)
        one_way = link_matrix(len(rows), first, second)
        return cls(sparse.csr_array(one_way + one_way.T), (rows + columns) % 2)

    @classmethod
    def of_graph(cls, weights: sparse.csr_array) -> "Neighbours":
        """A weight in either direction makes a link, whatever its size. Sites take the first free colour in turn."""
        links = sparse.csr_array((weights + weights.T) > 0, dtype=float)
        return cls(links, greedy_colours(links))

    @cached_property
    def colour_classes(self) -> list[tuple[Ints, sparse.csr_array]]:
        """The members of each colour, with their rows of the links."""
        members = (np.flatnonzero(self.colours == colour) for colour in np.unique(self.colours))
        return [(each, sparse.csr_array(self.links[each])) for each in members]

    def regions(self, segments: Ints) -> Ints:
        """Numbers the connected pieces of each segment, from 0."""
        from scipy.sparse.csgraph import connected_components

        first, second = self.links.nonzero()
        same = segments[first] == segments[second]
        return connected_components(link_matrix(len(segments), first[same], second[same]), directed=False)[1]
