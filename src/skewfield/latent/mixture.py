"""Predictive laws as mixtures of normals, Σ weight·N(mean, variance)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, roots_hermitenorm

from skewfield.arrays import Floats


def normal_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss–Hermite nodes and weights for a standard normal."""
    nodes, weights = roots_hermitenorm(count)
    return nodes, weights / weights.sum()


class Mixture(NamedTuple):
    """The laws of several quantities. `means` and `variances` have a row a component and a column a quantity."""

    weights: Floats
    means: Floats
    variances: Floats

    @classmethod
    def joined(cls, batches: Sequence["Mixture"]) -> "Mixture":
        """One mixture of all the quantities, from batches that share their weights."""
        means = np.hstack([each.means for each in batches])
        variances = np.hstack([each.variances for each in batches])
        return cls(batches[0].weights, means, variances)

    @property
    def mean(self) -> Floats:
        return self.weights @ self.means

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.weights @ (self.variances + (self.means - self.mean) ** 2))

    @property
    def _spreads(self) -> Floats:
        return np.sqrt(np.maximum(self.variances, 1e-300))

    def above(self, threshold: Floats | float) -> Floats:
        """The probability that each quantity is above the threshold."""
        return np.minimum(self.weights @ ndtr((self.means - threshold) / self._spreads), 1)

    def quantile(self, probability: float) -> Floats:
        """Found by bisection, between the least and the greatest of the components' own quantiles."""
        own = self.means + ndtri(probability) * self._spreads
        low = own.min(axis=0)
        high = own.max(axis=0)
        for _ in range(30):
            middle = (low + high) / 2
            too_low = self.above(middle) > 1 - probability
            low = np.where(too_low, middle, low)
            high = np.where(too_low, high, middle)
        return (low + high) / 2

    def interval(self, level: float) -> dict[str, Floats]:
        """The ends of the central interval that holds this much of the probability."""
        return {"lower": self.quantile((1 - level) / 2), "upper": self.quantile((1 + level) / 2)}

    def mean_of(self, function: Callable[[Floats], Floats]) -> Floats:
        """The expectation of a function of each quantity, by Gauss–Hermite quadrature."""
        rule = zip(*normal_rule(21), strict=True)
        return self.weights @ sum(weight * function(self.means + node * self._spreads) for node, weight in rule)
