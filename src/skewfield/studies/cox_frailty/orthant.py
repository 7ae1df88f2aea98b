"""The chance that a zero-mean Gaussian vector is positive throughout, by sequential importance sampling (GHK).

Plain GHK collapses on hundreds of correlated sites, because early draws take no heed of the bounds still to come.
Here each bound to come is stood in for by a Gaussian factor from expectation propagation, which is divided out when
its turn arrives. The estimate is unbiased whatever the factors are; good ones only make it precise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from skewfield.arrays import Floats
from skewfield.geostat.fields import cholesky

_BLOCK = 64
_RUNS = 5
_DAMPING = 0.6
_MOST_ROUNDS = 40
_CLOSE = 0.02


class Guide:
    """GHK's map from uniform numbers to a positive vector, given N(0, LL') and the factors exp(−τx²/2 + νx).

    The uniforms are passed as logarithms. The mean weight over them is the chance of being positive.
    """

    def __init__(self, lower: Floats, factors: Floats) -> None:
        self.factors = factors
        tau, nu = factors
        precision = linalg.lapack.dpotri(lower, lower=True)[0].T + np.diag(tau)  # the upper half alone is used
        # Factoring the precision in reverse order gives, once inverted, the covariance's lower Cholesky factor.
        reverse = cholesky(precision[::-1, ::-1])
        self._lower = np.ascontiguousarray(linalg.lapack.dtrtri(reverse, lower=True)[0].T[::-1, ::-1])
        self._mean = self._lower @ (nu @ self._lower)
        self._steps = self._lower.diagonal().copy()
        self._spreads = (self._steps**-2 - tau) ** -0.5
        self._gains = self._spreads / self._steps**2
        self._shifts = self._spreads * nu
        self._blocks = [slice(first, first + _BLOCK) for first in range(0, len(lower), _BLOCK)]
        self._constant = float(np.log(self._spreads / lower.diagonal()).sum() + nu @ self._mean / 2)

    def improved(self) -> tuple[Floats, float]:
        """The factors after one round of expectation propagation, and how far a mean had to go."""
        variance = np.einsum("ij,ij->i", self._lower, self._lower)
        # The cavity is each site's marginal without its own factor, as a precision and a precision times a mean.
        cavity = np.array([1 / variance, self._mean / variance]) - self.factors
        spread = cavity[0] ** -0.5
        z = cavity[1] * spread
        # The new factor gives the marginal the moments of the cavity truncated at zero.
        inverse_mills = math.sqrt(2 / math.pi) / special.erfcx(-z / math.sqrt(2))
        mean = spread * (z + inverse_mills)
        variance = spread**2 * (1 - inverse_mills * (z + inverse_mills))
        change = np.array([1 / variance, mean / variance]) - cavity - self.factors
        return self.factors + _DAMPING * change, float(np.abs(mean - self._mean).max())

    def _log_weight(self, centres: Floats, block: slice) -> Floats:
        z = self._gains[block] * centres - self._shifts[block]
        return (special.log_ndtr(z) + (z**2 - (centres / self._steps[block]) ** 2) / 2).sum(axis=-1)

    def _extend(self, block: slice, uniforms: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """Fills in a block of `shocks`, and returns its values and log weight. There may be a column a draw."""
        first = block.start
        values = np.empty_like(uniforms)
        centres = (self._mean[block] + (self._lower[block, :first] @ shocks[:first]).T).T
        constants = zip(self._gains[block], self._shifts[block], self._spreads[block], self._steps[block], strict=True)
        for row, (gain, shift, spread, step) in enumerate(constants):
            site = first + row
            centre = centres[row] + self._lower[site, first:site].dot(shocks[first:site])
            z = gain * centre - shift
            value = spread * (z - special.ndtri_exp(special.log_ndtr(z) + uniforms[row]))
            centres[row] = centre
            values[row] = value
            shocks[site] = (value - centre) / step
        return values, self._log_weight(centres.T, block)

    def values(self, uniforms: Floats) -> tuple[Floats, float]:
        """The positive vector and its log weight."""
        shocks = np.empty_like(uniforms)
        values, weights = zip(*(self._extend(block, uniforms[block], shocks) for block in self._blocks), strict=True)
        return np.abs(np.concatenate(values)), self._constant + float(np.sum(weights))

    def uniforms(self, values: Floats) -> tuple[Floats, float]:
        """The inverse of `values`, and the same log weight."""
        centres = values - self._steps * linalg.blas.dtrsv(self._lower.T, values - self._mean, trans=True)
        z = self._gains * centres - self._shifts
        weight = self._constant + float(self._log_weight(centres, slice(None)))
        return special.log_ndtr(z - values / self._spreads) - special.log_ndtr(z), weight

    def log_chance(self, rng: np.random.Generator, particles: int) -> float:
        """Estimate ln P(every value ≥ 0).

        The particles are resampled after each block, or a rare large weight would rule the mean.
        """
        shocks = np.empty((len(self._mean), particles))
        total = self._constant
        for block in self._blocks:
            _, logs = self._extend(block, -rng.standard_exponential(shocks[block].shape), shocks)
            cumulative = np.exp(logs - logs.max()).cumsum()
            total += logs.max() + math.log(cumulative[-1] / particles)
            kept = cumulative.searchsorted((rng.random() + np.arange(particles)) * cumulative[-1] / particles)
            shocks[: block.stop] = shocks[: block.stop].take(kept, axis=1)
        return float(total)


class Orthants(NamedTuple):
    """For each covariance: ln P(every value ≥ 0), its standard error, and the factors of its `Guide`."""

    values: Floats
    std_errors: Floats
    factors: Floats


def log_orthants(lowers: Sequence[Floats], rng: np.random.Generator, particles: int = 400) -> Orthants:
    """Estimate the chances from the covariances' Cholesky factors. Each guide starts from the one before it."""
    factors: Floats = np.zeros((2, len(lowers[0])))
    found = []
    for lower in lowers:
        for _ in range(_MOST_ROUNDS):
            guide = Guide(lower, factors)
            factors, gap = guide.improved()
            if gap < _CLOSE:
                break
        logs = np.array([guide.log_chance(rng, particles) for _ in range(_RUNS)])
        chances = np.exp(logs - logs.max())
        error = chances.std(ddof=1) / chances.mean() / math.sqrt(_RUNS)
        found.append((logs.max() + np.log(chances.mean()), error, guide.factors))
    return Orthants(*map(np.array, zip(*found, strict=True)))
