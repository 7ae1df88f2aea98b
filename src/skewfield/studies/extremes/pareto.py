"""Which scenarios are extreme, by a generalised Pareto return level (Borzoo, Bastami and Fallah 2019).

If one scenario in m passes the threshold u, one in T passes u + σ((T/m)^ξ − 1)/ξ. From the first two L-moments of
the excesses over u, the shape is ξ = 2 − l1/l2, and the scale is σ = (1 − ξ)·l1.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import exprel

from skewfield.arrays import Floats, Mask
from skewfield.errors import InputError
from skewfield.extremes.lmoments import sample_lmoments
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary

FEWEST_EXCESSES = 10


@dataclass(frozen=True, repr=False)
class Screen(Fitted):
    """The extreme ones among many scenarios, and the law that marks them. `screen_scenarios` makes one.

    Attributes:
        threshold: the severity above which the generalised Pareto law is fitted.
        scale: its σ.
        shape: its ξ. Above zero, the tail is heavy.
        level: the severity that one scenario in `return_period` passes.
        extreme: for each scenario, whether it is above the level.
        severity: of each scenario.
        return_period: in scenarios.

    Examples:
        >>> screen = screen_scenarios(np.arange(1000), return_period=200)
        >>> screen.params.index.tolist()
        ['threshold', 'scale', 'shape', 'level']
    """

    threshold: float
    scale: float
    shape: float
    level: float
    extreme: Mask
    severity: Floats = field(default_factory=lambda: np.empty(0))
    return_period: float = np.nan

    _PLOT = "skewfield.studies.extremes.page:screen_figure"

    @property
    def params(self) -> pd.Series:
        return pd.Series({"threshold": self.threshold, "scale": self.scale, "shape": self.shape, "level": self.level})

    @property
    def converged(self) -> bool:
        """Always true, as L-moments need no search."""
        return True

    @property
    def warnings(self) -> list[str]:
        return []

    def _describe(self) -> Summary:
        summary = Summary(
            "Extreme scenarios by a generalised Pareto law",
            f"{self.extreme.sum()} of {len(self.extreme)} scenarios are above the 1 in {self.return_period:g} level",
        )
        summary.table("estimates", [{"parameter": name, "estimate": value} for name, value in self.params.items()])
        return summary


def pareto_level(threshold: float, scale: float, shape: float, rarity: Floats | float) -> Floats:
    """The level that is passed `rarity` times less often than the threshold."""
    log_rarity = np.log(rarity)
    return threshold + scale * log_rarity * exprel(shape * log_rarity)  # exprel has the limit at a shape of 0


def screen_scenarios(severity: ArrayLike, return_period: float, quantile: float = 0.9) -> Screen:
    """Mark the scenarios whose severity is above a generalised Pareto return level.

    Args:
        severity: one number for each scenario, such as its mean over the sites.
        return_period: the level is the one that a scenario in so many passes.
        quantile: of the severities. The excesses over it are fitted, by L-moments.

    Returns:
        The fitted law, its level, and which scenarios are above it.

    Examples:
        >>> severity = np.arange(1000)
        >>> severity[screen_scenarios(severity, return_period=220).extreme].tolist()
        [996, 997, 998, 999]
    """
    values = np.asarray(severity, dtype=float)
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all() or not 0 < quantile < 1:
        raise InputError("The screen needs one finite severity for each scenario, and a quantile between 0 and 1.")
    threshold = float(np.quantile(values, quantile))
    excesses = values[values > threshold] - threshold
    distinct = len(np.unique(excesses))
    if distinct < FEWEST_EXCESSES:
        raise InputError(
            f"Only {distinct} distinct scenarios lie above the {quantile:g} quantile, and the screen needs "
            f"{FEWEST_EXCESSES}. Lower the quantile, or give more scenarios."
        )
    spacing = len(values) / len(excesses)
    if not spacing <= return_period < np.inf:
        raise InputError(
            f"One scenario in {spacing:.3g} passes the threshold, so the screen's return period must be finite and "
            "no shorter. Lengthen it, or lower the quantile."
        )
    moments = sample_lmoments(excesses)
    shape = float(2 - moments.mean / moments.scale)
    scale = float((1 - shape) * moments.mean)
    level = float(pareto_level(threshold, scale, shape, return_period / spacing))
    return Screen(threshold, scale, shape, level, values > level, values.copy(), return_period)
