"""The Mann-Kendall test of each well's series.

S = Σ u_ij v_ij over pairs of samples, where u_ij is the sign of the difference in value and v_ij of that in time. With
no trend its mean is zero, and its variance over all orderings of the n samples is

    U₂V₂ / (2n(n − 1)) + U₃V₃ / (n(n − 1)(n − 2)),    U₂ = Σ_ij u_ij²,    U₃ = Σ_i (Σ_j u_ij)² − U₂

with V₂ and V₃ likewise. This holds for any pattern of ties.
"""

import math

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Mask

FEWEST_SAMPLES = 4
SIGNIFICANCE = 0.05


def mann_kendall(times: Floats, values: Floats, censored: Mask) -> tuple[int, float]:
    """S and its two-sided p, by the normal approximation with a continuity correction.

    A pair counts only where its order is certain. So two non-detects tie, as do a non-detect and a detect below its
    limit, and two samples of one date. The variance is that of S over all orderings, which allows for such ties.
    """
    above = ~censored[:, None] & ((values[:, None] > values) | ((values[:, None] == values) & censored))
    higher = above.astype(float) - above.T
    later = np.sign(times[:, None] - times)
    s = round((higher * later).sum() / 2)
    n = len(values)
    if n < FEWEST_SAMPLES:
        return s, math.nan
    pairs = [np.abs(signs).sum() for signs in (higher, later)]
    triples = [(signs.sum(axis=1) ** 2).sum() - np.abs(signs).sum() for signs in (higher, later)]
    variance = math.prod(pairs) / (2 * n * (n - 1)) + math.prod(triples) / (n * (n - 1) * (n - 2))
    if variance <= 0:
        return s, math.nan
    return s, math.erfc(max(abs(s) - 1, 0) / math.sqrt(2 * variance))


def _verdict(s: int, p: float) -> str:
    if math.isnan(p):
        return "not tested"
    if p >= SIGNIFICANCE:
        return "none shown"
    return "rising" if s > 0 else "falling"


def well_trends(samples: pd.DataFrame) -> pd.DataFrame:
    """The test of each solute at each well. A result that was substituted for NAPL is no evidence, and is left out."""
    rows = []
    for key, own in samples[~samples["napl"]].groupby(["aquifer", "solute", "well"]):
        times = own["date"].rank().to_numpy()
        s, p = mann_kendall(times, own["value"].to_numpy(), own["censored"].to_numpy())
        rows.append((*key, len(own), int(own["censored"].sum()), s, p, _verdict(s, p)))
    return pd.DataFrame(rows, columns=["aquifer", "solute", "well", "samples", "non_detects", "S", "p", "trend"])
