"""Compact groups of sites, for folds and for the bootstrap."""

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.weights.sites import Sites


def spatial_blocks(sites: Sites, count: int) -> Ints:
    """Compact blocks of nearly equal size, from cutting each group across its longer side.

    Sites at one position count as one, so there are no more blocks than positions.
    """
    if not sites.distinct:
        positions = sites.positions
        return spatial_blocks(positions.sites, min(count, len(positions.sites)))[positions.of_site]
    blocks = np.empty(len(sites), dtype=int)

    def cut(members: Ints, first: int, parts: int) -> None:
        if parts == 1:
            blocks[members] = first
            return
        points: Floats = sites.plane[members]
        members = members[np.lexsort((sites.rank[members], points[:, np.ptp(points, axis=0).argmax()]))]
        split = len(members) * (parts // 2) // parts
        cut(members[:split], first, parts // 2)
        cut(members[split:], first + parts // 2, parts - parts // 2)

    cut(np.arange(len(sites)), 0, count)
    return blocks
