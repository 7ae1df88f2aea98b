"""The sampler for y = x'β + α + δw + e, where given r, w is half-normal of variance 1/r and e is N(0, σ²/r).

The latent w and r pin the error law so tightly that plain Gibbs steps barely move it. So each sweep first moves the law
with both integrated out, and then draws them afresh, together.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.special import stdtr, stdtrit

from skewfield.arrays import Floats
from skewfield.regression.design import INTERCEPT
from skewfield.sampling.draws import normal_above, normal_from_precision
from skewfield.sampling.metropolis import ScalarWalk
from skewfield.studies.panel.data import Panel
from skewfield.studies.panel.model import SPREAD, Errors, PanelModel

_HALF_MEAN = math.sqrt(2 / math.pi)
_HALF_VARIANCE = 1 - 2 / math.pi
_FURTHEST = 40.0  # on a scale of logarithms, where no prior has mass and numbers would soon overflow


@dataclass(frozen=True)
class Priors:
    """The priors, on standardised data.

    Attributes:
        sd: β, δ and the intercepts that are not random are N(0, sd²).
        variance: the shape and rate of the inverse gamma law of σ², and of τ², the variance of random intercepts.
        nu: the shape and rate of the gamma law of ν − 2.
    """

    sd: float = 10.0
    variance: tuple[float, float] = (0.1, 0.01)
    nu: tuple[float, float] = (2.0, 0.1)

    def draw_scale(self, rng: np.random.Generator) -> float:
        """A draw of σ or τ."""
        return math.sqrt(self.variance[1] / rng.gamma(self.variance[0]))

    def log_scale(self, scale: float) -> float:
        """The log density of log σ or log τ."""
        return -2 * self.variance[0] * math.log(scale) - self.variance[1] / scale**2

    def draw_nu(self, rng: np.random.Generator) -> float:
        return 2 + rng.gamma(self.nu[0]) / self.nu[1]

    def draw_errors(self, model: PanelModel, rng: np.random.Generator) -> Errors:
        delta = self.sd * rng.standard_normal()  # drawn for every law, so that all use the stream alike
        sigma = self.draw_scale(rng)
        nu = self.draw_nu(rng) if model.heavy else math.inf
        return Errors(model, sigma, delta if model.skewed else 0.0, nu)


@dataclass(frozen=True, eq=False)
class Units:
    """The centres and spreads that were taken out of the data."""

    x_centre: Floats | float = 0.0
    x_spread: Floats | float = 1.0
    y_centre: float = 0.0
    y_spread: float = 1.0


class PanelSampler:
    """One chain of a panel model. It works in the standard `units`, and reports in those of the data.

    Attributes:
        beta: the slopes.
        level: the mean of random intercepts. With other kinds it stays at zero.
        effects: each group's intercept, less `level`.
        spread: τ, the standard deviation of random intercepts.
        errors: the error law.
    """

    beta: Floats
    effects: Floats

    def __init__(self, panel: Panel, model: PanelModel, priors: Priors, units: Units, rng: np.random.Generator) -> None:
        self.model = model
        self.priors = priors
        self.units = units
        self.groups = panel.groups(model)
        self.x = (panel.x - units.x_centre) / units.x_spread
        self.y = (panel.y - units.y_centre) / units.y_spread
        n = len(self.y)
        # The regression of each sweep: x, ones for the level if it is free, a place for w if there is skewness, and y.
        extra_columns = int(model.random) + int(model.skewed)
        self._columns = np.column_stack([self.x, np.ones((n, extra_columns)), self.y])
        self._summing = sparse.csr_array((np.ones(n), (self.groups.of_row, np.arange(n))))
        is_free = (True, model.skewed, model.heavy)  # of the three coordinates of `_move_law`
        self._walks = {index: ScalarWalk(0.3) for index in range(3) if is_free[index]}
        self._spread_walk = ScalarWalk(0.3)

        # Chains start far apart, so that R-hat can show a failure to mix.
        sigma, self.spread = np.exp(rng.standard_normal(2)) * panel.within_residuals(model).std() / units.y_spread
        self.errors = Errors(model, sigma, 0.0, priors.draw_nu(rng) if model.heavy else math.inf)
        self.level = 0.0
        self._draw_coefficients(np.abs(rng.standard_normal(n)), np.ones(n), rng)
        delta = sigma * rng.standard_normal()
        if model.skewed:
            self.errors = self.errors._replace(delta=delta)
        overall = [INTERCEPT, SPREAD] if model.random else []
        self.names = [*panel.terms, *overall, *self.errors.described(), *panel.intercept_names(model)]

    def values(self) -> Floats:
        units = self.units
        slopes = self.beta * units.y_spread / units.x_spread
        base = units.y_centre + units.y_spread * (self.level + self.errors.mean) - np.sum(slopes * units.x_centre)
        overall = [base, self.spread * units.y_spread] if self.model.random else []
        law = list(self.errors.described(units.y_spread).values())
        return np.concatenate([slopes, overall, law, base + units.y_spread * self.effects])

    def residuals(self) -> Floats:
        return self.y - self.x @ self.beta - self.level - self.effects[self.groups.of_row]

    def sweep(self, rng: np.random.Generator, adapting: bool) -> None:
        if self.model.skewed or self.model.heavy:
            self._move_law(rng, adapting)
        w, r = self._draw_latent(rng)
        if self.model.random:
            self._move_spread(w, r, rng, adapting)
        self._draw_coefficients(w, r, rng)
        self._draw_sigma(w, r, rng)

    def _move_law(self, rng: np.random.Generator, adapting: bool) -> None:
        """Metropolis on the log of the overall spread, asinh of the shape and log(ν − 2), which are nearly independent.

        The intercepts give way as δ changes, so that the errors stay about where they were.
        """
        model = self.model
        priors = self.priors
        old = self.errors
        residuals = self.residuals()
        intercepts = np.array([self.level]) if model.random else self.effects
        total = float(intercepts.sum())
        count = len(intercepts)
        point = [
            math.log(old.sigma**2 + _HALF_VARIANCE * old.delta**2) / 2,
            math.asinh(old.delta / old.sigma),
            math.log(old.nu - 2) if model.heavy else 0.0,
        ]

        def law_at(free: list[float]) -> tuple[Errors, float]:
            """The error law at a point, and the shift of the intercepts that goes with it."""
            slant = math.sinh(free[1])
            sigma = math.exp(free[0]) / math.sqrt(1 + _HALF_VARIANCE * slant**2)
            new = Errors(model, sigma, slant * sigma, 2 + math.exp(free[2]) if model.heavy else math.inf)
            return new, _HALF_MEAN * (old.delta - new.delta)

        def log_density(index: int, value: float) -> float:
            if abs(value) > _FURTHEST:
                return -math.inf
            free = point.copy()
            free[index] = value
            new, shift = law_at(free)
            found = float(new.log_density(residuals - shift).sum()) + priors.log_scale(new.sigma)
            if model.skewed:  # the scale is the Jacobian from (log σ, δ)
                found += math.log(new.scale) - (new.delta**2 + shift * (2 * total + count * shift)) / (2 * priors.sd**2)
            if model.heavy:
                found += priors.nu[0] * free[2] - priors.nu[1] * new.nu
            return found

        current = None
        for index, walk in self._walks.items():
            point[index], current = walk.step(point[index], partial(log_density, index), rng, adapting, current)
        self.errors, shift = law_at(point)
        if model.random:
            self.level += shift
        else:
            self.effects = self.effects + shift

    def _draw_latent(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw w with r integrated out, which is a truncated t or normal, and then r given w."""
        model, sigma, delta, nu = self.errors
        scale = self.errors.scale
        u = self.residuals()
        centre = delta * u / scale**2
        if not model.skewed:
            w: Floats = np.zeros(len(u))
        elif not model.heavy:
            w = normal_above(centre, sigma / scale, 0.0, rng)
        else:  # by inverting the distribution function of t
            width = sigma / scale * np.sqrt((nu + (u / scale) ** 2) / (nu + 1))
            tail = stdtr(nu + 1, centre / width) * rng.random(len(u))
            w = np.maximum(centre - width * stdtrit(nu + 1, np.maximum(tail, 1e-300)), 0.0)
        if not model.heavy:
            return w, np.ones(len(u))
        rate = (nu + w * w + ((u - delta * w) / sigma) ** 2) / 2
        return w, rng.gamma((nu + 1 + int(model.skewed)) / 2, size=len(u)) / rate

    def _move_spread(self, w: Floats, r: Floats, rng: np.random.Generator, adapting: bool) -> None:
        """Move τ with the effects integrated out, or a small τ and small effects would hold each other in place."""
        weights = r / self.errors.sigma**2
        unexplained = self.y - self.x @ self.beta - self.level - self.errors.delta * w
        precisions = self.groups.sums(weights)
        weighted_sums = self.groups.sums(weights * unexplained)

        def log_density(log_spread: float) -> float:
            if abs(log_spread) > _FURTHEST:
                return -math.inf
            variance = math.exp(2 * log_spread)
            twice_loglik = weighted_sums**2 / (precisions + 1 / variance) - np.log1p(variance * precisions)
            return float(twice_loglik.sum()) / 2 + self.priors.log_scale(math.exp(log_spread))

        log_spread, _ = self._spread_walk.step(math.log(self.spread), log_density, rng, adapting)
        self.spread = math.exp(log_spread)

    def _draw_coefficients(self, w: Floats, r: Floats, rng: np.random.Generator) -> None:
        """β, the level, δ and the effects in one block. The effects are eliminated first, so they cost little."""
        model = self.model
        columns = self._columns
        width = self.x.shape[1]
        weights = r / self.errors.sigma**2
        if model.skewed:
            columns[:, -2] = w
        weighted = columns * weights[:, None]
        sums = self._summing @ weighted
        precisions = self.groups.sums(weights) + (self.spread if model.random else self.priors.sd) ** -2
        gram = columns.T @ weighted - (sums.T / precisions) @ sums  # the Schur complement of the effects
        size = len(gram) - 1
        drawn: Floats = np.empty(0)
        if size:
            drawn = normal_from_precision(gram[:-1, :-1] + np.eye(size) / self.priors.sd**2, gram[:-1, -1], rng)
        noise = np.sqrt(precisions) * rng.standard_normal(len(precisions))
        self.beta = drawn[:width]
        self.effects = (sums[:, -1] - sums[:, :-1] @ drawn + noise) / precisions
        if model.random:
            self.level = float(drawn[width])
        if model.skewed:
            self.errors = self.errors._replace(delta=float(drawn[-1]))

    def _draw_sigma(self, w: Floats, r: Floats, rng: np.random.Generator) -> None:
        """Draw σ² from its inverse gamma conditional."""
        shape, rate = self.priors.variance
        squares = r @ (self.residuals() - self.errors.delta * w) ** 2
        self.errors = self.errors._replace(sigma=math.sqrt((rate + squares / 2) / rng.gamma(shape + len(r) / 2)))
