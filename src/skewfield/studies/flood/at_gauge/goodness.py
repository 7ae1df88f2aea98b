"""Hosking and Wallis's measure of how well a family fits a pooling group.

Z = (τ₄ − t₄ + B)/σ. Here t₄ is the group's L-kurtosis, weighted by record length, and τ₄ is the family's at the
group's L-skewness. B and σ are the bias and the standard deviation of t₄ in the groups that are simulated for H.
"""

from collections.abc import Sequence

import numpy as np

from skewfield.extremes.kappa import Kappa, second_shape_for
from skewfield.extremes.lmoments import lmoments_of_sorted
from skewfield.studies.flood.at_gauge.ratios import lkurtosis_by_family
from skewfield.studies.flood.frequency.heterogeneity import Group, simulated_probabilities

# A family that is right is within this nine times in ten.
ACCEPTABLE_Z = 1.64
_MOST_LSKEW = 0.9


def goodness_of_fit(groups: Sequence[Group], seed: int = 0) -> list[dict[str, float]]:
    """Each group's Z by family, from the members whose L-kurtosis is known. With none, it is empty."""
    return [_measures(Group._make(each[np.isfinite(group.lkurt)] for each in group), seed) for group in groups]


def _measures(group: Group, seed: int) -> dict[str, float]:
    if not len(group.years) or group.years.min() < 4:
        return {}
    shares = group.years / group.years.sum()
    lskew = float(shares @ group.lskew)
    lkurt = float(shares @ group.lkurt)
    if abs(lskew) >= _MOST_LSKEW:
        return {}
    [second_shape] = second_shape_for(np.array([lskew]), np.array([lkurt])).tolist()
    parent = Kappa.from_lmoments(0, 1, lskew, second_shape)
    records = (
        parent.quantile(simulated_probabilities(seed, station, years))
        for station, years in zip(group.stations.tolist(), group.years.tolist(), strict=True)
    )
    simulated = shares @ np.array([lmoments_of_sorted(flows).kurtosis for flows in records])
    by_family = lkurtosis_by_family(lskew)
    bias = simulated.mean() - lkurt
    return {family: float((own - lkurt + bias) / simulated.std(ddof=1)) for family, own in by_family.items()}
