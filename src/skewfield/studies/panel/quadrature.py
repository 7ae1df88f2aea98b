"""The likelihood with each region's random intercept integrated out: Π over regions of ∫ φ(z) Π f(y − x'β − τz) dz.

The intercept is τz with z standard normal, so τ is the coefficient of an unseen covariate. Its sign means nothing, and
τ = 0 is no boundary. Derivatives come from those given z (Louis 1982): the gradient is their posterior mean, and the
Hessian is the posterior mean of the Hessian plus the posterior covariance of the gradient.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.special import logsumexp, softmax

from skewfield.arrays import Floats, Ints
from skewfield.laws.base import Law
from skewfield.laws.normal import LOG_ROOT_TWO_PI
from skewfield.regression.likelihood import Likelihood, Problem
from skewfield.regression.newton import Evaluation

NODES = 161  # heavy tails can give the integrand several peaks, and 91 nodes then stall the search
_COARSE_PASSES = (21, 21, 21)  # the nodes of each
_REACH = 4.0  # sinh(4) is 27 posterior standard deviations, for the tails that t errors leave
_STEP = 5e-5
_BLOCK_ROWS = 1000


class RandomIntercepts(Likelihood):
    """The log-likelihood, as a function of θ = (β, τ, log σ, shape on its free scale).

    The rows of a region must be together, and `sizes` counts them.
    """

    def __init__(self, x: Floats, y: Floats, sizes: Ints, law: Law, nodes: int = NODES) -> None:
        values = np.column_stack([x, np.zeros(len(y)), y])
        super().__init__(Problem("random", values, np.zeros_like(values), None), law)
        self.x = x
        self.y = y
        self.sizes = sizes
        self.nodes = nodes

    def _blocks(self) -> Iterator[tuple[Floats, Floats, Ints]]:
        """Whole regions, a few at a time, to bound the memory."""
        ends = self.sizes.cumsum()
        for regions in np.split(np.arange(len(ends)), np.flatnonzero(np.diff(ends // _BLOCK_ROWS)) + 1):
            rows = slice(ends[regions[0]] - self.sizes[regions[0]], ends[regions[-1]])
            yield self.x[rows], self.y[rows], self.sizes[regions]

    def _grid(self, theta: Floats, x: Floats, y: Floats, sizes: Ints) -> tuple[Floats, Floats, Floats]:
        """Nodes z for each region, the standardised errors there, and the logarithms of the terms of each integral.

        The rule is the trapezium's in asinh z, moved to the posterior mean and spread that coarser passes find.
        """
        beta, _, sigma, shape = self.unpack(theta)
        residuals = (y - x @ beta[:-1]) / sigma
        ratio = beta[-1] / sigma
        starts = sizes.cumsum() - sizes
        # The first pass is placed by the posterior of z under normal errors.
        spread = 1 / np.sqrt(1 + sizes * ratio**2)[:, None]
        centre = ratio * np.add.reduceat(residuals, starts)[:, None] * spread**2
        for count in (*_COARSE_PASSES, self.nodes):
            t, step = np.linspace(-_REACH, _REACH, count, retstep=True)
            z = centre + spread * np.sinh(t)
            e = residuals[:, None] - ratio * z.repeat(sizes, axis=0)
            terms = np.add.reduceat(self.law.logpdf(e.ravel(), shape).reshape(e.shape), starts)
            terms += np.log(spread * step * np.cosh(t)) - z * z / 2 - LOG_ROOT_TWO_PI
            weights = softmax(terms, axis=1)
            centre = (weights * z).sum(axis=1, keepdims=True)
            # A part of the last spread is kept, in case a coarse pass puts all the weight on one node.
            spread = np.sqrt((weights * (z - centre) ** 2).sum(axis=1, keepdims=True) + (spread / 4) ** 2)
        return z, e, terms - sizes[:, None] * math.log(sigma)

    def effects(self, theta: Floats) -> tuple[Floats, Floats]:
        """The posterior mean and standard deviation of each region's τz."""
        grids = [self._grid(theta, *block) for block in self._blocks()]
        z = np.vstack([grid[0] for grid in grids])
        terms = np.vstack([grid[2] for grid in grids])
        weights = softmax(terms, axis=1)
        effects = theta[self.width - 1] * z
        means = (weights * effects).sum(axis=1)
        return means, np.sqrt((weights * (effects - means[:, None]) ** 2).sum(axis=1))

    def _by_shape(self, theta: Floats, e: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Each point's gradient in the shape, and the weighted Hessian, by differences, as the laws give only sums."""
        moves = _STEP * np.eye(self.size)[self.scale_index + 1 :]
        first = np.empty((len(moves), len(e)))
        second = np.empty((len(moves), len(moves)))
        middle = self.law.logpdf(e, self.unpack(theta)[3])

        def along(move: Floats) -> tuple[Floats, float]:
            up, down = (self.law.logpdf(e, self.unpack(theta + sign * move)[3]) for sign in (1, -1))
            return (up - down) / (2 * _STEP), float(weights @ (up + down - 2 * middle)) / _STEP**2

        for i, move in enumerate(moves):
            first[i], second[i, i] = along(move)
        for i, j in combinations(range(len(moves)), 2):
            second[i, j] = second[j, i] = (along(moves[i] + moves[j])[1] - second[i, i] - second[j, j]) / 2
        return first, second

    def _block(self, theta: Floats, x: Floats, y: Floats, sizes: Ints) -> Evaluation:
        """The log-likelihood of some regions, with its derivatives. A point is a row at one node."""
        z, e, terms = self._grid(theta, x, y, sizes)
        _, _, sigma, shape = self.unpack(theta)
        s = self.scale_index
        posterior = softmax(terms, axis=1)
        weights = posterior.repeat(sizes, axis=0).ravel()
        f = self.law.derivatives(e.ravel(), shape)
        # Minus the derivatives of e in β, τ and log σ.
        minus_de = np.vstack(
            [x.T.repeat(self.nodes, axis=1) / sigma, z.repeat(sizes, axis=0).ravel() / sigma, e.ravel()]
        )

        # The posterior mean of the Hessian given z. The second derivatives of e all involve log σ.
        hessian = np.empty((self.size, self.size))
        hessian[: s + 1, : s + 1] = (minus_de * (weights * f.xx)) @ minus_de.T
        through_scale = minus_de @ (weights * f.x)
        hessian[s, : s + 1] += through_scale
        hessian[:s, s] += through_scale[:s]
        hessian[s + 1 :, : s + 1] = -self.slopes(theta)[s + 1 :, None] * ((f.x_shape * weights) @ minus_de.T)
        hessian[: s + 1, s + 1 :] = hessian[s + 1 :, : s + 1].T
        by_shape, shape_hessian = self._by_shape(theta, e.ravel(), weights)
        hessian[s + 1 :, s + 1 :] = shape_hessian

        # The posterior mean and covariance of each region's gradient given z.
        scores = np.vstack([-minus_de * f.x, by_shape]).reshape(self.size, *e.shape)
        scores[s] -= 1
        scores = np.add.reduceat(scores, sizes.cumsum() - sizes, axis=1)
        means = (scores * posterior).sum(axis=2)
        departures = (scores - means[..., None]).reshape(self.size, -1)
        hessian += (departures * posterior.ravel()) @ departures.T
        return Evaluation(float(logsumexp(terms, axis=1).sum()), means.sum(axis=1), hessian)

    def __call__(self, theta: Floats, for_report: bool = False) -> Evaluation:
        values, gradients, hessians = zip(*(self._block(theta, *block) for block in self._blocks()), strict=True)
        return Evaluation(sum(values), np.sum(gradients, axis=0), np.sum(hessians, axis=0))
