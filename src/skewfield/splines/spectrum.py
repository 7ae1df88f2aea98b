"""Fits to measured values at every λ, from one generalised eigendecomposition."""

from functools import cached_property

import numpy as np
from scipy import linalg

from skewfield.arrays import Floats
from skewfield.splines.banded import Factor, add_bands, lower_triangle
from skewfield.splines.penalty import Penalty
from skewfield.splines.posterior import Conditional
from skewfield.splines.sample import Observations


class Spectrum:
    """T = `directions` has T'B'BT = diag(`seen`) and T'PT = I − diag(`seen`). Each λ has a column of `gains`, 1/g."""

    def __init__(self, data: Observations, penalty: Penalty, smoothings: Floats, prior: tuple[float, float]) -> None:
        self.data, self.penalty, self.smoothings, self.prior = data, penalty, smoothings, prior
        gram, total = lower_triangle(data.gram), lower_triangle(add_bands(data.gram, penalty.band))
        seen, self.directions = linalg.eigh(gram, total, overwrite_a=True, overwrite_b=True, check_finite=False)
        # The eigenvalues that must be 0 or 1 are made so: an extreme λ would magnify their rounding errors.
        seen[: max(len(seen) - len(data.y), 0)] = 0
        seen[penalty.rank :] = 1
        self.seen = seen.clip(0, 1)
        self.gains = 1 / (self.seen[:, None] + np.outer(1 - self.seen, smoothings))
        log_determinants = Factor(data.gram, penalty.band).log_determinant - np.log(self.gains).sum(axis=0)
        self.log_volume = penalty.log_normaliser(smoothings) - log_determinants / 2
        self.shape = prior[0] + len(data.y) / 2
        self.edf = self.seen @ self.gains

        level = data.y.mean()
        rotated = self.project(data.y - level)[:, None] * self.gains
        self.coefficients = self.directions @ rotated + level  # the B-splines sum to 1, and a constant is free
        self.residuals = data.y[:, None] - data.rows.matrix @ self.coefficients
        # Sums of squares, not differences of them, keep their digits when the fit all but interpolates.
        self.rss = np.einsum("ij,ij->j", self.residuals, self.residuals)
        self.scales = prior[1] + (self.rss + smoothings * ((1 - self.seen) @ rotated**2)) / 2
        self.log_posterior = self.log_volume - self.shape * np.log(self.scales)

    def project(self, y: Floats) -> Floats:
        return (self.data.rows.matrix.T @ y) @ self.directions * (self.seen > 0)

    @cached_property
    def design(self) -> Floats:
        """Z = BT."""
        return self.data.rows.matrix @ np.ascontiguousarray(self.directions * (self.seen > 0))

    @cached_property
    def leverages(self) -> Floats:
        return self.design**2 @ self.gains

    def factor(self, index: int) -> Factor:
        return Factor(self.data.gram, self.smoothings[index] * self.penalty.band)

    def conditional(self, index: int) -> Conditional:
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
