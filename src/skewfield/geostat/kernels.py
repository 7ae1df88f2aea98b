"""Covariance functions: sums of components, each a standard deviation times a product of correlations.

    K(s, t) = Σ_c σ_c(s) σ_c(t) Π_f ρ_cf(s, t)

A `Kernel` is the sum, a `Component` one of its terms, and a `Factor` one ρ. They hold no values of their parameters.
Those come in one flat vector `theta`, in the order of `parameters`, with the positive ones as logarithms.

A kernel never forms its derivative matrices, which would take n² numbers for each parameter. Beside its matrix it
returns a pullback, as in reverse-mode differentiation: a function that takes a symmetric matrix of weights M and gives
Σ M ∘ ∂K/∂θ_j for each j. That is all that a likelihood's gradient needs.

It works on strips of the matrix's lower triangle, which halves the work and keeps it in the processor's cache. So the
pullback of a factor or a component takes any weights between any two sets of sites, and gives that sum for each row.

Example:
    >>> exponential = Stationary("position", "exponential", Parameter.near("range", 2))
    >>> field = Component("field", Parameter.near("sd", 1), (exponential,))
    >>> kernel = Kernel((field, Component("nugget", Parameter.near("sd", 0.5))))
    >>> covariance, _ = kernel.among(kernel.start, {"position": np.array([[0.0, 0.0], [2.0, 0.0]])})
    >>> covariance.round(2).tolist()
    [[1.25, 0.37], [0.37, 1.25]]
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
_ROWS_IN_A_STRIP = 96
# With more columns than this, a matrix product finds distances faster than a loop does.
_FEW_COLUMNS = 8


def take(points: Points, rows: Ints | Mask | slice) -> Points:
    """Some of the sites."""
    return {name: columns[rows] for name, columns in points.items()}


def count(points: Points) -> int:
    """The number of sites."""
    return len(next(iter(points.values())))


def row_sums(first: Floats, second: Floats) -> Floats:
    """The sum along each row of two matrices' elementwise product, which is not formed."""
    return np.einsum("ij,ij->i", first, second)


def no_parameters(weights: Floats) -> Floats:
    """The pullback of a factor that has none."""
    return np.empty((len(weights), 0))


def _distances(a: Floats, b: Floats) -> Floats:
    if a.shape[1] <= _FEW_COLUMNS:
        return cdist(a, b)
    squares = a @ (-2 * b.T)
    squares += row_sums(a, a)[:, None]
    squares += row_sums(b, b)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


class Parameter(NamedTuple):
    """A free parameter with a normal prior.

    Attributes:
        name: for tables.
        centre: the prior's mean, and where the search starts.
        spread: its standard deviation. An infinite one is a flat prior.
        logged: whether `theta` holds its logarithm.
    """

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
    def parameters(self) -> tuple[Parameter, ...]:
        """Its own, in the order in which its `theta` holds them."""

    @abstractmethod
    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        """Correlate two sets of sites.

        Args:
            theta: this factor's own parameters.
            a: the sites of the rows.
            b: those of the columns.

        Returns:
            The matrix, and its pullback, which gives a row for each site of `a` and a column for each parameter.
        """

    def diagonal(self, theta: Floats, a: Points) -> Floats:
        """Its value between each site and itself."""
        return np.ones(count(a))


@dataclass(frozen=True)
class Stationary(Factor):
    """A correlation ρ(r) that depends only on r, the distance in units of the range.

    Attributes:
        columns: the group of columns in which distance is measured.
        family: a key of `CORRELATIONS`.
        length: the range.
        stretches: if given, a factor for each column, by which its own range differs from the common one.
    """

    columns: str
    family: str
    length: Parameter
    stretches: tuple[Parameter, ...] = ()

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (self.length, *self.stretches)

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        ranges = np.exp(theta[0] + (theta[1:] if self.stretches else 0))
        own = a[self.columns] / ranges
        other = b[self.columns] / ranges
        r = _distances(own, other)
        correlation, decay = CORRELATIONS[self.family](r)

        def pullback(weights: Floats) -> Floats:
            # With decay = −ρ'(r)/r, the derivative in a column's log range is decay × (the gap in that column)².
            weighted = weights * decay
            if not self.stretches:
                return row_sums(weighted * r, r)[:, None]
            # Σ w_ij (z_i − z_j)² is expanded, so that no array of gaps is formed. Centring keeps the digits.
            z_own = own - other.mean(axis=0)
            z_other = other - other.mean(axis=0)
            by_column = weighted.sum(axis=1)[:, None] * z_own**2 - 2 * z_own * (weighted @ z_other)
            by_column += weighted @ z_other**2
            return np.column_stack([by_column.sum(axis=1), by_column])

        return correlation, pullback


def _power(base: Floats, exponent: float) -> Floats:
    """NumPy squares quickly, but takes a cube as slowly as any other power."""
    return base * base * base if exponent == 3 else base**exponent


@dataclass(frozen=True)
class Footprint(Factor):
    """A correlation for sites that stand for areas, in the non-stationary form of Paciorek and Schervish.

    Site i has the squared range v_i = length² + (reach × its size)². In d dimensions, with m = (v_i + v_j)/2, the
    correlation is (√(v_i v_j) / m)^(d/2) ρ(distance / √m). So sites of unlike size are less alike even at one place.

    Attributes:
        columns: the group of columns in which distance is measured.
        sizes: the group whose one column is the size.
        family: a key of `CORRELATIONS`.
        length: the range of a site of no size.
        reach: how fast the range grows with size.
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
        length_squared, reach_squared = np.exp(2 * theta)
        v_a = length_squared + reach_squared * a[self.sizes][:, 0] ** 2
        v_b = length_squared + reach_squared * b[self.sizes][:, 0] ** 2
        over_mean = 2 / (v_a[:, None] + v_b)
        half_dimension = a[self.columns].shape[1] / 2
        r_squared = cdist(a[self.columns], b[self.columns], "sqeuclidean") * over_mean
        overlap = _power(np.outer(np.sqrt(v_a), np.sqrt(v_b)) * over_mean, half_dimension)
        correlation, decay = CORRELATIONS[self.family](np.sqrt(r_squared))
        value = overlap * correlation

        def pullback(weights: Floats) -> Floats:
            # The chain rule, through m and through √(v_i v_j), to the log of the length.
            weighted = weights * value
            through_distance = weights * overlap * decay * r_squared
            through_mean = row_sums(through_distance - 2 * half_dimension * weighted, over_mean)
            through_root = half_dimension * (weighted.sum(axis=1) / v_a + weighted @ (1 / v_b))
            by_length = length_squared * (through_mean + through_root)
            # To scale the length and the reach together is to scale the distance, and nothing else.
            return np.column_stack([by_length, through_distance.sum(axis=1) - by_length])

        return value, pullback


@dataclass(frozen=True)
class Linear(Factor):
    """Random slopes on some columns: alone a ridge regression, and times a spatial factor slopes that vary.

    Attributes:
        columns: the group of columns.
        scales: if given, a factor for each column, by which its slope's standard deviation differs from the common one.
    """

    columns: str
    scales: tuple[Parameter, ...] = ()

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.scales

    def _scaled(self, theta: Floats, a: Points) -> Floats:
        return a[self.columns] * np.exp(theta) if self.scales else a[self.columns]

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        own = self._scaled(theta, a)
        other = self._scaled(theta, b)
        return own @ other.T, (lambda weights: 2 * own * (weights @ other)) if self.scales else no_parameters

    def diagonal(self, theta: Floats, a: Points) -> Floats:
        return (self._scaled(theta, a) ** 2).sum(axis=1)


Part = TypeVar("Part", Factor, "Component")


def _split_theta(parts: Sequence[Part], theta: Floats) -> Iterator[tuple[Part, Floats]]:
    """Each part, with its own run of `theta`."""
    for part in parts:
        yield part, theta[: len(part.parameters)]
        theta = theta[len(part.parameters) :]


@dataclass(frozen=True)
class Component:
    """One term of a kernel: σ(s) σ(t) times the product of its factors.

    A site's log σ is `deviation`, plus `slopes` times its `varies_with` columns, plus its `offset`.

    Attributes:
        name: for tables.
        deviation: the standard deviation, where those columns are zero.
        factors: with none it is independent noise, which two sites never share even at one position.
        varies_with: the group of columns on which log σ depends.
        slopes: one for each of those columns.
        offset: the group whose one column is a known part of log σ.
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
        """σ at each site."""
        logs = np.full(count(a), theta[0])
        if self.varies_with:
            logs += a[self.varies_with] @ theta[1 : 1 + len(self.slopes)]
        if self.offset:
            logs += a[self.offset][:, 0]
        return np.exp(logs)

    def _factors(self, theta: Floats) -> Iterator[tuple[Factor, Floats]]:
        return _split_theta(self.factors, theta[1 + len(self.slopes) :])

    def variances(self, theta: Floats, a: Points) -> Floats:
        """The variance that it adds at each site."""
        diagonals = (factor.diagonal(own, a) for factor, own in self._factors(theta))
        return reduce(np.multiply, diagonals, self.deviations(theta, a) ** 2)

    def noise(self, theta: Floats, a: Points) -> tuple[Floats, Floats]:
        """For a component with no factor: the diagonal of its matrix, and its derivatives, a column each."""
        variances = self.variances(theta, a)
        columns = a[self.varies_with] if self.varies_with else np.empty((len(variances), 0))
        return variances, 2 * variances[:, None] * np.column_stack([np.ones(len(variances)), columns])

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        """For a component with factors: its matrix, and the pullback."""
        own_deviations = self.deviations(theta, a)
        is_constant = self.varies_with is None and self.offset is None
        scale = np.exp(2 * theta[0]) if is_constant else np.outer(own_deviations, self.deviations(theta, b))
        evaluated = [factor.between(own, a, b) for factor, own in self._factors(theta)]
        correlations = [correlation for correlation, _ in evaluated]
        matrix = reduce(np.multiply, correlations, scale)

        def pullback(weights: Floats) -> Floats:
            # Each site's σ scales a row and a column.
            weighted = weights * matrix
            totals = weighted.sum(axis=1)[:, None]
            gradients = [2 * totals]
            if self.varies_with:
                gradients.append(totals * a[self.varies_with] + weighted @ b[self.varies_with])
            # The product rule: a factor's weights are multiplied by all the other factors.
            for position, (_, factor_pullback) in enumerate(evaluated):
                if self.factors[position].parameters:
                    others = correlations[:position] + correlations[position + 1 :]
                    gradients.append(factor_pullback(reduce(np.multiply, others, weights * scale)))
            return np.hstack(gradients)

        return matrix, pullback


def _strips(rows: int) -> list[slice]:
    return [slice(first, min(first + _ROWS_IN_A_STRIP, rows)) for first in range(0, rows, _ROWS_IN_A_STRIP)]


@dataclass(frozen=True)
class Kernel:
    """A covariance function: the sum of independent components."""

    components: tuple[Component, ...]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(each for component in self.components for each in component.parameters)

    @property
    def start(self) -> Floats:
        """The `theta` at the centres of the priors."""
        return np.array([each.centre for each in self.parameters])

    def parts(self, theta: Floats) -> Iterator[tuple[Component, Floats]]:
        """Each component, with its own run of `theta`."""
        return _split_theta(self.components, theta)

    def _shared(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        """All but the noise, with a pullback that has a column for every parameter."""
        matrix = np.zeros((count(a), count(b)))
        pullbacks = []
        first = 0
        for component, own in self.parts(theta):
            if component.factors:
                covariance, component_pullback = component.between(own, a, b)
                matrix += covariance
                pullbacks.append((slice(first, first + len(own)), component_pullback))
            first += len(own)

        def pullback(weights: Floats) -> Floats:
            gradients = np.zeros((count(a), len(theta)))
            for columns, component_pullback in pullbacks:
                gradients[:, columns] = component_pullback(weights)
            return gradients

        return matrix, pullback

    def _noise(self, theta: Floats, a: Points) -> tuple[Floats, Floats]:
        """The variance that no two sites share, and its derivatives, with a column for every parameter."""
        total = np.zeros(count(a))
        derivatives: list[Floats] = []
        for component, own in self.parts(theta):
            if component.factors:
                derivatives.append(np.zeros((count(a), len(own))))
            else:
                variances, by_parameter = component.noise(own, a)
                total += variances
                derivatives.append(by_parameter)
        return total, np.hstack(derivatives)

    def among(self, theta: Floats, a: Points) -> tuple[Floats, Pullback]:
        """The covariance of the observations at some sites, noise included, and its pullback."""
        matrix = np.empty((count(a), count(a)))
        strips = []
        for rows in _strips(count(a)):
            strip, strip_pullback = self._shared(theta, take(a, rows), take(a, slice(rows.stop)))
            matrix[rows, : rows.stop] = strip
            matrix[: rows.start, rows] = strip[:, : rows.start].T
            strips.append((rows, strip_pullback))
        noise, noise_derivatives = self._noise(theta, a)
        matrix.flat[:: len(matrix) + 1] += noise

        def pullback(weights: Floats) -> Floats:
            gradient = weights.diagonal() @ noise_derivatives
            for rows, strip_pullback in strips:
                strip = weights[rows, : rows.stop].copy()
                strip[:, : rows.start] *= 2  # for its mirror image above the diagonal
                gradient += strip_pullback(strip).sum(axis=0)
            return gradient

        return matrix, pullback

    def between(self, theta: Floats, a: Points, b: Points) -> Floats:
        """The covariance of two distinct sets of observations, which share no noise."""
        strips = (self._shared(theta, take(a, rows), b)[0] for rows in _strips(count(a)))
        return np.vstack([np.empty((0, count(b))), *strips])

    def variances(self, theta: Floats, a: Points) -> Floats:
        """The variance of an observation at each site, noise included."""
        return sum((component.variances(own, a) for component, own in self.parts(theta)), np.zeros(count(a)))

    def describe(self, theta: Floats) -> list[dict[str, Any]]:
        """A row a parameter, on its natural scale."""
        return [
            {"component": component.name, "parameter": each.name, "estimate": math.exp(x) if each.logged else float(x)}
            for component, own in self.parts(theta)
            for each, x in zip(component.parameters, own, strict=True)
        ]
