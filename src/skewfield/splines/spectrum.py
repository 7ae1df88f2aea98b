"""Fits to measured values at every λ, from one generalised eigendecomposition, after Molinari (2014).

There is a T with T'B'BT = diag(e) and T'PT = I − diag(e). So with g = e + λ(1 − e) and A = B'B + λP,

    A⁻¹ = T diag(1/g) T',    log|A| = log|B'B + P| + Σ log g,    edf = Σ e/g

and the log posterior of λ is, up to a constant,

    L(λ) = (log|λP| − log|A|)/2 − a* log b*,    a* = a + n/2,    b* = b + (RSS + λ α'Pα)/2

The decomposition costs O(m³) once, and no λ needs a factorisation of its own.
"""

from functools import cached_property

import numpy as np
from scipy import linalg

from skewfield.arrays import Floats
from skewfield.splines.banded import Factor, add_bands, lower_triangle
from skewfield.splines.penalty import Penalty
from skewfield.splines.posterior import Conditional
from skewfield.splines.sample import Observations


class Spectrum:
    """The fits at each of `smoothings`. An array that varies with λ has it along its last axis.

    Attributes:
        eigenvalues: e.
        eigenvectors: T.
        inverse_diagonals: 1/g.
        log_volume: the first term of L(λ).
        shape: a*.
        scales: b*.
    """

    def __init__(self, data: Observations, penalty: Penalty, smoothings: Floats, prior: tuple[float, float]) -> None:
        self.data = data
        self.penalty = penalty
        self.smoothings = smoothings
        self.prior = prior
        gram = lower_triangle(data.gram)
        total = lower_triangle(add_bands(data.gram, penalty.band))
        eigenvalues, self.eigenvectors = linalg.eigh(
            gram, total, overwrite_a=True, overwrite_b=True, check_finite=False
        )
        # The eigenvalues that must be 0 or 1 are made so: an extreme λ would magnify their rounding errors.
        eigenvalues[: max(len(eigenvalues) - len(data.y), 0)] = 0
        eigenvalues[penalty.rank :] = 1
        self.eigenvalues = eigenvalues.clip(0, 1)
        self.inverse_diagonals = 1 / (self.eigenvalues[:, None] + np.outer(1 - self.eigenvalues, smoothings))
        log_determinants = Factor(data.gram, penalty.band).log_determinant - np.log(self.inverse_diagonals).sum(axis=0)
        self.log_volume = penalty.log_normaliser(smoothings) - log_determinants / 2
        self.shape = prior[0] + len(data.y) / 2
        self.edf = self.eigenvalues @ self.inverse_diagonals

        level = data.y.mean()
        rotated = self.project(data.y - level)[:, None] * self.inverse_diagonals
        self.coefficients = self.eigenvectors @ rotated + level  # the B-splines sum to 1, and a constant is free
        self.residuals = data.y[:, None] - data.rows.matrix @ self.coefficients
        # Sums of squares, not differences of them, keep their digits when the fit all but interpolates.
        self.rss = np.einsum("ij,ij->j", self.residuals, self.residuals)
        self.scales = prior[1] + (self.rss + smoothings * ((1 - self.eigenvalues) @ rotated**2)) / 2
        self.log_posterior = self.log_volume - self.shape * np.log(self.scales)

    def project(self, y: Floats) -> Floats:
        """T'B'y, with zeros along the directions that no row informs."""
        return (self.data.rows.matrix.T @ y) @ self.eigenvectors * (self.eigenvalues > 0)

    @cached_property
    def design(self) -> Floats:
        """BT, the design in the basis of the eigenvectors."""
        return self.data.rows.matrix @ np.ascontiguousarray(self.eigenvectors * (self.eigenvalues > 0))

    @cached_property
    def leverages(self) -> Floats:
        return self.design**2 @ self.inverse_diagonals

    def factor(self, index: int) -> Factor:
        return Factor(self.data.gram, self.smoothings[index] * self.penalty.band)

    def conditional(self, index: int) -> Conditional:
        """The posterior at the λ with this index."""
        return Conditional(
            float(self.smoothings[index]),
            self.penalty,
            self.coefficients[:, index].copy(),
            self.factor(index),
            self.shape,
            float(self.scales[index]),
            np.ones(len(self.data.y)),
            self.residuals[:, index].copy(),
        )
