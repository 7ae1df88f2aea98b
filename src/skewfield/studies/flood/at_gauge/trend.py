"""Whether a record's floods have changed: Mann and Kendall's test with Sen's slope, and Pettitt's change point.

Both use only ranks, and both take the years to be independent. Runs of wet and dry years make either look surer.
"""

import math
from typing import Any

import numpy as np

from skewfield.arrays import Floats, Ints

# Of hundreds of steady records, one in twenty would pass the usual 5%.
CLEAR = 0.01


def _signs(flows: Floats) -> Floats:
    """Row i, column j is the sign of flow j less flow i."""
    return np.sign(flows - flows[:, None])


def mann_kendall(years: Ints, flows: Floats) -> dict[str, Any]:
    """Kendall's tau and its two-sided p-value, allowing for ties, and the line of the median slope between years."""
    count = len(flows)
    earlier, later = np.triu_indices(count, 1)
    score = _signs(flows)[earlier, later].sum()
    ties = np.unique(flows, return_counts=True)[1]
    variance = (count * (count - 1) * (2 * count + 5) - (ties * (ties - 1) * (2 * ties + 5)).sum()) / 18
    p_value = math.erfc(max(abs(score) - 1, 0) / math.sqrt(2 * variance))
    untied_pairs = len(earlier) - (ties * (ties - 1)).sum() / 2
    slope = np.median((flows[later] - flows[earlier]) / (years[later] - years[earlier]))
    return {
        "tau": score / math.sqrt(len(earlier) * untied_pairs),
        "p_value": p_value,
        "slope": slope,
        "intercept": np.median(flows - slope * years),
        "percent_per_decade": 1000 * slope / np.median(flows),
        "clear": p_value < CLEAR,
    }


def pettitt(years: Ints, flows: Floats) -> dict[str, Any]:
    """The last year before the likeliest step, and Pettitt's approximate p-value, which errs on the high side."""
    count = len(flows)
    scores = np.abs(_signs(flows).sum(axis=1).cumsum()[:-1])
    last = int(scores.argmax())
    p_value = min(2 * math.exp(-6 * scores[last] ** 2 / (count**3 + count**2)), 1.0)
    return {
        "water_year": years[last],
        "p_value": p_value,
        "median_before": np.median(flows[: last + 1]),
        "median_after": np.median(flows[last + 1 :]),
        "clear": p_value < CLEAR,
    }
