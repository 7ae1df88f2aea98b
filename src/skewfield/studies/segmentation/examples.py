"""A synthetic image of fields."""

import numpy as np
import pandas as pd


def farmland(seed: int, side: int = 48) -> pd.DataFrame:
    """Thirty fields of four covers in twelve noisy bands, around a lake that has no pixels. A fifth have no label."""
    from scipy.spatial import KDTree

    rng = np.random.default_rng(seed)
    place = np.indices((side, side)).reshape(2, -1).T
    from_lake = np.hypot(*(place - [0.3 * side, 0.65 * side]).T)
    place = place[from_lake > 0.1 * side]
    _, nearest_field = KDTree(rng.uniform(0, side, (30, 2))).query(place)
    cover = nearest_field % 4
    levels = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
    bands = 100 + 8 * levels[cover].repeat(4, axis=1) + rng.normal(0, 10, (len(place), 12))
    frame = pd.DataFrame(bands.round(2), columns=[f"b{number:02}" for number in range(1, 13)])
    names = np.array(["barley", "grass", "maize", "wood"], dtype=object)[cover]
    names[rng.random(len(place)) < 0.2] = None
    return frame.assign(row=place[:, 0], col=place[:, 1], cover=names)
