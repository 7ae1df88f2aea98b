"""Covariance functions: sums of components, each a standard deviation times a product of correlations.

A kernel never forms its derivative matrices. It returns, beside its matrix, a function that takes a symmetric M and
gives Σ M ∘ ∂K/∂θ for each of its parameters, which is all that a likelihood's gradient needs.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.spatial.distance import cdist

from skewfield.arrays import Floats, Ints, Mask
from skewfield.geostat.correlations import CORRELATIONS

# Named groups of columns, such as "position", each with a row a site.
Points = Mapping[str, Floats]
Pullback = Callable[[Floats], Floats]


def take(points: Points, rows: Ints | Mask | slice) -> Points:
    return {name: columns[rows] for name, columns in points.items()}


def count(points: Points) -> int:
    return len(next(iter(points.values())))


class Parameter(NamedTuple):
    """A free parameter with a normal prior, whose centre is also where the search starts."""

    name: str
    centre: float
    spread: float = math.inf
    logged: bool = True

    @classmethod
    def near(cls, name: str, value: float, spread: float = math.inf) -> "Parameter":
        """A positive parameter, searched on the log scale."""
        return cls(name, math.log(value), spread)


class Factor(ABC):
    """A correlation between sites."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]: ...

    @abstractmethod
    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        """The pullback holds only where a and b are the same sites."""

    def diagonal(self, theta: Floats, a: Points) -> Floats:
        return np.ones(count(a))


@dataclass(frozen=True)
class Stationary(Factor):
    """With `stretches`, each column's range is the common one times its own factor."""

    columns: str
    family: str
    length: Parameter
    stretches: tuple[Parameter, ...] = ()

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (self.length, *self.stretches)

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        lengths = np.exp(theta[0] + (theta[1:] if self.stretches else 0))
        scaled = a[self.columns] / lengths
        r = cdist(scaled, b[self.columns] / lengths)
        value, fall = CORRELATIONS[self.family](r)

        def pullback(weights: Floats) -> Floats:
            pull = weights * fall
            if not self.stretches:
                return np.array([np.vdot(pull * r, r)])
            z = scaled - scaled.mean(axis=0)
            by_column = 2 * (pull.sum(axis=1) @ z**2 - (z * (pull @ z)).sum(axis=0))
            return np.concatenate([[by_column.sum()], by_column])

        return value, pullback


@dataclass(frozen=True)
class Footprint(Factor):
    """For sites that stand for areas: a site's squared range is length² + (reach × its size)².

    This is the non-stationary form of Paciorek and Schervish, so sites of unlike size are less alike even at one place.
    """

    columns: str
    sizes: str
    family: str
    length: Parameter
    reach: Parameter

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (self.length, self.reach)

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        base, reach = np.exp(2 * theta)
        own, other = (base + reach * points[self.sizes][:, 0] ** 2 for points in (a, b))
        half_dimension, mean = a[self.columns].shape[1] / 2, (own[:, None] + other) / 2
        squared = cdist(a[self.columns], b[self.columns], "sqeuclidean") / mean
        overlap = (np.outer(np.sqrt(own), np.sqrt(other)) / mean) ** half_dimension
        correlation, fall = CORRELATIONS[self.family](np.sqrt(squared))
        value = overlap * correlation

        def pullback(weights: Floats) -> Floats:
            weighted = weights * value
            through_mean = (weights * overlap * fall * squared / 2 - half_dimension * weighted) / mean
            by_site = through_mean.sum(axis=1) + half_dimension * weighted.sum(axis=1) / own
            return 2 * np.array([base * by_site.sum(), (own - base) @ by_site])

        return value, pullback


@dataclass(frozen=True)
class Linear(Factor):
    """Random slopes on some columns: alone a ridge regression, and times a spatial factor slopes that vary."""

    columns: str

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return ()

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        return a[self.columns] @ b[self.columns].T, lambda _: np.empty(0)

    def diagonal(self, theta: Floats, a: Points) -> Floats:
        return (a[self.columns] ** 2).sum(axis=1)


Part = TypeVar("Part", Factor, "Component")


def _shared_out(parts: Sequence[Part], theta: Floats) -> Iterator[tuple[Part, Floats]]:
    for part in parts:
        yield part, theta[: len(part.parameters)]
        theta = theta[len(part.parameters) :]


@dataclass(frozen=True)
class Component:
    """With no factor it is independent noise, which two sites never share even at one position.

    A site's log standard deviation is `deviation`, plus `slopes` times its `varies_with` columns, plus its `offset`.
    """

    name: str
    deviation: Parameter
    factors: tuple[Factor, ...] = ()
    varies_with: str | None = None
    slopes: tuple[Parameter, ...] = ()
    offset: str | None = None

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return (self.deviation, *self.slopes, *(each for factor in self.factors for each in factor.parameters))

    def deviations(self, theta: Floats, a: Points) -> Floats:
        logs = np.full(count(a), theta[0])
        if self.varies_with:
            logs += a[self.varies_with] @ theta[1 : 1 + len(self.slopes)]
        return np.exp(logs + a[self.offset][:, 0] if self.offset else logs)

    def _factors(self, theta: Floats) -> Iterator[tuple[Factor, Floats]]:
        return _shared_out(self.factors, theta[1 + len(self.slopes) :])

    def variances(self, theta: Floats, a: Points) -> Floats:
        diagonals = (factor.diagonal(own, a) for factor, own in self._factors(theta))
        return reduce(np.multiply, diagonals, self.deviations(theta, a) ** 2)

    def _through_deviations(self, by_site: Floats, a: Points) -> Floats:
        return 2 * np.concatenate([[by_site.sum()], by_site @ a[self.varies_with] if self.varies_with else []])

    def noise(self, theta: Floats, a: Points) -> tuple[Floats, Pullback]:
        variances = self.variances(theta, a)
        return variances, lambda weights: self._through_deviations(weights.diagonal() * variances, a)

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        scale = np.outer(self.deviations(theta, a), self.deviations(theta, b))
        values, pullbacks = zip(*(factor.between(own, a, b) for factor, own in self._factors(theta)), strict=True)
        matrix = reduce(np.multiply, values, scale)

        def pullback(weights: Floats) -> Floats:
            parts, scaled = [self._through_deviations(np.einsum("ij,ij->i", weights, matrix), a)], weights * scale
            for position, own in enumerate(pullbacks):
                parts.append(own(reduce(np.multiply, values[:position] + values[position + 1 :], scaled)))
            return np.concatenate(parts)

        return matrix, pullback


@dataclass(frozen=True)
class Kernel:
    components: tuple[Component, ...]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(each for component in self.components for each in component.parameters)

    def parts(self, theta: Floats) -> Iterator[tuple[Component, Floats]]:
        return _shared_out(self.components, theta)

    def among(self, theta: Floats, a: Points) -> tuple[Floats, Pullback]:
        """The covariance of the observations at some sites, noise included."""
        matrix, pullbacks = np.zeros((count(a), count(a))), []
        for component, own in self.parts(theta):
            values, pullback = component.between(own, a, a) if component.factors else component.noise(own, a)
            pullbacks.append(pullback)
            if component.factors:
                matrix += values
            else:
                matrix.flat[:: len(matrix) + 1] += values
        return matrix, lambda weights: np.concatenate([pullback(weights) for pullback in pullbacks])

    def between(self, theta: Floats, a: Points, b: Points) -> Floats:
        shared = (component.between(own, a, b)[0] for component, own in self.parts(theta) if component.factors)
        return sum(shared, np.zeros((count(a), count(b))))

    def variances(self, theta: Floats, a: Points) -> Floats:
        return sum((component.variances(own, a) for component, own in self.parts(theta)), np.zeros(count(a)))

    def describe(self, theta: Floats) -> list[dict[str, Any]]:
        """A row a parameter, on its natural scale."""
        return [
            {"component": component.name, "parameter": each.name, "estimate": math.exp(x) if each.logged else float(x)}
            for component, own in self.parts(theta)
            for each, x in zip(component.parameters, own, strict=True)
        ]
