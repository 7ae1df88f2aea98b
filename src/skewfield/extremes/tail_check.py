"""Whether pairs of sites pass rare levels together as often as a fitted process says."""

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.extremes.margins import to_uniform
from skewfield.extremes.max_stable import MaxStable
from skewfield.extremes.simulation import simulate_max_stable

PERIODS = np.array([2, 5, 10, 25, 50])
_GROUPS = 20
_DRAWS = 100_000


def _passing(values: Floats) -> Mask:
    """Whether each maximum passes its site's level, by rank: return periods × replicates × sites."""
    return to_uniform(values) > 1 - 1 / PERIODS[:, None, None]


def tail_counts(process: MaxStable, values: Floats, xy: Floats, pairs: tuple[Ints, Ints], seed: int) -> pd.DataFrame:
    """How often both sites of a pair pass their T-year levels by rank, summed over the pairs.

    The top ranks of short records coincide less often than true levels do. So `fitted` is counted in the same way, in
    simulated records with the same gaps, and pairs of like dependence share one lag. `se` is over replicates.
    """
    first, second = pairs
    known = ~np.isnan(values)
    lags = xy[first] - xy[second]
    fitted = np.zeros(len(PERIODS))
    repeats = max(_DRAWS // (len(first) * len(values)), 1)
    order = np.argsort(process.separation(lags), kind="stable")
    for number, group in enumerate(np.array_split(order, min(_GROUPS, len(order)))):
        middle = group[len(group) // 2]
        ends = np.array([[0, 0], lags[middle]])
        rows = np.tile(group, repeats)
        drawn = simulate_max_stable(process, ends, len(values) * len(rows), seed * _GROUPS + number)
        one, other = (
            _passing(np.where(known[:, sites[rows]], end.reshape(len(values), -1), np.nan))
            for sites, end in zip(pairs, drawn.T, strict=True)
        )
        fitted += (one & other).sum(axis=(1, 2)) / repeats
    passing = _passing(values)
    rate = passing.sum(axis=1) / known.sum(axis=0)
    shared = (known[:, first] & known[:, second]).sum(axis=0)
    both = (passing[..., first] & passing[..., second]).sum(axis=2)
    counts = {
        "return_period": PERIODS,
        "observed": both.sum(axis=1),
        "se": both.std(axis=1) * np.sqrt(len(values)),
        "fitted": fitted,
        "independent": (rate[:, first] * rate[:, second]) @ shared,
    }
    return pd.DataFrame(counts)[fitted > 0]


def tail_warnings(counts: pd.DataFrame) -> list[str]:
    """A warning for the rarest level at which the counts differ by a factor of 1.5, and by three standard errors."""
    for row in counts[counts["observed"] > 0][::-1].to_dict("records"):
        ratio = row["observed"] / row["fitted"]
        if abs(np.log(ratio)) > max(np.log(1.5), 3 * row["se"] / row["observed"]):
            way = "high, and that of any too low" if ratio < 1 else "low, and that of any too high"
            return [
                f"Pairs of stations passed their 1 in {row['return_period']:g} levels together {ratio:.0%} as often as "
                f"the model expects. At rare levels the chance of all passing is probably too {way}. The intervals "
                "do not allow for this."
            ]
    return []
