"""The distributions that are fitted to one record.

Each is location + scale·z, for the flows or for their logarithms, where z is a standard form with a shape. The GLO, the
GEV and the Gumbel are all kappa distributions, whose shape has Hosking's sign: below zero, the upper tail is heavy.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, ndtri

from skewfield.arrays import Floats
from skewfield.extremes import pearson
from skewfield.extremes.distributions import GeneralisedExtremeValue, GeneralisedLogistic
from skewfield.extremes.kappa import Kappa, second_shape_for
from skewfield.extremes.lmoments import LMoments

# One flow far above equal ones has an L-skewness of 1, which no distribution has.
_MOST_LSKEW = 0.99
_TINY = 1e-100
# The wildest curves of a short record would overflow.
_MOST_LOG = 200.0


@dataclass(frozen=True)
class Curve:
    """A fitted distribution. With parameters that are columns, it is one distribution for each row."""

    family: "Family"
    location: Floats | float
    scale: Floats | float
    shape: Floats | float
    second_shape: Floats | float = 0.0

    def quantile(self, probability: ArrayLike) -> Floats:
        standard = self.family.standard(self.family.variate(probability, self.second_shape), self.shape)
        return self.family.to_flows(self.location + self.scale * standard)

    def _standardised(self, flows: Floats) -> Floats:
        return (self.family.from_flows(flows) - self.location) / self.scale

    def log_density(self, flows: Floats) -> Floats:
        """Of the flows, or of their logarithms if the family is fitted to those."""
        return self.family.log_density(self._standardised(flows), self.shape, self.second_shape) - np.log(self.scale)

    def probability_below(self, flows: Floats) -> Floats:
        return self.family.probability_below(self._standardised(flows), self.shape, self.second_shape)

    @property
    def parameters(self) -> dict[str, float]:
        """By the names that the family gives them."""
        values = (self.location, self.scale, self.shape, self.second_shape)
        return {name: float(value) for name, value in zip(self.family.parameter_names, values, strict=False)}

    @property
    def upper_bound(self) -> float:
        """The flow that cannot be exceeded, or infinity."""
        end = float(self.location + self.scale * self.family.upper_end(float(self.shape)))
        return float(self.family.to_flows(end)) if math.isfinite(end) else math.inf


class Family(ABC):
    """A family of distributions.

    Attributes:
        name: in words.
        parameter_names: of the location, the scale and any shapes.
        shapes: those of its least and its greatest L-skewness, between which an interval's draws lie.
        regular_shapes: the range in which its density is finite, so that a likelihood has a maximum.
        second_shapes: the kappa's h, or a few values that span it if it is fitted.
    """

    name: ClassVar[str]
    parameter_names: ClassVar[tuple[str, ...]] = ("location", "scale", "shape")
    shapes: ClassVar[tuple[float, float]]
    regular_shapes: ClassVar[tuple[float, float]]
    second_shapes: ClassVar[tuple[float, ...]] = (0.0,)

    @property
    def has_shape(self) -> bool:
        return len(self.parameter_names) > 2

    def from_flows(self, flows: Floats) -> Floats:
        """What the distribution is fitted to."""
        return flows

    def to_flows(self, values: Floats | float) -> Floats:
        """The inverse of `from_flows`."""
        return np.asarray(values)

    def fit(self, moments: LMoments) -> Curve:
        """The distribution with these L-moments of `from_flows`."""
        return self._fit(moments._replace(skewness=np.clip(moments.skewness, -_MOST_LSKEW, _MOST_LSKEW)))

    @abstractmethod
    def _fit(self, moments: LMoments) -> Curve: ...

    @abstractmethod
    def variate(self, probability: ArrayLike, second_shape: Floats | float) -> Floats:
        """The standard form's quantile at a shape of zero."""

    @abstractmethod
    def standard(self, variate: Floats, shape: Floats | float) -> Floats:
        """The standard form's quantile at a `variate`."""

    @abstractmethod
    def upper_end(self, shape: float) -> float:
        """Of the standard form."""

    @abstractmethod
    def log_density(self, standard: Floats, shape: Floats | float, second_shape: Floats | float) -> Floats:
        """Of the standard form."""

    @abstractmethod
    def probability_below(self, standard: Floats, shape: Floats | float, second_shape: Floats | float) -> Floats:
        """The standard form's distribution function."""


class _Kappa(Family):
    name = "kappa"
    parameter_names: ClassVar[tuple[str, ...]] = ("location", "scale", "shape", "second_shape")
    shapes = (4.0, -1.0)
    regular_shapes = (-0.95, 0.75)
    second_shapes: ClassVar[tuple[float, ...]] = (-1.0, -0.5, 0.0, 0.5, 1.0, 2.0)

    def _fit(self, moments: LMoments) -> Curve:
        [second_shape] = second_shape_for(np.atleast_1d(moments.skewness), np.atleast_1d(moments.kurtosis)).tolist()
        found = Kappa.from_lmoments(moments.mean, moments.scale, moments.skewness, second_shape)
        return Curve(self, found.location, found.scale, found.shape, found.second_shape)

    def variate(self, probability: ArrayLike, second_shape: Floats | float) -> Floats:
        log_probability = np.log(probability)
        return -np.log(-log_probability * exprel(second_shape * log_probability))

    def standard(self, variate: Floats, shape: Floats | float) -> Floats:
        rate = np.where(shape == 0, _TINY, -shape)
        return np.expm1(rate * variate) / rate

    def upper_end(self, shape: float) -> float:
        return 1 / shape if shape > 0 else math.inf

    @staticmethod
    def _variate_and_log_probability(
        standard: Floats, shape: Floats | float, second_shape: Floats | float
    ) -> tuple[Floats, Floats]:
        """The variate is infinite beyond a bound that the shape sets."""
        shape = np.where(shape == 0, _TINY, shape)
        second_shape = np.where(second_shape == 0, _TINY, second_shape)
        with np.errstate(divide="ignore", over="ignore"):
            variate = -np.log1p(np.maximum(-shape * standard, -1)) / shape
            return variate, np.log1p(np.maximum(-second_shape * np.exp(-variate), -1)) / second_shape

    def log_density(self, standard: Floats, shape: Floats | float, second_shape: Floats | float) -> Floats:
        variate, log_below = self._variate_and_log_probability(standard, shape, second_shape)
        with np.errstate(invalid="ignore"):
            inside = (shape - 1) * variate + (1 - second_shape) * log_below
        return np.where(np.isfinite(inside), inside, -np.inf)

    def probability_below(self, standard: Floats, shape: Floats | float, second_shape: Floats | float) -> Floats:
        return np.exp(self._variate_and_log_probability(standard, shape, second_shape)[1])


class _Logistic(_Kappa):
    name = "generalised logistic (GLO)"
    parameter_names = ("location", "scale", "shape")
    shapes = (1.0, -1.0)
    second_shapes = (-1.0,)

    def _fit(self, moments: LMoments) -> Curve:
        found = GeneralisedLogistic.from_lmoments(moments.mean, moments.scale, moments.skewness)
        return Curve(self, found.location, found.scale, found.shape, -1.0)


class _ExtremeValue(_Kappa):
    name = "generalised extreme value (GEV)"
    parameter_names = ("location", "scale", "shape")
    second_shapes = (0.0,)

    def _fit(self, moments: LMoments) -> Curve:
        found = GeneralisedExtremeValue.from_lmoments(moments.mean, moments.scale, moments.skewness)
        return Curve(self, found.location, found.scale, found.shape)


class _Gumbel(_Kappa):
    name = "Gumbel"
    parameter_names = ("location", "scale")
    shapes = (0.0, 0.0)
    second_shapes = (0.0,)

    def _fit(self, moments: LMoments) -> Curve:
        scale = moments.scale / math.log(2)
        return Curve(self, moments.mean - np.euler_gamma * scale, scale, 0.0)


class _PearsonOnLogs(Family):
    name = "Pearson III on logs"
    parameter_names = ("log_mean", "log_deviation", "log_skew")
    shapes = (-pearson.MOST_SKEW, pearson.MOST_SKEW)
    regular_shapes = (-1.8, 1.8)

    def from_flows(self, flows: Floats) -> Floats:
        return np.log(flows)

    def to_flows(self, values: Floats | float) -> Floats:
        return np.exp(np.minimum(values, _MOST_LOG))

    def _fit(self, moments: LMoments) -> Curve:
        return Curve(self, *pearson.parameters_of(moments))

    def variate(self, probability: ArrayLike, second_shape: Floats | float) -> Floats:
        return ndtri(probability)

    def standard(self, variate: Floats, shape: Floats | float) -> Floats:
        if isinstance(shape, float):
            return pearson.quantile_at_score(variate, shape)
        return pearson.tabulated_quantile(variate, shape)

    def upper_end(self, shape: float) -> float:
        return -2 / shape if shape < 0 else math.inf

    def log_density(self, standard: Floats, shape: Floats | float, second_shape: Floats | float) -> Floats:
        return pearson.log_density(standard, shape)

    def probability_below(self, standard: Floats, shape: Floats | float, second_shape: Floats | float) -> Floats:
        return pearson.probability_below(standard, shape)


FAMILIES: dict[str, Family] = {
    "glo": _Logistic(),
    "gev": _ExtremeValue(),
    "gumbel": _Gumbel(),
    "kappa": _Kappa(),
    "lp3": _PearsonOnLogs(),
}
