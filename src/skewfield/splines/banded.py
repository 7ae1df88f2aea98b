"""Linear algebra for a design whose rows touch a few neighbouring columns, so that B'WB + λP is a band matrix.

A symmetric band matrix A is kept in LAPACK's lower form: `band[d, j]` is A[j + d, j]. With m columns and d diagonals,
its Cholesky factor costs O(md²) and not O(m³).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from skewfield.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a design matrix B, each with the same pattern of non-zero entries.

    Row i holds `values[i]` in the columns `first[i] + offsets`, of `size` columns in all. Rows with the same `first`
    lie in one cell between the knots, and are multiplied together as one dense block.
    """

    values: Floats
    first: Ints
    offsets: Ints
    size: int

    def __len__(self) -> int:
        return len(self.first)

    def take(self, which: Ints | Mask) -> "Rows":
        """The rows at these positions, or under this mask."""
        return Rows(self.values[which], self.first[which], self.offsets, self.size)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        columns = self.first[:, None] + self.offsets
        starts = np.arange(len(self) + 1) * len(self.offsets)
        return sparse.csr_array((self.values.ravel(), columns.ravel(), starts), shape=(len(self), self.size))

    @cached_property
    def _cells(self) -> list[tuple[int, Ints]]:
        """For each cell that holds a row: its first column, and its rows."""
        order = np.argsort(self.first, kind="stable")
        firsts, starts = np.unique(self.first[order], return_index=True)
        return list(zip(firsts.tolist(), np.split(order, starts)[1:], strict=True))

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints, Ints]:
        """For the lower triangle of a cell's block: each entry's place in the block, its diagonal and its column."""
        row, column = np.tril_indices(len(self.offsets))
        return row * len(self.offsets) + column, self.offsets[row] - self.offsets[column], self.offsets[column]

    def gram(self, weights: Floats | None = None) -> Floats:
        """B'WB, as a lower band."""
        entry, diagonal, column = self._pairs
        depth = self.offsets[-1] + 1
        band = np.zeros(depth * self.size)
        places = column * depth + diagonal
        for first, members in self._cells:
            block = self.values[members]
            weighted = block if weights is None else block * weights[members, None]
            band[first * depth :][places] += (weighted.T @ block).ravel()[entry]
        return band.reshape(self.size, depth).T

    def quadratic(self, band: Floats) -> Floats:
        """x'Vx for each row x, from the lower band of a symmetric V."""
        diagonal = abs(self.offsets[:, None] - self.offsets)
        column = np.minimum.outer(self.offsets, self.offsets)
        forms = np.empty(len(self))
        for first, members in self._cells:
            block = self.values[members]
            forms[members] = np.einsum("ij,ij->i", block @ band[diagonal, first + column], block)
        return forms


def to_band(matrix: Floats | sparse.sparray, depth: int) -> Floats:
    """The lower band of a symmetric matrix, with `depth` diagonals."""
    size = matrix.shape[0]
    band = np.zeros((depth, size), order="F")
    for diagonal in range(depth):
        band[diagonal, : size - diagonal] = matrix.diagonal(-diagonal)
    return band


def lower_triangle(band: Floats) -> Floats:
    """The dense lower triangle that a band stands for."""
    size = band.shape[1]
    matrix = np.zeros((size, size))
    for diagonal, values in enumerate(band):
        np.fill_diagonal(matrix[diagonal:], values[: size - diagonal])
    return matrix


def add_bands(*bands: Floats) -> Floats:
    """The sum of lower bands, which may differ in depth."""
    total = np.zeros((max(map(len, bands)), bands[0].shape[1]), order="F")
    for band in bands:
        total[: len(band)] += band
    return total


class Factor:
    """The Cholesky factor of A, the sum of some lower bands."""

    def __init__(self, *bands: Floats) -> None:
        self.band = linalg.cholesky_banded(add_bands(*bands), lower=True, overwrite_ab=True, check_finite=False)

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.band[0]).sum())

    def solve(self, right: Floats) -> Floats:
        """A⁻¹ times a vector or a matrix."""
        return linalg.cho_solve_banded((self.band, True), right, check_finite=False)

    def colour(self, noise: Floats) -> Floats:
        """Turn columns of white noise into draws with covariance A⁻¹."""
        return lapack.dtbtrs(self.band, noise, uplo="L", trans="T")[0]

    @cached_property
    def inverse_band(self) -> Floats:
        """The part of A⁻¹ within the band of A, which is all that a pointwise variance needs."""
        return to_band(lapack.dpotri(lower_triangle(self.band), lower=True)[0], len(self.band))
