"""The convex hull of the wells, and a grid of cells over it. Nothing is mapped or summed outside it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from skewfield.arrays import Floats, Mask

_CELLS, _FEWEST_ACROSS = 5000, 20


@dataclass(frozen=True)
class Hull:
    """`east` and `north` are the cells' centres. `rim` marks the outermost of the cells that are `inside`."""

    corners: Floats
    east: Floats
    north: Floats
    inside: Mask
    rim: Mask

    @property
    def cell_area(self) -> float:
        return float((self.east[1] - self.east[0]) * (self.north[1] - self.north[0]))

    @property
    def centres(self) -> Floats:
        return np.stack(np.meshgrid(self.east, self.north, indexing="ij"), axis=-1)[self.inside]


def hull_of(xy: Floats) -> Hull | None:
    """None if the wells are in a line, and so enclose nothing."""
    low, extent = xy.min(axis=0), np.ptp(xy, axis=0)
    try:
        shape = ConvexHull(xy - low)
    except QhullError:
        return None
    counts = np.clip(np.sqrt(_CELLS * extent / extent[::-1]).round(), _FEWEST_ACROSS, _CELLS // _FEWEST_ACROSS)
    axes = [(np.arange(count) + 0.5) * length / count for count, length in zip(counts, extent, strict=True)]
    cells = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    inside = (cells @ shape.equations[:, :2].T + shape.equations[:, 2] < -1e-9 * extent.max()).all(axis=-1)
    if inside.sum() < 2 * counts.max():
        return None
    wide = np.pad(inside, 1)
    surrounded = wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]
    return Hull(xy[shape.vertices], low[0] + axes[0], low[1] + axes[1], inside, inside & ~surrounded)
