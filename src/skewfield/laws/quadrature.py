"""A one-dimensional distribution known through its log density.

The density is tabulated at centre + scale × sinh(t)/2 for evenly spaced t, and integrated by the trapezium rule in t.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from skewfield.arrays import Floats

# A sinh grid is fine at the centre and still reaches the far tails of a t law.
_STEPS, _STEP = np.linspace(-7.0, 7.0, 561, retstep=True)
_GRID = 0.5 * np.sinh(_STEPS)
_STRETCH = 0.5 * np.cosh(_STEPS)
_HERMITE_NODES, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_HERMITE_WEIGHTS /= _HERMITE_WEIGHTS.sum()
_TINY = 1e-14


@dataclass(frozen=True)
class Tabulated:
    """A distribution as its normalised `log_density` at `points`, each of which stands for a width `spacing`."""

    points: Floats
    spacing: Floats
    log_density: Floats

    @classmethod
    def from_log_density(cls, log_density: Callable[[Floats], Floats], centre: float, scale: float) -> "Tabulated":
        """Tabulate a density, which need not be normalised, round a rough centre and scale."""
        points = centre + scale * _GRID
        spacing = scale * _STRETCH * _STEP
        values = log_density(points)
        values = np.maximum(values - values.max(), -700.0)
        return cls(points, spacing, values - np.log(np.exp(values) @ spacing))

    def moved(self, shift: float, stretch: float) -> "Tabulated":
        """The distribution of shift + stretch × X."""
        return Tabulated(shift + stretch * self.points, stretch * self.spacing, self.log_density - np.log(stretch))

    @property
    def masses(self) -> Floats:
        return np.exp(self.log_density) * self.spacing

    @property
    def mean(self) -> float:
        return float(self.masses @ self.points)

    @property
    def cumulative(self) -> Floats:
        """The distribution function at the points."""
        masses = self.masses
        total = masses.cumsum() - masses / 2
        total[1:-1] -= (masses[2:] - masses[:-2]) / 24  # the Euler-Maclaurin correction to the trapezium rule
        return np.maximum.accumulate(total.clip(_TINY, 1 - _TINY))

    def quantile(self, probability: Floats) -> Floats:
        """Interpolated on the probit scale, on which the distribution function is nearly straight."""
        return np.interp(ndtri(probability), ndtri(self.cumulative), self.points)

    def probability_below(self, value: float) -> float:
        return float(ndtr(np.interp(value, self.points, ndtri(self.cumulative))))

    def logpdf(self, value: float) -> float:
        return float(np.interp(value, self.points, self.log_density))

    def crps(self, value: float) -> float:
        """The continuous ranked probability score, E|X − value| − E|X − X'|/2."""
        cumulative = self.cumulative
        return float(self.masses @ np.abs(self.points - value) - self.spacing @ (cumulative * (1 - cumulative)))

    def plus_normal(self, deviation: float) -> "Tabulated":
        """The distribution after adding independent normal noise."""
        if deviation == 0:
            return self
        masses = self.masses
        mean = self.mean
        spread = float(masses @ np.abs(self.points - mean))

        def convolved(points: Floats) -> Floats:
            if deviation < spread / 2:  # integrate over whichever of the two is narrower
                shifted = points - deviation * _HERMITE_NODES[:, None]
                density = _HERMITE_WEIGHTS @ np.exp(np.interp(shifted, self.points, self.log_density, -700.0, -700.0))
            else:
                density = np.exp(-0.5 * ((points[:, None] - self.points) / deviation) ** 2) @ masses
            return np.log(np.maximum(density, 1e-300))

        return Tabulated.from_log_density(convolved, mean, float(np.hypot(spread, deviation)))
