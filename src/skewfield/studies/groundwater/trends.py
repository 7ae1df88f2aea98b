"""The Mann-Kendall test of each well's series."""

import math

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Mask

FEWEST_SAMPLES, SIGNIFICANCE = 4, 0.05


def mann_kendall(times: Floats, values: Floats, censored: Mask) -> tuple[int, float]:
    """S and its two-sided p, by the normal approximation with a continuity correction.

    A pair counts only where its order is certain. So two non-detects tie, as do a non-detect and a detect below its
    limit, and two samples of one date. The variance is that of S over all orderings, which allows for such ties.
    """
    above = ~censored[:, None] & ((values[:, None] > values) | ((values[:, None] == values) & censored))
    higher, later = above.astype(float) - above.T, np.sign(times[:, None] - times)
    s, n = round((higher * later).sum() / 2), len(values)
    if n < FEWEST_SAMPLES:
        return s, math.nan
    pairs = [np.abs(signs).sum() for signs in (higher, later)]
    triples = [(signs.sum(axis=1) ** 2).sum() - np.abs(signs).sum() for signs in (higher, later)]
    variance = math.prod(pairs) / (2 * n * (n - 1)) + math.prod(triples) / (n * (n - 1) * (n - 2))
    return s, math.erfc(max(abs(s) - 1, 0) / math.sqrt(2 * variance)) if variance > 0 else math.nan


def well_trends(samples: pd.DataFrame) -> pd.DataFrame:
    """Of measured results only: one substituted for NAPL is no evidence of a trend."""
    rows = []
    for key, own in samples[~samples["napl"]].groupby(["aquifer", "solute", "well"]):
        times = own["date"].rank().to_numpy()
        s, p = mann_kendall(times, own["value"].to_numpy(), own["censored"].to_numpy())
        found = "none shown" if p >= SIGNIFICANCE else "rising" if s > 0 else "falling"
        rows.append((*key, len(own), int(own["censored"].sum()), s, p, "not tested" if math.isnan(p) else found))
    return pd.DataFrame(rows, columns=["aquifer", "solute", "well", "samples", "non_detects", "S", "p", "trend"])
