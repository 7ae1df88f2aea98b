"""A Gaussian response whose chance of being missing depends on its own field (Mohammadzadeh and Zahmatkesh 2019).

y = Hβ + x + ε, and logit P(missing) = α0 + α1·x. θ is the logs of the range and the two sds, then α1. Given θ, the
field, β and α0 are integrated out by Laplace's method, and predictions mix over a few values of θ about its mode.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.distance import cdist, pdist, squareform

from skewfield.arrays import Floats
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.field_search import residuals_of
from skewfield.geostat.pairs import diameter
from skewfield.latent.counts import Counts
from skewfield.latent.laplace import Mode, Position, find_mode
from skewfield.latent.mixture import Mixture
from skewfield.latent.places import batches
from skewfield.latent.search import maximise_noisy
from skewfield.optimise import Optimum

PARAMETERS = ("range", "field sd", "noise sd", "alpha1")
# The design lies this many times further out than a normal posterior's typical point.
_STRETCH = 1.1
# A flatter posterior than this sd, on the scale of the search, is not determined by the data.
WIDEST = 1.5


def matern(distances: Floats, reach: float) -> Floats:
    """The Matérn correlation of smoothness 1: κh·K1(κh) with κ = √8 / reach, which is 0.14 at the reach."""
    return CORRELATIONS["matern1"](2 * distances / reach)[0]


@dataclass(frozen=True)
class Priors:
    """P(range < r0) = p_r and P(field sd > sd0) = p_sd.

    With `source`, slopes and α1 are N(0, 1000) and the noise's precision is Gamma(1, 5e-5), in the data's own units.
    Otherwise slopes are flat, the noise's sd has the field's prior, and α1 has the sd 30 / sd0.
    """

    r0: float
    p_r: float
    sd0: float
    p_sd: float
    source: bool = False

    def log_density(self, theta: Floats) -> float:
        """The log prior density of θ, less a constant."""
        reach, sd, noise = np.exp(theta[:3])
        rate = -math.log(self.p_sd) / self.sd0
        of_field = self.r0 * math.log(self.p_r) / reach - theta[0] - rate * sd + theta[1]
        if self.source:
            return float(of_field - 5e-5 / noise**2 - 2 * theta[2] - theta[3] ** 2 / 2000)
        return float(of_field - rate * noise + theta[2] - (theta[3] * self.sd0 / 30) ** 2 / 2)


class Design(NamedTuple):
    """Values of θ with their posterior weights. The first is the mode, and `sd` is from the curvature there."""

    thetas: Floats
    weights: Floats
    sd: Floats
    converged: bool
    undetermined: list[str]


class Gaps:
    """The model at a set of sites. `y` is NaN where it is missing."""

    def __init__(self, y: Floats, design: Floats, xy: Floats, priors: Priors) -> None:
        self.y = y
        self.design = design
        self.xy = xy
        self.priors = priors
        self.missing = np.isnan(y)
        seen = np.flatnonzero(~self.missing)
        self._seen = y[seen]
        # There is a linear predictor for each observed response, and then one for every site's indicator of a gap.
        self._sites = np.r_[seen, np.arange(len(y))]
        self._indicators = Counts("binomial", self.missing.astype(float), np.ones(len(y)))
        self._effects = block_diag(design[seen], np.ones((len(y), 1)))
        is_slope = np.r_[np.ptp(design, axis=0) > 0, False]
        self._precision = is_slope / 1000 if priors.source else np.zeros(len(is_slope))
        self._last: Position | None = None  # each search for the mode starts from the one before

    @cached_property
    def _correlation(self) -> Callable[[float], Floats]:
        """The sites' correlation matrix at a range. Most steps of the search leave the range as it was."""
        distances = pdist(self.xy)
        return lru_cache(2)(lambda reach: squareform(matern(distances, reach)) + np.eye(len(self.xy)))

    @property
    def spread(self) -> float:
        """The standard deviation of the observed responses about their trend."""
        return float(residuals_of(self._seen, self.design[~self.missing]).std())

    def mode(self, theta: Floats) -> Mode:
        """The posterior mode of x, and of β followed by α0, given θ."""
        reach, sd, noise = np.exp(theta[:3])
        seen = len(self._seen)

        def loglik(predictor: Floats) -> tuple[float, Floats, Floats]:
            z = (self._seen - predictor[:seen]) / noise
            value, slope, weight = self._indicators.loglik(predictor[seen:])
            value -= float(z @ z) / 2 + seen * math.log(noise * math.sqrt(2 * math.pi))
            return value, np.r_[z / noise, slope], np.r_[np.full(seen, noise**-2), weight]

        loadings = np.r_[np.ones(seen), np.full(len(self.y), theta[3])]
        covariance = sd**2 * self._correlation(reach)
        mode = find_mode(covariance, self._effects, loglik, self._precision, self._last, self._sites, loadings)
        self._last = mode.position
        return mode

    def log_posterior(self, theta: Floats) -> float:
        mode = self.mode(theta)
        return mode.log_marginal + self.priors.log_density(theta) if mode.converged else -math.inf

    def _searched(self, alpha1: float | None) -> tuple[Floats, Callable[[Floats], Floats]]:
        """The units of the free parameters, and the way from them to θ."""
        units = np.array([1, 1, 1, 1 / self.spread])[: 4 if alpha1 is None else 3]
        return units, lambda free: np.r_[units * free, [] if alpha1 is None else [alpha1]]

    def maximise(self, alpha1: float | None, start: Floats | None = None) -> Optimum:
        """With α1 fixed, or free if it is None."""
        units, to_theta = self._searched(alpha1)
        spread = self.spread
        extent = diameter(self.xy)
        start = np.r_[np.log([extent / 5, 0.8 * spread, 0.5 * spread]), 0] if start is None else start
        ends = np.log([[extent / 1000, spread / 100, spread / 1000], [20 * extent, 50 * spread, 5 * spread]])
        limits = np.column_stack([ends, [-30, 30]])[:, : len(units)]
        scale = len(self._seen) / 2  # which brings the curvatures near 1

        def objective(free: Floats) -> tuple[float, Floats]:
            value = self.log_posterior(to_theta(free))
            moved = np.array([self.log_posterior(to_theta(free + move)) for move in 1e-5 * np.eye(len(free))])
            return value / scale if np.isfinite(moved).all() else -math.inf, (moved - value) / 1e-5 / scale

        found = maximise_noisy(objective, start[: len(units)] / units, limits, 0.02 / scale)
        return found._replace(theta=to_theta(found.theta), value=found.value * scale)

    def explore(self, optimum: Optimum) -> Design:
        """A central composite design about the mode, weighted by the posterior's departure from a normal one."""
        size = len(optimum.bounded)
        units, to_theta = self._searched(None if size == 4 else optimum.theta[3])
        centre = optimum.theta[:size] / units
        axes = np.eye(size)
        step = 0.02

        def fall(move: Floats) -> float:
            return optimum.value - self.log_posterior(to_theta(centre + move))

        def curvature_along(axis: Floats) -> float:
            return (fall(step * axis) + fall(-step * axis)) / step**2

        curvature = np.diag([curvature_along(axis) for axis in axes])
        for a, b in zip(*np.triu_indices(size, 1), strict=True):
            diagonal = curvature_along(axes[a] + axes[b])
            curvature[a, b] = curvature[b, a] = (diagonal - curvature[a, a] - curvature[b, b]) / 2
        values, vectors = np.linalg.eigh(np.nan_to_num(curvature, posinf=0, neginf=0))
        flat = (np.abs(vectors[:, values < WIDEST**-2]) >= 0.5).any(axis=1)
        root = vectors / np.sqrt(np.maximum(values, WIDEST**-2))
        # The points on the axes and the corners of a cube, all at one radius in standardised coordinates.
        shell = _STRETCH * np.vstack([math.sqrt(size) * axes, -math.sqrt(size) * axes, *product((-1, 1), repeat=size)])
        moves = shell @ root.T
        logs = np.array([_STRETCH**2 * size / 2 - fall(move) for move in moves])
        weights = np.r_[_STRETCH**2 - 1, np.exp(logs) / len(shell)]
        thetas = np.array([optimum.theta, *(to_theta(centre + move) for move in moves)])
        sd = np.r_[units * np.sqrt((root**2).sum(axis=1)), np.zeros(4 - size)]
        undetermined = [name for name, loose in zip(PARAMETERS, flat | optimum.bounded, strict=False) if loose]
        return Design(thetas, weights / weights.sum(), sd, optimum.converged, undetermined)

    def fit_both(self) -> dict[str, Design]:
        """The joint fit, and the ignorable one with α1 = 0, from which the joint search starts."""
        ignorable = self.maximise(0.0)
        return {"joint": self.explore(self.maximise(None, ignorable.theta)), "ignorable": self.explore(ignorable)}

    def mixed(self, design: Design, *quantities: Callable[[Floats, Mode], tuple[Floats, Floats]]) -> list[Mixture]:
        """The law of each quantity, mixed over the design. A quantity gives means and variances from θ and its mode."""
        found = []
        for theta in design.thetas:
            mode = self.mode(theta)
            found.append([quantity(theta, mode) for quantity in quantities])
        return [Mixture(design.weights, *np.swapaxes(each, 0, 1)) for each in zip(*found, strict=True)]

    def effects(self, theta: Floats, mode: Mode) -> tuple[Floats, Floats]:
        """β, α0, and the mean of the response over all sites, observed or not."""
        in_mean = self.missing / len(self.y)  # the weight of each unknown response
        cross = in_mean @ mode.covariance
        prior = float(cross @ in_mean + np.exp(2 * theta[2]) * in_mean @ in_mean)
        mean, variance = mode.predict(cross[None], prior, np.r_[in_mean @ self.design, 0][None])
        return np.r_[mode.beta, mean + self._seen.sum() / len(self.y)], np.r_[mode.beta_covariance.diagonal(), variance]

    def responses(self, xy: Floats, design: Floats) -> Callable[[Floats, Mode], tuple[Floats, Floats]]:
        """An observation yet to be made at each place, which may be a site with a gap."""
        effects = np.column_stack([design, np.zeros(len(xy))])

        def predict(theta: Floats, mode: Mode) -> tuple[Floats, Floats]:
            reach, sd, noise = np.exp(theta[:3])
            found = [
                mode.predict(sd**2 * matern(cdist(xy[run], self.xy), reach), sd**2 + noise**2, effects[run])
                for run in batches(len(xy), len(self.xy))
            ]
            return np.concatenate([each[0] for each in found]), np.concatenate([each[1] for each in found])

        return predict
