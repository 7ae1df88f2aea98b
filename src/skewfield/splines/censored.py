"""The posterior with non-detects at one λ: its mode, by Newton's method or EM, and the law matched to it there.

With S = σ², f = Bα, and t = (limit − f)/σ at each non-detect, the log posterior is

    ℓ(α, S) = −h log S − G/S + Σ log Φ(t)
    G = b + (λ α'Pα + Σ (y − f)²)/2,    h = a + 1 + (M + n)/2

where the last sum is over the n detects. A normal-inverse-gamma law is matched to its mode and curvature, as in
Molinari (2014). There M is the number of coefficients, m, which shrinks S badly when m is large. The default here is M
= 0, which comes nearer to integrating α out. Either is exact without non-detects.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from skewfield.arrays import Floats
from skewfield.splines.banded import Factor
from skewfield.splines.penalty import Penalty
from skewfield.splines.posterior import Conditional
from skewfield.splines.sample import Observations

_TOLERANCE = 1e-8
_NEWTON_ROUNDS = 300
_EM_ROUNDS = 50_000


def mills(t: Floats) -> Floats:
    """The inverse Mills ratio φ(t)/Φ(t), in a form that is accurate in both tails."""
    return np.sqrt(2 / np.pi) / special.erfcx(-t / np.sqrt(2))


@dataclass(frozen=True, eq=False)
class Mode:
    """A point (α, σ²) on the way to the mode of ℓ, which it is if `converged`."""

    coefficients: Floats
    variance: float
    converged: bool = False


@dataclass(frozen=True, eq=False)
class CensoredPosterior:
    """ℓ(α, S) at λ = `smoothing`, with `prior` = (a, b). M is m if `joint`, and otherwise 0."""

    data: Observations
    penalty: Penalty
    smoothing: float
    prior: tuple[float, float]
    joint: bool = False

    @property
    def _counted_coefficients(self) -> int:
        """M."""
        return self.data.rows.size if self.joint else 0

    @property
    def _power(self) -> float:
        """h, the power of 1/S in the posterior."""
        return self.prior[0] + 1 + (self._counted_coefficients + int((~self.data.censored).sum())) / 2

    def _squares_and_gaps(self, coefficients: Floats) -> tuple[float, Floats]:
        """G, and the height of each limit above the surface."""
        gaps = self.data.y - self.data.rows.matrix @ coefficients
        errors = gaps[~self.data.censored]
        penalised = self._penalised_part(coefficients)
        squares = self.smoothing * penalised @ (self.penalty.matrix @ penalised) + errors @ errors
        return self.prior[1] + float(squares) / 2, gaps[self.data.censored]

    def _penalised_part(self, coefficients: Floats) -> Floats:
        """α without its part in the null space of P, which would only add rounding errors to Pα."""
        return coefficients - self.penalty.free @ (coefficients @ self.penalty.free)

    def log_density(self, coefficients: Floats, variance: float) -> float:
        """ℓ at α = `coefficients` and S = `variance`."""
        squares, gaps = self._squares_and_gaps(coefficients)
        below = special.log_ndtr(gaps / np.sqrt(variance)).sum()
        return float(below - self._power * np.log(variance) - squares / variance)

    def working(self, coefficients: Floats, variance: float) -> tuple[Floats, Floats]:
        """The working weights W and residuals ρ of a Newton step.

        A detect has W = 1 and ρ = y − f. With v = φ(t)/Φ(t), a non-detect has W = v(v + t) and ρ = −σv.
        """
        censored = self.data.censored
        sigma = np.sqrt(variance)
        weights = np.ones(len(censored))
        residuals = self.data.y - self.data.rows.matrix @ coefficients
        t = residuals[censored] / sigma
        ratio = mills(t)
        weights[censored] = (ratio * (ratio + t)).clip(0, 1)
        residuals[censored] = -sigma * ratio
        return weights, residuals

    def score(self, coefficients: Floats, residuals: Floats) -> Floats:
        """S times the gradient in α."""
        return self.data.rows.matrix.T @ residuals - self.smoothing * (
            self.penalty.matrix @ self._penalised_part(coefficients)
        )

    def factor(self, weights: Floats) -> Factor:
        """The Cholesky factor of B'WB + λP, which is −S times the Hessian in α."""
        changing = self.data.censored_rows.gram(weights[self.data.censored])
        return Factor(self.data.detected_gram, changing, self.smoothing * self.penalty.band)

    def variance_curvature(self, coefficients: Floats, variance: float) -> float:
        """S² times the second derivative in S."""
        squares, gaps = self._squares_and_gaps(coefficients)
        t = gaps / np.sqrt(variance)
        product = t * mills(t)
        return float(self._power - 2 * squares / variance + product @ (3 - t * t - product) / 4)

    def best_variance(self, coefficients: Floats) -> float:
        """The S that maximises ℓ at this α."""
        squares, gaps = self._squares_and_gaps(coefficients)
        power = self._power

        def slope(log_variance: float) -> float:
            t = gaps * np.exp(-log_variance / 2)
            return squares * np.exp(-log_variance) - power - t @ mills(t) / 2

        # t φ(t)/Φ(t) lies between −t² − |t| and 0.3, which brackets the root.
        low = squares / (power + len(gaps))
        high = (squares + gaps @ gaps) / power + (abs(gaps).sum() / power) ** 2
        return float(np.exp(optimize.brentq(slope, np.log(low) - 1, np.log(high) + 2, xtol=1e-13)))

    def start(self) -> Mode:
        """The fit with half of each limit."""
        y = self.data.substituted().y
        coefficients = self.factor(np.ones(len(y))).solve(self.data.rows.matrix.T @ y)
        return Mode(coefficients, self.best_variance(coefficients))

    def newton(self, start: Mode | None = None) -> Mode:
        """Find the mode by turns: a Newton step in α, halved until ℓ does not fall, and then the best S."""
        mode = start or self.start()
        coefficients = mode.coefficients
        variance = mode.variance
        for _ in range(_NEWTON_ROUNDS):
            weights, residuals = self.working(coefficients, variance)
            score = self.score(coefficients, residuals)
            step = self.factor(weights).solve(score)
            distance = np.sqrt(abs(step @ score) / variance)  # in posterior standard deviations
            if distance > 1e-3:  # a shorter step is safe, and its gain may be lost in rounding
                before = self.log_density(coefficients, variance)
                for _ in range(40):
                    if self.log_density(coefficients + step, variance) >= before:
                        break
                    step /= 2
            coefficients = coefficients + step
            previous = variance
            variance = self.best_variance(coefficients)
            if distance < 100 * _TOLERANCE and abs(np.log(variance / previous)) < _TOLERANCE:
                return Mode(coefficients, variance, converged=True)
        return Mode(coefficients, variance)

    def em(self) -> Mode:
        """Find the mode by EM, which imputes each non-detect and refits with unit weights.

        The update of S allows for the variance of the imputed values, so that EM ends where Newton's method does.
        """
        mode = self.start()
        matrix = self.data.rows.matrix
        coefficients = mode.coefficients
        variance = mode.variance
        factor = self.factor(np.ones(len(self.data.y)))
        count = 2 * self._power + self.data.censored.sum()
        for _ in range(_EM_ROUNDS):
            weights, residuals = self.working(coefficients, variance)
            step = factor.solve(self.score(coefficients, residuals))
            coefficients = coefficients + step
            errors = residuals - matrix @ step
            penalised = self._penalised_part(coefficients)
            squares = (
                errors @ errors + self.smoothing * penalised @ (self.penalty.matrix @ penalised) + 2 * self.prior[1]
            )
            previous = variance
            variance = float((squares + variance * (1 - weights).sum()) / count)
            if max(abs(step).max() / np.sqrt(variance), abs(np.log(variance / previous))) < _TOLERANCE / 100:
                return Mode(coefficients, variance, converged=True)
        return Mode(coefficients, variance)

    def match(self, mode: Mode) -> Conditional:
        """The normal-inverse-gamma law with this mode and curvature."""
        weights, residuals = self.working(mode.coefficients, mode.variance)
        curvature = -self.variance_curvature(mode.coefficients, mode.variance)
        shape = curvature - self._counted_coefficients / 2 - 1
        scale = curvature * mode.variance
        factor = self.factor(weights)
        return Conditional(
            self.smoothing, self.penalty, mode.coefficients, factor, shape, scale, weights, residuals, mode.converged
        )

    def kernel_offset(self, mode: Mode, law: Conditional) -> float:
        """K: how far ℓ lies above the matched law's kernel. It is zero without non-detects."""
        power = law.shape + self._counted_coefficients / 2 + 1
        return self.log_density(mode.coefficients, mode.variance) + power * (float(np.log(mode.variance)) + 1)

    def log_posterior(self, mode: Mode, with_offset: bool = True) -> float:
        """The log posterior of λ, up to a constant, or −∞ if the matched law has no variance.

        With a* and b* the shape and scale of the matched law, and A = B'WB + λP, it is

            L(λ) = (log|λP| − log|A|)/2 + log Γ(a*) − a* log b* + K

        Molinari (2014) leaves out K, although it varies with λ.
        """
        law = self.match(mode)
        if law.shape <= 1:
            return -np.inf
        volume = self.penalty.log_normaliser(self.smoothing) - law.factor.log_determinant / 2
        kernel = special.gammaln(law.shape) - law.shape * np.log(law.scale)
        return float(volume + kernel + (self.kernel_offset(mode, law) if with_offset else 0))
