"""The uncertainty of an L-moment fit, and a test of its family, by generalised pivots.

A bootstrap simulates from the fitted curve, and so is too sure of a record that has missed the large floods. Here
each simulated set of probabilities is asked instead which curve would have turned it into the record's L-moments.
L-skewness depends on the shape alone, and rises steadily with it, so that is found first. Scale and location follow.
The quantiles of those curves give the interval.

The same simulations show what L-kurtosis a record of this length and L-skewness has under the family. Z is their mean
less the record's, over their standard deviation. The Gumbel has no shape, so it is tested by L-skewness.
"""

from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats
from skewfield.extremes.lmoments import LMoments, lmoments_of_sorted
from skewfield.studies.flood.at_gauge.families import Curve, Family

DRAWS = 1000
_BISECTIONS = 9


class Pivots(NamedTuple):
    """A curve for each simulation, and the test of fit. The kappa matches L-kurtosis, so its test is NaN."""

    curves: Curve
    z: float
    p_value: float


def simulated_records(years: int, rng: np.random.Generator) -> Floats:
    """Probabilities of not being exceeded, a row a record, in ascending order."""
    return np.sort(rng.random((DRAWS, years)), axis=1)


def pivots(family: Family, moments: LMoments, records: Floats) -> Pivots:
    """The curves that would turn each of the `simulated_records` into one with these L-moments."""
    matches = np.array([_matched(family, moments, records, second_shape) for second_shape in family.second_shapes])
    nearest = np.abs(matches[:, -1] - moments.kurtosis).argmin(axis=0)
    shape, second_shape, mean, lscale, lskew, lkurt = matches[nearest, :, np.arange(len(records))].T
    scale = moments.scale / lscale
    location = moments.mean - scale * mean
    curves = Curve(family, location[:, None], scale[:, None], shape[:, None], second_shape[:, None])
    if len(family.second_shapes) > 1:
        return Pivots(curves, np.nan, np.nan)
    excess = lkurt - moments.kurtosis if family.has_shape else lskew - moments.skewness
    rarer_side = min((excess <= 0).sum(), (excess >= 0).sum())
    return Pivots(curves, float(excess.mean() / excess.std()), min(2 * (rarer_side + 1) / (len(excess) + 1), 1.0))


def _matched(family: Family, moments: LMoments, records: Floats, second_shape: float) -> Floats:
    """Rows of each record's two shapes and its standard form's four L-moments, at the L-skewness wanted."""
    variates = family.variate(records, second_shape)
    shape = np.full(len(records), np.mean(family.shapes))
    step = (family.shapes[1] - family.shapes[0]) / 4
    for _ in range(_BISECTIONS if family.has_shape else 0):
        lskew = lmoments_of_sorted(family.standard(variates, shape[:, None])).skewness
        shape += np.where(lskew < moments.skewness, step, -step)
        step /= 2
    matched = lmoments_of_sorted(family.standard(variates, shape[:, None]))
    return np.array([shape, np.full(len(records), second_shape), *matched])
