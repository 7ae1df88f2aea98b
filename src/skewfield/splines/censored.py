"""The posterior with non-detects at one λ: its mode, by Newton's method or EM, and the law matched to it there."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from skewfield.arrays import Floats
from skewfield.splines.banded import Factor
from skewfield.splines.penalty import Penalty
from skewfield.splines.posterior import Conditional
from skewfield.splines.sample import Observations

_TOLERANCE = 1e-8
_NEWTON_ROUNDS, _EM_ROUNDS = 300, 50_000


def mills(t: Floats) -> Floats:
    """φ(t)/Φ(t), in both tails."""
    return np.sqrt(2 / np.pi) / special.erfcx(-t / np.sqrt(2))


@dataclass(frozen=True, eq=False)
class Mode:
    coefficients: Floats
    variance: float
    converged: bool = False


@dataclass(frozen=True, eq=False)
class CensoredPosterior:
    """ℓ(α, S) with S = σ². If `joint`, S is charged for all M = m coefficients; otherwise M = 0."""

    data: Observations
    penalty: Penalty
    smoothing: float
    prior: tuple[float, float]
    joint: bool = False

    @property
    def _charged(self) -> int:
        return self.data.rows.size if self.joint else 0

    @property
    def _power(self) -> float:
        return self.prior[0] + 1 + (self._charged + int((~self.data.censored).sum())) / 2

    def _split(self, coefficients: Floats) -> tuple[float, Floats]:
        """G, and the height of each limit above the surface."""
        gaps = self.data.y - self.data.rows.matrix @ coefficients
        errors, rough = gaps[~self.data.censored], self._rough(coefficients)
        squares = self.smoothing * rough @ (self.penalty.matrix @ rough) + errors @ errors
        return self.prior[1] + float(squares) / 2, gaps[self.data.censored]

    def _rough(self, coefficients: Floats) -> Floats:
        """Without the free part, which would only add rounding errors to Pα."""
        return coefficients - self.penalty.free @ (coefficients @ self.penalty.free)

    def log_density(self, coefficients: Floats, variance: float) -> float:
        squares, gaps = self._split(coefficients)
        below = special.log_ndtr(gaps / np.sqrt(variance)).sum()
        return float(below - self._power * np.log(variance) - squares / variance)

    def working(self, coefficients: Floats, variance: float) -> tuple[Floats, Floats]:
        """The weights W and residuals ρ."""
        censored, sigma = self.data.censored, np.sqrt(variance)
        weights, residuals = np.ones(len(censored)), self.data.y - self.data.rows.matrix @ coefficients
        t = residuals[censored] / sigma
        ratio = mills(t)
        weights[censored], residuals[censored] = (ratio * (ratio + t)).clip(0, 1), -sigma * ratio
        return weights, residuals

    def score(self, coefficients: Floats, residuals: Floats) -> Floats:
        """S times the gradient in α."""
        return self.data.rows.matrix.T @ residuals - self.smoothing * (self.penalty.matrix @ self._rough(coefficients))

    def factor(self, weights: Floats) -> Factor:
        changing = self.data.censored_rows.gram(weights[self.data.censored])
        return Factor(self.data.detected_gram, changing, self.smoothing * self.penalty.band)

    def variance_curvature(self, coefficients: Floats, variance: float) -> float:
        """S² times the second derivative in S."""
        squares, gaps = self._split(coefficients)
        t = gaps / np.sqrt(variance)
        product = t * mills(t)
        return float(self._power - 2 * squares / variance + product @ (3 - t * t - product) / 4)

    def best_variance(self, coefficients: Floats) -> float:
        (squares, gaps), power = self._split(coefficients), self._power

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
        mode = start or self.start()
        coefficients, variance = mode.coefficients, mode.variance
        for _ in range(_NEWTON_ROUNDS):
            weights, residuals = self.working(coefficients, variance)
            score = self.score(coefficients, residuals)
            step = self.factor(weights).solve(score)
            distance = np.sqrt(abs(step @ score) / variance)  # in posterior standard deviations
            if distance > 1e-3:  # a shorter step is safe, and its gain may be lost in rounding
                height = self.log_density(coefficients, variance)
                for _ in range(40):
                    if self.log_density(coefficients + step, variance) >= height:
                        break
                    step /= 2
            coefficients = coefficients + step
            previous, variance = variance, self.best_variance(coefficients)
            if distance < 100 * _TOLERANCE and abs(np.log(variance / previous)) < _TOLERANCE:
                return Mode(coefficients, variance, True)
        return Mode(coefficients, variance)

    def em(self) -> Mode:
        """The update of S allows for the variance of the imputed values, so that EM ends where Newton's method does."""
        mode, matrix = self.start(), self.data.rows.matrix
        coefficients, variance = mode.coefficients, mode.variance
        factor, count = self.factor(np.ones(len(self.data.y))), 2 * self._power + self.data.censored.sum()
        for _ in range(_EM_ROUNDS):
            weights, residuals = self.working(coefficients, variance)
            step = factor.solve(self.score(coefficients, residuals))
            coefficients, errors = coefficients + step, residuals - matrix @ step
            rough = self._rough(coefficients)
            squares = errors @ errors + self.smoothing * rough @ (self.penalty.matrix @ rough) + 2 * self.prior[1]
            previous, variance = variance, float((squares + variance * (1 - weights).sum()) / count)
            if max(abs(step).max() / np.sqrt(variance), abs(np.log(variance / previous))) < _TOLERANCE / 100:
                return Mode(coefficients, variance, True)
        return Mode(coefficients, variance)

    def match(self, mode: Mode) -> Conditional:
        """The normal-inverse-gamma law with this mode and curvature."""
        weights, residuals = self.working(mode.coefficients, mode.variance)
        curvature = -self.variance_curvature(mode.coefficients, mode.variance)
        shape, scale = curvature - self._charged / 2 - 1, curvature * mode.variance
        factor = self.factor(weights)
        return Conditional(
            self.smoothing, self.penalty, mode.coefficients, factor, shape, scale, weights, residuals, mode.converged
        )

    def height(self, mode: Mode, law: Conditional) -> float:
        """K: how far ℓ lies above the matched law's kernel. It is zero without non-detects."""
        power = law.shape + self._charged / 2 + 1
        return self.log_density(mode.coefficients, mode.variance) + power * (float(np.log(mode.variance)) + 1)

    def log_posterior(self, mode: Mode, with_height: bool = True) -> float:
        """L(λ), or −∞ if the matched law has no variance."""
        law = self.match(mode)
        if law.shape <= 1:
            return -np.inf
        volume = self.penalty.log_normaliser(self.smoothing) - law.factor.log_determinant / 2
        kernel = special.gammaln(law.shape) - law.shape * np.log(law.scale)
        return float(volume + kernel + (self.height(mode, law) if with_height else 0))
