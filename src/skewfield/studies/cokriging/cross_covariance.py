"""Covariances of several variables, as kernels whose points are pairs of a variable and a site.

C[α, β](h) = Cov(Z_α(s + h), Z_β(s)). Values are standardised, and lengths are searched in units of `length`. As in
`geostat/kernels.py`, each matrix comes with a pullback, which turns weights on its entries into a gradient.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.geostat.kernels import Component, Kernel, Points, Pullback

# Added to every nugget, so that two sites at one position never make the matrix singular.
LEAST_NUGGET = 1e-6


def lags_at(azimuths: Any, distances: Any = 1.0) -> Floats:
    """East and north in the last axis, for degrees clockwise from north."""
    angles = np.radians(azimuths)
    return np.stack([distances * np.sin(angles), distances * np.cos(angles)], axis=-1)


def variable_points(xy: Floats, variables: Ints, sites: Ints) -> Points:
    """`sites` are rows of `xy`. Points with one site number share a nugget."""
    return {"position": xy[sites], "variable": variables.astype(float), "site": sites.astype(float)}


def _layout(points: Points) -> tuple[Floats, Floats, Ints]:
    """The distinct sites, their positions, and each point's place in a variable-by-site grid."""
    sites, first, of_point = np.unique(points["site"], return_index=True, return_inverse=True)
    return sites, points["position"][first], points["variable"].astype(int) * len(sites) + of_point


@dataclass(frozen=True, kw_only=True)
class CrossCovariance(Kernel, ABC):
    """A model of C, with all that a search for its parameters needs.

    Attributes:
        variables: how many there are.
        length: a typical distance between sites.
    """

    variables: int
    length: float = 1.0
    components: tuple[Component, ...] = field(default=(), init=False)

    @abstractmethod
    def blocks(self, theta: Floats, lags: Floats) -> tuple[Floats, Pullback]:
        """C[α, β, lag] without the nugget. The pullback takes weights of that shape."""

    @abstractmethod
    def nugget(self, theta: Floats) -> tuple[Floats, Pullback]:
        """What is added between the variables of one site."""

    @abstractmethod
    def starts(self, colocated: Floats) -> Iterator[Floats]:
        """Parameters to search from, at several azimuths, given the correlations at one site."""

    @abstractmethod
    def off_boundary(self, theta: Floats) -> Floats:
        """Moved off zero variances, where the gradient vanishes and a search would stay."""

    @abstractmethod
    def units(self, theta: Floats) -> Floats:
        """Rough standard errors. Searching in them evens out the likelihood's curvature."""

    @property
    @abstractmethod
    def limits(self) -> Floats:
        """The largest size of each parameter."""

    @abstractmethod
    def estimates(self, theta: Floats, names: Sequence[str], scales: Floats) -> dict[str, float]:
        """The parameters by name, in the units of variables whose standard deviations are `scales`."""

    def other_starts(self, theta: Floats) -> list[Floats]:
        """Starts that may lead to a higher maximum of the likelihood than this one."""
        return []

    def colocated(self, theta: Floats) -> Floats:
        """The covariance matrix of the variables at one site, nugget included."""
        return self.blocks(theta, np.zeros((1, 2)))[0][:, :, 0] + self.nugget(theta)[0]

    def _assembled(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        """Fill the matrix of every variable at every site, and then keep the points that are wanted."""
        sites, here, rows = _layout(a)
        others, there, columns = _layout(b)
        p = self.variables
        n = len(sites)
        m = len(others)
        values, blocks_pullback = self.blocks(theta, (here[:, None] - there).reshape(-1, 2))
        nugget, nugget_pullback = self.nugget(theta)
        _, i, j = np.intersect1d(sites, others, return_indices=True)
        grid = values.reshape(p, p, n, m).transpose(0, 2, 1, 3).copy()
        grid[:, i, :, j] += nugget
        whole = np.array_equal(rows, np.arange(p * n)) and np.array_equal(columns, np.arange(p * m))

        def pullback(weights: Floats) -> Floats:
            if not whole:
                padded = np.zeros((p * n, p * m))
                padded[np.ix_(rows, columns)] = weights
                weights = padded
            spread = weights.reshape(p, n, p, m)
            by_block = spread.transpose(0, 2, 1, 3).reshape(p, p, -1)
            return blocks_pullback(by_block) + nugget_pullback(spread[:, i, :, j].sum(axis=0))

        matrix = grid.reshape(p * n, p * m)
        return matrix if whole else matrix[np.ix_(rows, columns)], pullback

    def among(self, theta: Floats, a: Points) -> tuple[Floats, Pullback]:
        return self._assembled(theta, a, a)

    def between(self, theta: Floats, a: Points, b: Points) -> Floats:
        return self._assembled(theta, a, b)[0]

    def variances(self, theta: Floats, a: Points) -> Floats:
        return self.colocated(theta).diagonal()[a["variable"].astype(int)]

    def distance_at(self, theta: Floats, azimuths: Floats, level: float) -> Floats:
        """[variable, azimuth]: where a variable's correlation, without the nugget, falls to `level`."""
        sills = self.blocks(theta, np.zeros((1, 2)))[0][:, :, 0].diagonal()
        own = np.arange(self.variables)
        shape = (self.variables, len(azimuths))
        low = np.full(shape, -25.0)
        high = np.full(shape, 25.0)
        for _ in range(45):  # bisection, on the log of the distance
            middle = (low + high) / 2
            lags = lags_at(azimuths, self.length * np.exp(middle)).reshape(-1, 2)
            values = self.blocks(theta, lags)[0].reshape(self.variables, self.variables, *shape)[own, own, own]
            above = values > level * sills[:, None]
            low = np.where(above, middle, low)
            high = np.where(above, high, middle)
        return self.length * np.exp(low)
