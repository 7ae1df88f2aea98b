"""log|I − λW| and its first two derivatives, from a few sparse factorisations.

In t = log((λ − a)/(b − λ)), where a and b are the ends of λ's range, the function is analytic in a strip round the
real axis. Chebyshev interpolation on panels of fixed width in t therefore converges at one rate however near λ is to
a bound. Panels are fixed in advance and filled on first use, so a value never depends on what was asked before.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np
import qdldl
from numpy.polynomial import chebyshev
from scipy import sparse

from skewfield.arrays import Floats

Derivatives = tuple[float, float, float]

_WIDTH = 3.0
_FIRST_EDGE = -0.5  # so that one panel holds the usual range, λ from -0.24 to 0.85
_CORE_EDGE = math.tanh((_FIRST_EDGE - _WIDTH) / 2)
_DENSE_LIMIT = 2000
MARGIN = 1e-5


class Determinant(Protocol):
    @property
    def upper(self) -> float: ...

    @property
    def lower(self) -> float: ...

    def __call__(self, spatial: float) -> Derivatives: ...


def in_core(determinant: Determinant, spatial: float) -> bool:
    """Whether λ is so far from the lower bound that the bound need not be computed."""
    return spatial >= _CORE_EDGE * determinant.upper


def admissible(determinant: Determinant, spatial: float) -> float:
    """The nearest value strictly inside λ's range."""
    if in_core(determinant, spatial):
        return min(spatial, determinant.upper * (1 - MARGIN))
    return max(spatial, determinant.lower * (1 - MARGIN))


@cache
def _interpolation(count: int) -> tuple[Floats, Floats]:
    """Nodes on [-1, 1], and the map from values there to the series of the function and two derivatives in t."""
    nodes = chebyshev.chebpts2(count)
    series = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    derived = [np.pad(chebyshev.chebder(series, order, 2 / _WIDTH), ((0, order), (0, 0))) for order in range(3)]
    return nodes, np.stack(derived)


class Panels:
    def __init__(self, exact: Callable[[tuple[float, ...]], Floats], low: float, high: float, nodes: int) -> None:
        self._exact, self._low, self._high = exact, low, high
        self._nodes, self._to_series = _interpolation(nodes)
        self._degrees = np.arange(nodes)
        self._series: dict[int, Floats] = {}

    def __call__(self, spatial: float) -> Derivatives:
        below, above = spatial - self._low, self._high - spatial
        position = (math.log(below / above) - _FIRST_EDGE) / _WIDTH
        panel = math.floor(position)
        if panel not in self._series:
            odds = np.exp(_FIRST_EDGE + _WIDTH * (panel + (self._nodes + 1) / 2))
            self._series[panel] = self._to_series @ self._exact(tuple((self._low + self._high * odds) / (1 + odds)))
        angle = math.acos(2 * (position - panel) - 1)
        value, first, second = (self._series[panel] @ np.cos(self._degrees * angle)).tolist()
        slope = 1 / below + 1 / above
        return value, first * slope, second * slope**2 + first * (1 / above**2 - 1 / below**2)


def factorise(weights: sparse.csr_array, spatial: float) -> Any:
    """The sparse LU factors of I − λW."""
    from scipy.sparse.linalg import splu

    system = sparse.csc_array(identity(weights.shape[0]) - spatial * weights)
    return splu(system, permc_spec="MMD_AT_PLUS_A")


def identity(n: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(n), np.arange(n, dtype=np.int32), np.arange(n + 1, dtype=np.int32)))


class Pencil:
    """LDL factors of the symmetric matrices P + tQ, from one symbolic analysis.

    They are given as the one matrix P + iQ, which keeps both on a common pattern.
    """

    def __init__(self, both: sparse.csr_array) -> None:
        n = both.shape[0]
        lines = np.repeat(np.arange(n), np.diff(both.indptr))
        upper = both.indices <= lines  # the lower triangle by rows is the upper one by columns
        starts = np.concatenate([[0], upper.cumsum()])[both.indptr]
        self._system = sparse.csc_matrix((both.data[upper], both.indices[upper], starts), shape=(n, n))
        self._system.sort_indices()
        self._constant, self._slope = self._system.data.real.copy(), self._system.data.imag.copy()
        self._solver: Any = None

    def pivots(self, t: float) -> Floats:
        self._system.data = self._constant + t * self._slope
        if self._solver is None:
            self._solver = qdldl.Solver(self._system, upper=True)
        else:
            self._solver.update(self._system, upper=True)
        return self._solver.factors()[1]


class LogDeterminant:
    """For a matrix that is W itself or, if `symmetric`, a symmetric matrix with W's eigenvalues."""

    def __init__(self, matrix: sparse.csr_array, symmetric: bool, standardised: bool) -> None:
        self.matrix, self.symmetric = matrix, symmetric
        self.upper = 1.0 if standardised else 1 / self._largest_eigenvalue()
        # Complex eigenvalues halve the strip of analyticity.
        self.nodes = 17 if symmetric else 29
        self._values: dict[tuple[float, ...], Floats] = {}
        self._core = Panels(self.exact, -self.upper, self.upper, self.nodes)

    def __call__(self, spatial: float) -> Derivatives:
        if in_core(self, spatial):
            return self._core(spatial)
        if self.matrix.shape[0] > _DENSE_LIMIT:
            return self._far_panels(spatial)
        ratio = self._eigenvalues / (1 - spatial * self._eigenvalues)
        value = np.log(np.abs(1 - spatial * self._eigenvalues)).sum()
        return float(value), float(-ratio.sum().real), float(-(ratio**2).sum().real)

    @cached_property
    def lower(self) -> float:
        """The reciprocal of the smallest real eigenvalue; for a large asymmetric W, the safe value -upper."""
        if self.matrix.shape[0] > _DENSE_LIMIT:
            return 1 / self._extreme_eigenvalue("SA") if self.symmetric else -self.upper
        smallest = self._eigenvalues.real[np.abs(self._eigenvalues.imag) < 1e-7].min(initial=0.0)
        return float(1 / smallest) if smallest * self.upper < -1e-3 else -self.upper

    def exact(self, nodes: tuple[float, ...]) -> Floats:
        if nodes not in self._values:
            self._values[nodes] = np.array([np.log(np.abs(self._pivots(node))).sum() for node in nodes])
        return self._values[nodes]

    def _pivots(self, spatial: float) -> Floats:
        if not self.symmetric:
            return factorise(self.matrix, spatial).U.diagonal()
        return self._pencil.pivots(-spatial)

    @cached_property
    def _pencil(self) -> Pencil:
        return Pencil(1j * self.matrix + identity(self.matrix.shape[0]))

    @cached_property
    def _far_panels(self) -> Panels:
        return Panels(self.exact, self.lower, self.upper, self.nodes)

    @cached_property
    def _eigenvalues(self) -> Any:
        dense = self.matrix.toarray()
        return np.linalg.eigvalsh(dense) if self.symmetric else np.linalg.eigvals(dense)

    def _largest_eigenvalue(self) -> float:
        row_sums = self.matrix.sum(axis=1)
        if np.ptp(row_sums) == 0:
            return float(row_sums[0])
        small = self.matrix.shape[0] <= 50
        largest = float(self._eigenvalues.real.max()) if small else self._extreme_eigenvalue("LA")
        # A graph with no cycle has only zero eigenvalues and no bound of its own.
        return largest if largest > 1e-6 * row_sums.max() else float(row_sums.max())

    def _extreme_eigenvalue(self, which: str) -> float:
        from scipy.sparse.linalg import ArpackError, eigs, eigsh

        start = np.random.default_rng(0).uniform(1, 2, self.matrix.shape[0])
        if self.symmetric:
            return float(eigsh(self.matrix, k=1, which=which, v0=start, return_eigenvectors=False)[0])
        try:
            return float(eigs(self.matrix, k=1, which="LR", v0=start, return_eigenvectors=False)[0].real)
        except ArpackError:
            return float(self.matrix.sum(axis=1).max())  # an upper limit, so the range of λ stays safe
