"""Which fold each gauge is in. The catchment model, its baselines and the design floods share these folds."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from skewfield.arrays import Ints
from skewfield.evaluation.assignment import assign_folds
from skewfield.studies.flood.positions import gauge_sites


def gauge_folds(
    stations: pd.DataFrame, gauges: pd.DataFrame, count: int, blocks: bool, seed: int, repeat: int = 0
) -> Ints:
    """The fold of each of the gauges, numbered from 0.

    Args:
        stations: the gauges on which every model is compared.
        gauges: those, and any others that the catchment model learns from.
        count: the number of folds, which is lowered to the number of stations.
        blocks: whether the folds are spatial blocks. These are cut among the stations, so that they are of equal size
            in the comparison, and any other gauge joins the block of its nearest station.
        seed: for random folds.
        repeat: which draw of the random folds this is.
    """
    count = min(count, len(stations))
    if not blocks:
        return assign_folds(gauge_sites(gauges), count, seed + repeat)
    sites = gauge_sites(stations)
    by_id = np.argsort(sites.rank)  # so that the order of the rows settles no tie
    _, nearest = KDTree(sites.space[by_id]).query(gauge_sites(gauges).space)
    return assign_folds(sites, f"block:{count}", seed)[by_id[nearest]]
