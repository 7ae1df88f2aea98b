"""The law of a pixel's bands given its segment. Variances are floored, on the scale of standardised bands.

In the latent block model of Golalizadeh and Fatemi Ghomi (2019), band i falls in group k with probability π_k, and at a
pixel j of segment l its value y_ij has the normal density f_kl. With t_jl the memberships of the pixels, those of the
bands are

    c_ik ∝ π_k exp(Σ_jl t_jl log f_kl(y_ij))

and f_kl has the mean and variance of y under the weights c_ik t_jl.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from skewfield.arrays import Floats, Ints

VARIANCE_FLOOR = 1e-4
_NO_WEIGHT = 1e-12


class Density(Protocol):
    """What variational EM asks of a law. `floored` says whether a variance is at its floor."""

    floored: bool

    def update(self, memberships: Floats) -> tuple[Floats, float]:
        """Raise the objective for these pixel memberships.

        Returns each pixel's expected log density in each segment, and the terms of the objective that hold no pixel.
        """


class Blocks:
    """One normal law for each group of bands in each segment."""

    def __init__(self, values: Floats, groups: Ints) -> None:
        self.values = values
        self.band_memberships: Floats = np.eye(groups.max() + 1)[groups]
        self.floored = False

    @cached_property
    def squares(self) -> Floats:
        return self.values**2

    def _maximise(self, sizes: Floats, sums: Floats, squares: Floats) -> tuple[Floats, Floats, Floats]:
        """Set each block's mean and variance, and return the coefficients of 1, y and y² in its log density."""
        bands = self.band_memberships
        weights = np.outer(bands.sum(axis=0), sizes)
        filled = weights > _NO_WEIGHT
        weights = np.where(filled, weights, 1)
        self.means = bands.T @ sums / weights
        variances = np.where(filled, bands.T @ squares / weights - self.means**2, 1)
        self.floored = bool((variances < VARIANCE_FLOOR).any())
        self.variances = variances.clip(VARIANCE_FLOOR)
        constant = -0.5 * (np.log(2 * np.pi * self.variances) + self.means**2 / self.variances)
        return constant, self.means / self.variances, -0.5 / self.variances

    def update(self, memberships: Floats) -> tuple[Floats, float]:
        """Update the blocks, then the bands' memberships, then the blocks again."""
        sizes = memberships.sum(axis=0)
        sums = self.values.T @ memberships
        squares = self.squares.T @ memberships
        constant, linear, quadratic = self._maximise(sizes, sums, squares)
        with np.errstate(divide="ignore"):  # an emptied group stays empty
            prior = np.log(self.band_memberships.mean(axis=0))
        bands = special.softmax(prior + constant @ sizes + sums @ linear.T + squares @ quadratic.T, axis=1)
        self.band_memberships = bands
        constant, linear, quadratic = (bands @ part for part in self._maximise(sizes, sums, squares))
        # The entropy of the bands' memberships, plus Σ c log π.
        rest = special.entr(bands).sum() - len(bands) * special.entr(bands.mean(axis=0)).sum()
        return constant.sum(axis=0) + self.values @ linear + self.squares @ quadratic, float(rest)


class FullCovariance:
    """One multivariate normal law for each segment."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.floored = False

    def update(self, memberships: Floats) -> tuple[Floats, float]:
        densities = np.empty_like(memberships)
        self.floored = False
        for segment, weights in enumerate(memberships.T):
            size = weights.sum()
            shares = weights / size if size > _NO_WEIGHT else np.full(len(weights), 1 / len(weights))
            centred = self.values - shares @ self.values
            variances, axes = np.linalg.eigh((centred.T * shares) @ centred)
            self.floored |= bool(variances[0] < VARIANCE_FLOOR)
            variances = variances.clip(VARIANCE_FLOOR)  # the exact maximum under the floor, which a ridge is not
            densities[:, segment] = -0.5 * ((centred @ axes) ** 2 @ (1 / variances))
            densities[:, segment] -= 0.5 * np.log(2 * np.pi * variances).sum()
        return densities, 0.0
