"""Extremal coefficients from the F-madogram (Cooley, Naveau and Poncet 2006), and the pairs worth using.

With the maxima of two sites as probabilities F1 and F2, the madogram is ν = E|F1 − F2| / 2, and
θ = (1 + 2ν) / (1 − 2ν).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.geostat.pairs import LagBins, lengths, near_pairs


def pair_coefficients(uniform: Floats, first: Ints, second: Ints) -> tuple[Floats, Ints]:
    """θ over the replicates that both sites have, and their number. By chance an estimate may pass 2."""
    differences = np.abs(uniform[:, first] - uniform[:, second])
    shared = (~np.isnan(differences)).sum(axis=0)
    mean_difference = np.nansum(differences, axis=0) / np.where(shared > 0, shared, np.nan)
    return (1 + mean_difference) / (1 - mean_difference), shared


def binned_coefficients(uniform: Floats, xy: Floats, edges: Floats | Sequence[float], min_shared: int) -> pd.DataFrame:
    """The mean θ of the pairs above one edge and up to the next. Empty bins are left out."""
    bins = LagBins(np.nextafter(np.asarray(edges, float), np.inf))
    sums = np.zeros((4, len(bins)))  # the count of pairs, and their sums of distance, θ and θ²
    step = max(2_000_000 // len(uniform), 1)  # pairs at once, to bound the memory
    for (first, second, lags), places in bins.members(xy):
        for start in range(0, len(first), step):
            at = slice(start, start + step)
            theta, shared = pair_coefficients(uniform, first[at], second[at])
            kept = shared >= min_shared
            for total, measure in zip(sums, (kept, lengths(lags[at]), theta, theta**2), strict=True):
                total += np.bincount(places[at][kept], measure[kept], len(bins))
    distance, mean, square = sums[1:] / np.maximum(sums[0], 1)
    table = pd.DataFrame({"from": edges[:-1], "to": edges[1:], "pairs": sums[0].astype(int), "distance": distance})
    table = table.assign(theta=mean, sd=np.sqrt(np.maximum(square - mean**2, 0)))
    return table[table["pairs"] > 0].reset_index(drop=True)


def shared_replicates(values: Floats) -> Floats:
    """The number of replicates that each two sites both have, as a matrix."""
    known = (~np.isnan(values)).astype(np.float32)
    return known.T @ known


def usable_pairs(values: Floats, xy: Floats, max_distance: float, min_shared: int) -> tuple[Ints, Ints]:
    """Pairs of distinct positions that share enough replicates, from the nearest to the furthest."""
    first, second, lags = near_pairs(xy, max_distance)
    distance = lengths(lags)
    kept = np.flatnonzero((distance > 0) & (shared_replicates(values)[first, second] >= min_shared))
    kept = kept[np.argsort(distance[kept], kind="stable")]
    return first[kept], second[kept]


def thinned(pairs: tuple[Ints, Ints], most: int) -> tuple[Ints, Ints]:
    """At most so many pairs, at even steps along the list, so that every distance keeps its share."""
    kept = np.linspace(0, len(pairs[0]) - 1, min(most, len(pairs[0]))).round().astype(int)
    return pairs[0][kept], pairs[1][kept]
