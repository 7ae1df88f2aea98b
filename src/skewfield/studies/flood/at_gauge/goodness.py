"""Hosking and Wallis's measure of how well a family fits a pooling group.

Z = (τ₄ − t₄ + B)/σ. Here t₄ is the group's L-kurtosis, weighted by record length, and τ₄ is the family's at the
group's L-skewness. B and σ are the bias and the standard deviation of t₄ in the groups that are simulated for H.
"""

from collections.abc import Sequence

import numpy as np

from skewfield.studies.flood.at_gauge.ratios import lkurtosis_by_family
from skewfield.studies.flood.frequency.heterogeneity import Group, simulated_groups

# A family that is right is within this nine times in ten.
ACCEPTABLE_Z = 1.64


def goodness_of_fit(groups: Sequence[Group], seed: int = 0) -> list[dict[str, float]]:
    """Each group's Z by family, from the members whose L-kurtosis is known. With none, it is empty."""
    known = [Group._make(each[np.isfinite(group.lkurt)] for each in group) for group in groups]
    measures: list[dict[str, float]] = [{} for _ in groups]
    for row, moments in simulated_groups(known, seed):
        group = known[row]
        shares = group.years / group.years.sum()
        lkurt = float(shares @ group.lkurt)
        simulated = shares @ moments.kurtosis
        bias = simulated.mean() - lkurt
        by_family = lkurtosis_by_family(float(shares @ group.lskew))
        measures[row] = {name: float((own - lkurt + bias) / simulated.std(ddof=1)) for name, own in by_family.items()}
    return measures
