"""Equally spaced B-splines, on one axis and as a tensor product.

An axis with k functions of degree q is cut into k − q equal segments. On each, q + 1 functions are non-zero, and each
is a piece of the cardinal B-spline

    N(u) = Σ_j (−1)^j C(q + 1, j) max(u − j, 0)^q / q!

A row of the tensor product is the Kronecker product of the axes' rows, as in Molinari (2014).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import comb, factorial, prod

import numpy as np
from scipy import sparse

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError
from skewfield.splines.banded import Rows

_EDGE = 1e-8  # of an axis's range: rounding must not put a point of the edge outside


@cache
def _pieces(degree: int) -> Floats:
    """Row j gives the coefficient of t**j in each of the B-splines that are non-zero on a segment."""

    def coefficient(power: int, shift: int) -> int:
        terms = ((-1) ** k * comb(degree + 1, k) * (shift - k) ** (degree - power) for k in range(shift + 1))
        return comb(degree, power) * sum(terms)

    places = range(degree + 1)
    return np.array([[coefficient(power, degree - i) for i in places] for power in places]) / factorial(degree)


def _local(x: Floats, low: float, high: float, size: int, degree: int) -> tuple[Ints, Floats]:
    """The segment of each x, and the values there of the B-splines that are non-zero on it."""
    position = (x - low) / (high - low) * (size - degree)
    inside = position.clip(0, size - degree)
    segment = np.minimum(inside.astype(int), size - degree - 1)
    t = inside - segment
    beyond = position - inside
    # Beyond the range, t**j is replaced by its tangent at the edge.
    powers = [np.ones_like(t), *(t ** (j - 1) * (t + j * beyond) for j in range(1, degree + 1))]
    return segment, np.column_stack(powers) @ _pieces(degree)


def b_splines(x: Floats, low: float, high: float, size: int, degree: int) -> Floats:
    """A dense matrix of `size` B-splines at x. Beyond `low` and `high`, each goes on as a straight line."""
    segment, values = _local(x, low, high, size, degree)
    basis = np.zeros((len(x), size))
    np.put_along_axis(basis, segment[:, None] + np.arange(degree + 1), values, axis=1)
    return basis


def as_points(points: Floats) -> Floats:
    """One row a point. A plain vector is a series of times."""
    points = np.asarray(points, dtype=float)
    return points[:, None] if points.ndim == 1 else points


@dataclass(frozen=True)
class TensorBasis:
    """Products of one B-spline from each axis over the box from `low` to `high`. The last axis varies fastest."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    sizes: tuple[int, ...]
    degree: int

    @property
    def size(self) -> int:
        return prod(self.sizes)

    def _inside(self, axis: int, x: Floats) -> Floats:
        low = self.low[axis]
        high = self.high[axis]
        margin = _EDGE * (high - low)
        outside = ~((x >= low - margin) & (x <= high + margin))
        if outside.any():
            raise InputError(
                f"Nothing is predicted outside the data: {x[outside][0]:.10g} on axis {axis + 1} "
                f"is not between {low:.10g} and {high:.10g}."
            )
        return x.clip(low, high)

    def rows(self, points: Floats) -> Rows:
        """The design at some points, in the form that band algebra needs."""
        points = as_points(points)
        if points.ndim != 2 or points.shape[1] != len(self.sizes):
            raise InputError(f"The points need {len(self.sizes)} columns, but have the shape {points.shape}.")
        first = np.zeros(len(points), dtype=int)
        offsets = np.zeros(1, dtype=int)
        values = np.ones((len(points), 1))
        for axis, size in enumerate(self.sizes):
            x = self._inside(axis, points[:, axis])
            segment, local = _local(x, self.low[axis], self.high[axis], size, self.degree)
            first = first * size + segment
            offsets = (offsets[:, None] * size + np.arange(self.degree + 1)).ravel()
            values = (values[:, :, None] * local[:, None, :]).reshape(len(points), len(offsets))
        return Rows(values, first, offsets, self.size)

    def matrix(self, points: Floats) -> sparse.csr_array:
        """The design at some points, with a row for each point and a column for each basis function."""
        return self.rows(points).matrix

    def on_grid(self, coefficients: Floats, axes: Sequence[Floats]) -> Floats:
        """Evaluate surfaces on a product grid, an axis at a time, which is far cheaper than point by point.

        Args:
            coefficients: of one surface, or of k surfaces with a row each.
            axes: the grid's values along each axis.

        Returns:
            An array of the shape (n1, n2, n3), or (k, n1, n2, n3).
        """
        if len(axes) != len(self.sizes):
            raise InputError(f"The grid needs {len(self.sizes)} axes, not {len(axes)}.")
        leading = coefficients.shape[:-1]
        values = coefficients.reshape(*leading, *self.sizes)
        for axis, size in enumerate(self.sizes):
            x = self._inside(axis, np.asarray(axes[axis], dtype=float))
            marginal = b_splines(x, self.low[axis], self.high[axis], size, self.degree)
            values = np.tensordot(values, marginal, axes=(len(leading), 1))
        return values
