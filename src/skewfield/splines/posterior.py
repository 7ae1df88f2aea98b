"""The normal-inverse-gamma posterior at one λ, and mixtures of such posteriors, after Molinari (2014).

Let σ² ~ InvGamma(a*, b*) and α ~ N(α̂, σ²A⁻¹). At a point whose row of the design is x, the surface is Student t with
2a* degrees of freedom, the centre x'α̂ and the squared scale (b*/a*) x'A⁻¹x. A new sample has 1 + x'A⁻¹x in place of
x'A⁻¹x. Averaging over λ, or over the sweeps of a sampler, gives a mixture of these.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.sparse.linalg import LinearOperator, eigsh

from skewfield.arrays import Floats
from skewfield.splines.banded import Factor, Rows
from skewfield.splines.penalty import Penalty

OCCAM = np.log(20)  # averaging keeps the values of λ that are at least a twentieth as probable as the best


@dataclass(frozen=True, eq=False)
class Conditional:
    """σ² ~ InvGamma(shape, scale) and α ~ N(coefficients, σ²A⁻¹), where A = B'WB + λP.

    `weights` is the diagonal of W, and `residuals` is σ² times each row's score: y − Bα for a measured value.
    """

    smoothing: float
    penalty: Penalty
    coefficients: Floats
    factor: Factor
    shape: float
    scale: float
    weights: Floats
    residuals: Floats
    converged: bool = True


def occam_weights(log_posterior: Floats) -> Floats:
    """Posterior probabilities within Occam's window, and zero outside it."""
    relative = log_posterior - log_posterior.max()
    weights = np.where(relative >= -OCCAM, np.exp(relative), 0)
    return weights / weights.sum()


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture of multivariate t laws for α.

    Part k has the centre `centres[k]`, `freedom[k]` degrees of freedom, and the scale matrix `variances[k]` A⁻¹.
    Without `factors`, the parts are weighted draws of α and σ², and their freedom is infinite.
    """

    weights: Floats
    centres: Floats
    variances: Floats
    freedom: Floats
    factors: tuple[Factor, ...] = ()

    @classmethod
    def of(cls, weights: Floats, parts: Sequence[Conditional]) -> "Mixture":
        shape, scale = np.array([(part.shape, part.scale) for part in parts]).T
        centres = np.array([part.coefficients for part in parts])
        return cls(weights, centres, scale / shape, 2 * shape, tuple(part.factor for part in parts))

    @property
    def mean(self) -> Floats:
        return self.weights @ self.centres

    @property
    def _inflation(self) -> Floats:
        """The variance of each part's standard t."""
        return 1 / (1 - 2 / self.freedom)

    def _at(self, rows: Rows, new_sample: bool = False) -> tuple[Floats, Floats]:
        """The centre and scale of each part (across) at each row (down)."""
        centres = rows.matrix @ self.centres.T
        forms = np.zeros_like(centres)
        distinct = {factor: rows.quadratic(factor.inverse_band).clip(0) for factor in set(self.factors)}
        for part, factor in enumerate(self.factors):
            forms[:, part] = distinct[factor]
        return centres, np.sqrt(self.variances * (forms + new_sample))

    def deviation(self, rows: Rows) -> Floats:
        """The posterior standard deviation of the surface at each row, from within the parts and between them."""
        centres, scales = self._at(rows)
        between = (centres - (centres @ self.weights)[:, None]) ** 2
        return np.sqrt((scales**2 * self._inflation + between) @ self.weights)

    def exceedance(self, rows: Rows, threshold: float) -> Floats:
        """The probability at each row that the surface lies above the threshold."""
        centres, scales = self._at(rows)
        above = special.stdtr(self.freedom, (centres - threshold) / scales) if self.factors else centres > threshold
        return (above @ self.weights).clip(0, 1)

    def quantiles(self, rows: Rows, probabilities: Sequence[float], new_sample: bool) -> Floats:
        """A row for each probability, of the surface or of a new sample."""
        centres, scales = self._at(rows, new_sample)
        if not self.factors and not new_sample:
            return np.quantile(centres, probabilities, axis=1, weights=self.weights, method="inverted_cdf")
        return np.array([self._quantile(centres, scales, probability) for probability in probabilities])

    def _quantile(self, centres: Floats, scales: Floats, probability: float) -> Floats:
        """Newton's method, which bisects where a step would leave the bracket.

        A mixture's quantile lies between the least and the greatest of its parts' own, which is the first bracket.
        """
        freedom = self.freedom.clip(max=1e12)
        of_parts = centres + scales * special.stdtrit(freedom, probability)
        low = of_parts.min(axis=1)
        high = of_parts.max(axis=1)
        value = of_parts @ self.weights
        peak = 1 / (np.sqrt(freedom) * special.beta(freedom / 2, 0.5))  # the density of a standard t at zero
        tolerance = 1e-6 * scales.min(axis=1)
        active = np.flatnonzero(low < high)
        for _ in range(100):
            if not len(active):
                break
            now = value[active]
            t = (now[:, None] - centres[active]) / scales[active]
            excess = special.stdtr(freedom, t) @ self.weights - probability
            density = (peak * np.exp(-(freedom + 1) / 2 * np.log1p(t * t / freedom)) / scales[active]) @ self.weights
            low[active] = np.where(excess < 0, now, low[active])
            high[active] = np.where(excess > 0, now, high[active])
            newton = now - excess / density.clip(1e-300)
            bracketed = (newton >= low[active]) & (newton <= high[active])
            value[active] = np.where(bracketed, newton, (low + high)[active] / 2)
            active = active[abs(value[active] - now) > tolerance[active]]
        return value

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Draws of α, with a row each."""
        parts = rng.choice(len(self.weights), count, p=self.weights)
        draws = self.centres[parts]
        if not self.factors:
            return draws
        for part in np.unique(parts):
            chosen = np.flatnonzero(parts == part)
            variances = self.variances[part] * self.freedom[part] / rng.chisquare(self.freedom[part], len(chosen))
            noise = rng.standard_normal((len(chosen), draws.shape[1]))
            draws[chosen] += (self.factors[part].colour(noise.T) * np.sqrt(variances)).T
        return draws

    def largest_variance(self) -> float:
        """The largest eigenvalue of Cov(α), by Lanczos's method, which needs only its product with a vector."""
        spread = self.centres - self.mean
        size = self.centres.shape[1]
        shares = dict.fromkeys(self.factors, 0.0)
        for factor, share in zip(self.factors, self.weights * self.variances * self._inflation, strict=False):
            shares[factor] += share

        def times(vector: Floats) -> Floats:
            within = sum(share * factor.solve(vector) for factor, share in shares.items())
            return within + (self.weights * (spread @ vector)) @ spread

        start = np.random.default_rng(0).standard_normal((size,))
        if not times(start).any():  # an importance sample with all its weight on one draw
            return 0.0
        covariance = LinearOperator((size, size), times, dtype=float)
        return float(eigsh(covariance, 1, v0=start, tol=1e-10, return_eigenvectors=False)[0])
