"""Skew-Gaussian fields Y = σ(d·T + √(1 − d²)·G), with d = δ/√(1 + δ²), G ~ N(0, R) and R = exp(−h/a).

In the `truncated` field (Allard and Naveau 2007) T is N(0, R) given that it is positive at every site. In the
`folded` field (Zhang and El-Shaarawi 2010) T is the absolute value of N(0, R).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from skewfield.arrays import Floats
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.fields import cholesky

FIELDS = ("truncated", "folded")
_SETTLING_MOVES = 40


@dataclass(frozen=True, eq=False)
class UnitField:
    """N(0, R) at one range."""

    distances: Floats
    range: float

    def correlation(self, sites: int | slice = slice(None)) -> Floats:
        return CORRELATIONS["exponential"](self.distances[sites] / self.range)[0]

    @cached_property
    def lower(self) -> Floats:
        return cholesky(self.correlation())

    @cached_property
    def log_scale(self) -> float:
        """ln |R| / 2n."""
        return float(np.log(self.lower.diagonal()).mean())

    def colour(self, white: Floats) -> Floats:
        """L·white, where LL' = R. It takes independent standard normal values to a draw of the field."""
        return blas.dtrmv(self.lower, white, lower=True)

    def whiten(self, values: Floats) -> Floats:
        """The inverse of `colour`."""
        return blas.dtrsv(self.lower, values, lower=True)

    def smooth(self, values: Floats) -> Floats:
        """R·values."""
        return self.colour(blas.dtrmv(self.lower, values, lower=True, trans=True))

    def draw(self, rng: np.random.Generator) -> Floats:
        return self.colour(rng.standard_normal(len(self.distances)))

    def bounce(self, position: Floats, velocity: Floats, time: float) -> tuple[Floats, Floats]:
        """The exact Hamiltonian path of the positive field for a time under π (Pakman and Paninski 2014)."""
        while True:
            # Within π a site crosses zero at most once, so those that would cross are those that would end below it.
            crossing = np.flatnonzero(position * math.cos(time) + velocity * math.sin(time) < 0)
            if not len(crossing):
                return rotate(position, velocity, time)
            arrivals = np.arctan2(np.abs(position[crossing]), -velocity[crossing])
            site = int(crossing[arrivals.argmin()])
            taken = min(float(arrivals.min()), time)
            position, velocity = rotate(position, velocity, taken)
            time -= taken
            position[site] = 0
            velocity -= 2 * velocity[site] * self.correlation(site)  # a reflection in the metric of R

    def draw_positive(self, rng: np.random.Generator) -> Floats:
        """The end of a Markov chain whose moves, each with a fresh velocity, are nearly independent."""
        position = 1 + np.abs(self.draw(rng))
        for _ in range(_SETTLING_MOVES):
            position = self.bounce(position, self.draw(rng), math.pi / 2)[0]
        return position


def rotate(position: Floats, velocity: Floats, time: float) -> tuple[Floats, Floats]:
    """The exact Hamiltonian path of a Gaussian field whose velocity has the same law."""
    cos = math.cos(time)
    sin = math.sin(time)
    return cos * position + sin * velocity, cos * velocity - sin * position


def combine(skewing: Floats, gaussian: Floats, sigma: float, delta: float) -> Floats:
    """Y from its parts T and G. The absolute value folds T, and leaves a truncated T as it is."""
    return sigma / math.hypot(1, delta) * (delta * np.abs(skewing) + gaussian)


def draw_parts(unit: UnitField, field: str, rng: np.random.Generator) -> Floats:
    """T, before any folding, and G."""
    return np.array([unit.draw_positive(rng) if field == "truncated" else unit.draw(rng), unit.draw(rng)])


def simulate_field(unit: UnitField, field: str, sigma: float, delta: float, rng: np.random.Generator) -> Floats:
    """A draw of Y, for a `field` among `FIELDS`."""
    skewing, gaussian = draw_parts(unit, field, rng)
    return combine(skewing, gaussian, sigma, delta)
