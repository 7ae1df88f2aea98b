"""A very large graph as overlapping strips, so that a determinant or a trace costs time in proportion to its size.

log|I − λW| is a sum over closed walks. Number the sites by their distance in links from one site, and cut those levels
into strips that overlap by h. The strips less their overlaps count every walk once, apart from the walks that cross a
whole overlap and come back. For a symmetric graph their weight falls at least as fast as exp(−2h arcosh(1/λ)), with λ
as a share of its bound, and that sets h. Where the levels are too few for it, the one strip is the whole graph.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from skewfield.arrays import Ints

_WHOLE_LIMIT = 50_000
_LOST_WEIGHT = 1e-7
_WIDTH_IN_OVERLAPS = 4
_FEWEST_SITES = 10_000


class Strips:
    """Cuts a graph into the overlapping strips that suit a given λ."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix

    @cached_property
    def _levels(self) -> tuple[Ints, Ints]:
        """The sites by level, counted from the first site of each component, and where each level starts."""
        from scipy.sparse.csgraph import connected_components, dijkstra

        firsts = np.unique(connected_components(self._matrix, directed=False)[1], return_index=True)[1]
        level = dijkstra(self._matrix, directed=False, indices=firsts, unweighted=True, min_only=True).astype(int)
        return np.argsort(level, kind="stable"), np.concatenate([[0], np.bincount(level).cumsum()])

    def at(self, share: float) -> list[tuple[int, Ints]]:
        """Signs and sets of sites that serve while |λ| is at most this share of its upper bound."""
        n = self._matrix.shape[0]
        if n <= _WHOLE_LIMIT or share >= 1:
            return [(1, np.arange(n))]
        sites, starts = self._levels
        overlap = math.ceil(-math.log(_LOST_WEIGHT) / (2 * math.acosh(1 / max(share, 0.5))))
        pieces: list[tuple[int, Ints]] = []
        width = _WIDTH_IN_OVERLAPS * overlap
        first = 0
        cut = 0
        while True:
            cut = max(cut + width, int(starts.searchsorted(starts[cut] + _FEWEST_SITES)))
            if cut + overlap >= len(starts) - 1:
                return [*pieces, (1, sites[first:])]
            pieces += [(1, sites[first : starts[cut + overlap]]), (-1, sites[starts[cut] : starts[cut + overlap]])]
            first = starts[cut]


def among(matrix: sparse.csr_array, sites: Ints) -> sparse.csr_array:
    """The rows and columns of some sites, in the order given."""
    unchanged = len(sites) == matrix.shape[0] and (np.diff(sites) > 0).all()
    return matrix if unchanged else matrix[sites][:, sites]
