"""Which scenarios are extreme, by a generalised Pareto return level."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from skewfield.arrays import Mask
from skewfield.errors import InputError
from skewfield.extremes.lmoments import sample_lmoments

FEWEST_EXCESSES = 10


@dataclass(frozen=True)
class Screen:
    """The shape is ξ: above zero, the tail is heavy."""

    threshold: float
    scale: float
    shape: float
    level: float
    extreme: Mask


def screen_scenarios(severity: ArrayLike, return_period: float, quantile: float = 0.9) -> Screen:
    """Marks the scenarios above the level that one in `return_period` passes.

    The excesses over the `quantile` of `severity` are fitted by L-moments.
    """
    values = np.asarray(severity, dtype=float)
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all() or not 0 < quantile < 1:
        raise InputError("The screen needs one finite severity for each scenario, and a quantile between 0 and 1.")
    threshold = float(np.quantile(values, quantile))
    excesses = values[values > threshold] - threshold
    if (distinct := len(np.unique(excesses))) < FEWEST_EXCESSES:
        raise InputError(
            f"Only {distinct} distinct scenarios lie above the {quantile:g} quantile, and the screen needs "
            f"{FEWEST_EXCESSES}. Lower the quantile, or give more scenarios."
        )
    if not (spacing := len(values) / len(excesses)) <= return_period < np.inf:
        raise InputError(
            f"One scenario in {spacing:.3g} passes the threshold, so the screen's return period must be finite and "
            "no shorter. Lengthen it, or lower the quantile."
        )
    moments, rarity = sample_lmoments(excesses), np.log(return_period / spacing)
    shape = float(2 - moments.mean / moments.scale)
    scale = float((1 - shape) * moments.mean)
    level = float(threshold + scale * rarity * exprel(shape * rarity))
    return Screen(threshold, scale, shape, level, values > level)
