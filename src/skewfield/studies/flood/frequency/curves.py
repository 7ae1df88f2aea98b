"""Growth curves of several families. A growth factor is a flood over the median annual maximum, QMED.

A curve is fixed by its spread, which is the L-scale over the median, and by its L-skewness. The L-CV, which is the
L-scale over the mean, follows from them. In a dry land the mean is several times the median, and no family gets that
ratio right, so a curve that was fixed by its L-CV and then scaled to QMED would miss the large floods.

Both are modelled on scales where any value is possible: ln(spread) and atanh(L-skewness) are a curve's "coordinates".
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from skewfield.arrays import Floats
from skewfield.extremes.distributions import Distribution, GeneralisedExtremeValue, GeneralisedLogistic
from skewfield.extremes.kappa import Kappa
from skewfield.extremes.log_pearson import LogPearson

# At a half, QMED itself would be zero.
MOST_ZERO_SHARE = 0.45
GUMBEL_LSKEW = float(np.log2(9 / 8))
_SPREAD_LIMITS = (0.01, 20.0)
_LSKEW_LIMITS = (-0.6, 0.9)
_MOST_LCV = 0.99
# Below this growth factor a curve is bent, so that it nears zero and never crosses it.
_BEND = 0.25


def coordinates_of(spread: ArrayLike, lskew: ArrayLike) -> Floats:
    """ln(spread) and atanh(L-skewness), along a last axis."""
    return np.stack([np.log(np.clip(spread, *_SPREAD_LIMITS)), np.arctanh(np.clip(lskew, *_LSKEW_LIMITS))], axis=-1)


def spread_and_lskew(coordinates: Floats) -> tuple[Floats, Floats]:
    """The inverse of `coordinates_of`."""
    return np.clip(np.exp(coordinates[..., 0]), *_SPREAD_LIMITS), np.clip(np.tanh(coordinates[..., 1]), *_LSKEW_LIMITS)


@dataclass(frozen=True)
class Family(ABC):
    """A family of growth curves, with its name in words."""

    words: str

    @abstractmethod
    def lcv(self, coordinates: Floats) -> Floats:
        """The L-CV of each curve."""

    @abstractmethod
    def _quantile(self, coordinates: Floats, probability: Floats) -> Floats: ...

    def growth(self, coordinates: Floats, probability: Floats, zero_share: Floats | float = 0.0) -> Floats:
        """Growth factors, which never fall, are 1 at a probability of a half, and are positive unless the year is dry.

        Args:
            coordinates: of the curves, along a last axis. The other axes broadcast with the other arguments.
            probability: that a year's maximum does not exceed the flood.
            zero_share: of the years that have no flow. Those years count in the L-moments, so the share moves no flood
                above the median. The curve's lower half is squeezed to make room for them.
        """
        squeezed = np.maximum(probability, 0.5) - 0.5 * np.maximum(0.5 - probability, 0) / (0.5 - zero_share)
        flowing = squeezed > 0
        return np.where(flowing, self._quantile(coordinates, np.where(flowing, squeezed, 0.5)), 0.0)


@dataclass(frozen=True)
class _Shifted(Family):
    """A family with a location and a scale, whose `fit` takes a mean, an L-scale and an L-skewness."""

    fit: Callable[[float, float, Floats], Distribution | Kappa]

    def lcv(self, coordinates: Floats) -> Floats:
        spread, lskew = spread_and_lskew(coordinates)
        mean = 1 - spread * self.fit(0.0, 1.0, lskew).quantile(0.5)
        return spread / np.maximum(mean, spread / _MOST_LCV)

    def _quantile(self, coordinates: Floats, probability: Floats) -> Floats:
        spread, lskew = spread_and_lskew(coordinates)
        standard = self.fit(0.0, 1.0, lskew)
        factors = 1 + spread * (standard.quantile(probability) - standard.quantile(0.5))
        # The hyperbola has the curve's value and slope at the bend.
        return np.where(factors >= _BEND, factors, _BEND**2 / (2 * _BEND - np.minimum(factors, _BEND)))


class _OnLogs(Family):
    def lcv(self, coordinates: Floats) -> Floats:
        return LogPearson.with_unit_median(*spread_and_lskew(coordinates)).lcv

    def _quantile(self, coordinates: Floats, probability: Floats) -> Floats:
        factors = LogPearson.with_unit_median(*spread_and_lskew(coordinates)).quantile(probability)
        return np.where(probability == 0.5, 1.0, np.maximum(factors, np.finfo(float).tiny))


# A record says too little of its L-kurtosis to model that, so the kappa's second shape, h, is the same at all sites.
FAMILIES: dict[str, Family] = {
    "glo": _Shifted("generalised logistic (GLO)", GeneralisedLogistic.from_lmoments),
    "gev": _Shifted("generalised extreme value (GEV)", GeneralisedExtremeValue.from_lmoments),
    "lp3": _OnLogs("Pearson III on logs"),
    "kappa(-0.4)": _Shifted("kappa with h = -0.4", partial(Kappa.from_lmoments, second_shape=-0.4)),
    "kappa(0.4)": _Shifted("kappa with h = 0.4", partial(Kappa.from_lmoments, second_shape=0.4)),
}
# By the names that a user chooses among. The Gumbel is the GEV at GUMBEL_LSKEW, and the kappa is the FEH's.
KEY_OF_FAMILY = {"glo": "glo", "gev": "gev", "gumbel": "gev", "kappa": "kappa(-0.4)", "lp3": "lp3"}
