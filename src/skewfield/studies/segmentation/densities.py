"""The law of a pixel's bands given its segment. Variances are floored, on the scale of standardised bands."""

from typing import Protocol

import numpy as np
from scipy import special

from skewfield.arrays import Floats, Ints

VARIANCE_FLOOR = 1e-4
_NO_WEIGHT = 1e-12


class Density(Protocol):
    floored: bool

    def update(self, memberships: Floats) -> tuple[Floats, float]:
        """Raise the objective for these pixel memberships.

        Returns each pixel's expected log density in each segment, and the terms of the objective that hold no pixel.
        """


class Blocks:
    """One normal law for each group of bands in each segment."""

    def __init__(self, values: Floats, groups: Ints) -> None:
        self.values, self.squares = values, values**2
        self.band_memberships: Floats = np.eye(groups.max() + 1)[groups]
        self.floored = False

    def _maximise(self, sizes: Floats, sums: Floats, squares: Floats) -> tuple[Floats, Floats, Floats]:
        """The coefficients of 1, y and y² in the log density of each block."""
        bands = self.band_memberships
        weights = np.outer(bands.sum(axis=0), sizes)
        filled = weights > _NO_WEIGHT
        weights = np.where(filled, weights, 1)
        self.means = bands.T @ sums / weights
        variances = np.where(filled, bands.T @ squares / weights - self.means**2, 1)
        self.floored, self.variances = bool((variances < VARIANCE_FLOOR).any()), variances.clip(VARIANCE_FLOOR)
        constant = -0.5 * (np.log(2 * np.pi * self.variances) + self.means**2 / self.variances)
        return constant, self.means / self.variances, -0.5 / self.variances

    def update(self, memberships: Floats) -> tuple[Floats, float]:
        sizes, sums, squares = memberships.sum(axis=0), self.values.T @ memberships, self.squares.T @ memberships
        constant, linear, quadratic = self._maximise(sizes, sums, squares)
        with np.errstate(divide="ignore"):  # an emptied group stays empty
            prior = np.log(self.band_memberships.mean(axis=0))
        bands = special.softmax(prior + constant @ sizes + sums @ linear.T + squares @ quadratic.T, axis=1)
        self.band_memberships = bands
        constant, linear, quadratic = (bands @ part for part in self._maximise(sizes, sums, squares))
        rest = special.entr(bands).sum() - len(bands) * special.entr(bands.mean(axis=0)).sum()
        return constant.sum(axis=0) + self.values @ linear + self.squares @ quadratic, float(rest)


class FullCovariance:
    """One multivariate normal law for each segment."""

    def __init__(self, values: Floats) -> None:
        self.values, self.floored = values, False

    def update(self, memberships: Floats) -> tuple[Floats, float]:
        densities, self.floored = np.empty_like(memberships), False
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
