"""Difference penalties on the coefficients of B-splines.

With D_j the matrix of differences along axis j and P_j = D_j'D_j, the penalty of a surface is

    P = P_1 ⊗ I ⊗ I + I ⊗ P_2 ⊗ I + κ I ⊗ I ⊗ P_3

as in GWSDAT. Molinari (2014) sizes D as a product over the axes, which would leave many directions unpenalised.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod

import numpy as np
from scipy import sparse

from skewfield.arrays import Floats
from skewfield.splines.banded import to_band


def difference_penalty(curves: Floats, order: int) -> Floats:
    """D'D for differences of the given order, between the curves whose coefficients are the columns."""
    differences = np.diff(curves, n=order, axis=0)
    return differences.T @ differences


@dataclass(frozen=True, eq=False)
class Penalty:
    """P. The columns of `free` span its null space, and `log_determinant` is over its other eigenvalues."""

    matrix: sparse.csr_array
    free: Floats
    log_determinant: float
    time_smoothing: float = 1.0

    @classmethod
    def tensor(cls, sizes: tuple[int, ...], order: int, time_smoothing: float = 1.0) -> "Penalty":
        """The sum of each axis's penalty, that of the last multiplied by `time_smoothing`."""
        terms = []
        spectra = []
        free = []
        for axis, size in enumerate(sizes):
            marginal = difference_penalty(np.eye(size), order)
            if axis == len(sizes) - 1:
                marginal *= time_smoothing
            before = sparse.eye_array(prod(sizes[:axis]))
            after = sparse.eye_array(prod(sizes[axis + 1 :]))
            terms.append(sparse.kron(sparse.kron(before, sparse.csr_array(marginal), "csr"), after, "csr"))
            values, vectors = np.linalg.eigh(marginal)
            values[:order] = 0  # polynomials of a degree below `order` have no differences
            spectra.append(values)
            free.append(vectors[:, :order])
        # The eigenvalues of a Kronecker sum are all the sums of one eigenvalue from each term.
        spectrum = reduce(np.add.outer, spectra)
        log_determinant = float(np.log(spectrum[spectrum > 0]).sum())
        return cls(sparse.csr_array(sum(terms)), reduce(np.kron, free), log_determinant, time_smoothing)

    @property
    def rank(self) -> int:
        return self.free.shape[0] - self.free.shape[1]

    @cached_property
    def band(self) -> Floats:
        row, column = self.matrix.nonzero()
        return to_band(self.matrix, int((row - column).max(initial=0)) + 1)

    def log_normaliser(self, smoothing: Floats | float) -> Floats:
        """Half the log of the pseudo-determinant of λP."""
        return (self.rank * np.log(smoothing) + self.log_determinant) / 2
