"""The sampling errors of a record's median and of its curve, which depend on its length and on the curve itself.

Records are simulated once, at each of some L-skewnesses. A location or a scale only shifts or multiplies their
statistics, so the delta method carries that one table to any spread.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from skewfield.arrays import Floats
from skewfield.extremes.distributions import GeneralisedExtremeValue
from skewfield.extremes.lmoments import lmoments_of_sorted
from skewfield.studies.flood.frequency.curves import spread_and_lskew

_YEARS = 50
_RECORDS = 2000
_SKEWNESSES = np.linspace(-0.1, 0.6, 8)


@cache
def _simulated() -> Floats:
    """At each L-skewness, the covariance of a record's median, ln(L-scale) and atanh(L-skewness).

    The parent is the GEV of L-scale 1, whose tail is midway among those of the families.
    """
    probabilities = np.sort(np.random.default_rng(0).random((_RECORDS, _YEARS)), axis=1)
    variates = GeneralisedExtremeValue.reduced_variate(probabilities)
    covariances = []
    for skewness in _SKEWNESSES:
        records = GeneralisedExtremeValue.from_lmoments(0, 1, skewness).at_variate(variates)
        moments = lmoments_of_sorted(records)
        medians = records[:, _YEARS // 2 - 1 : _YEARS // 2 + 1].mean(axis=1)
        covariances.append(np.cov([medians, np.log(moments.scale), np.arctanh(moments.skewness)]))
    return np.array(covariances)


def sampling_covariance(coordinates: Floats, years: ArrayLike) -> Floats:
    """The covariance of the errors in a record's ln(median) and its two coordinates, in that order.

    Args:
        coordinates: of the true curves, a row each. A record's own would make its low estimates look precise.
        years: the records' lengths, each above 2.

    Returns:
        A 3 × 3 matrix for each curve.
    """
    spread, lskew = spread_and_lskew(coordinates)
    shares = np.column_stack([np.interp(lskew, _SKEWNESSES, node) for node in np.eye(len(_SKEWNESSES))])
    standard = np.tensordot(shares, _simulated(), axes=1)
    # A row holds the derivatives of one result in the three simulated statistics, for a curve whose median is 1.
    slopes = np.tile(np.eye(3), (len(spread), 1, 1))
    slopes[:, 0, 0] = spread
    slopes[:, 1, 0] = -spread
    # An L-moment of order r needs r values, so its variance falls as 1/(n − r + 1).
    spent = np.arange(3)
    slopes *= np.sqrt((_YEARS - spent) / (np.reshape(years, (-1, 1)) - spent))[:, None, :]
    return slopes @ standard @ slopes.swapaxes(1, 2)


def sampling_bias(covariance: Floats) -> Floats:
    """The mean error of a record's coordinates, from their `sampling_covariance`.

    A record's L-scale is unbiased, so its logarithm is too low by half its variance. The L-skewness is left as it is.
    """
    # ln(L-scale) is the sum of ln(median) and ln(spread).
    variance = covariance[..., :2, :2].sum(axis=(-2, -1))
    return np.multiply.outer(variance, [-0.5, 0])
