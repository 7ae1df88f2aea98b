"""A linear trend plus a Gaussian process: REML, universal kriging, and leave-one-out in closed form."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError, require_dense_size
from skewfield.geostat.kernels import Kernel, Points, count, take
from skewfield.optimise import maximise

MOST_SITES = 6000
# A fit holds about this many n × n matrices for each component.
_MATRICES_A_COMPONENT = 6
# The search stays this far from its start on the log scale, where the covariance can still be factorised.
_MOST_MOVE = 9.0
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Observations:
    y: Floats
    trend: Floats
    points: Points

    def take(self, rows: Ints | Mask) -> "Observations":
        return Observations(self.y[rows], self.trend[rows], take(self.points, rows))


class Prediction(NamedTuple):
    """The variance is that of a new observation, so it holds the noise and the uncertainty of the trend."""

    mean: Floats
    variance: Floats


def inverse_and_logdet(matrix: Floats) -> tuple[Floats, float]:
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError
    log_determinant = 2 * float(np.log(factor.diagonal()).sum())
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    full = lower + lower.T
    full.flat[:: len(full) + 1] /= 2
    return full, log_determinant


class Solved:
    """Generalised least squares under one covariance K. `projection` is P = K⁻¹ − K⁻¹X (X'K⁻¹X)⁻¹ X'K⁻¹."""

    def __init__(self, covariance: Floats, data: Observations) -> None:
        inverse, log_determinant = inverse_and_logdet(covariance)
        whitened = inverse @ data.trend
        self.beta_covariance, log_information = inverse_and_logdet(data.trend.T @ whitened)
        self.to_beta = self.beta_covariance @ whitened.T
        self.beta = self.to_beta @ data.y
        self.projection = inverse - whitened @ self.to_beta
        residuals = data.y - data.trend @ self.beta
        self.dual_weights = inverse @ residuals
        freedom = len(data.y) - data.trend.shape[1]
        terms = log_determinant + log_information + residuals @ self.dual_weights + freedom * math.log(2 * math.pi)
        self.restricted_loglik = -float(terms) / 2


def restricted_loglik(theta: Floats, kernel: Kernel, data: Observations) -> tuple[float, Floats]:
    """With its gradient."""
    covariance, pullback = kernel.among(theta, data.points)
    solved = Solved(covariance, data)
    return solved.restricted_loglik, pullback(
        np.outer(solved.dual_weights, solved.dual_weights) - solved.projection
    ) / 2


@dataclass(frozen=True, eq=False)
class Process:
    kernel: Kernel
    theta: Floats
    data: Observations
    converged: bool = True
    extra_noise: Floats | None = None

    @cached_property
    def solved(self) -> Solved:
        covariance = self.kernel.among(self.theta, self.data.points)[0]
        if self.extra_noise is not None:
            covariance.flat[:: len(covariance) + 1] += self.extra_noise
        try:
            return Solved(covariance, self.data)
        except np.linalg.LinAlgError as error:
            raise InputError(
                "The covariance of the sites is singular. Merge sites at one position, or allow a nugget."
            ) from error

    def weights(self, trend: Floats, points: Points) -> tuple[Floats, Floats]:
        """The kriging weights, a row a new site, and the variance of each prediction."""
        cross, solved = self.kernel.between(self.theta, points, self.data.points), self.solved
        local, of_trend = cross @ solved.projection, trend @ solved.to_beta
        variance = self.kernel.variances(self.theta, points) - np.einsum("ij,ij->i", cross, local + 2 * of_trend)
        variance += np.einsum("ij,ij->i", trend @ solved.beta_covariance, trend)
        return local + of_trend, np.maximum(variance, 0)

    def batches(self, sites: int) -> list[slice]:
        """Runs of new sites whose weights fit in little memory."""
        size = max(_CELLS_AT_ONCE // len(self.data.y), 1)
        return [slice(first, first + size) for first in range(0, sites, size)]

    def predict(self, trend: Floats, points: Points) -> Prediction:
        mean, variance = np.empty((2, count(points)))
        for rows in self.batches(len(mean)):
            weights, variance[rows] = self.weights(trend[rows], take(points, rows))
            mean[rows] = weights @ self.data.y
        return Prediction(mean, variance)

    def leave_one_out(self) -> Prediction:
        """Each site from all the others, with the trend estimated again and the covariance as it is."""
        precision = self.solved.projection.diagonal()
        return Prediction(self.data.y - self.solved.dual_weights / precision, 1 / precision)


def require_size(kernel: Kernel, sites: int) -> None:
    remedy = "Use fewer sites, or a spatial error model, which stays sparse."
    require_dense_size("A Gaussian process", sites, MOST_SITES, _MATRICES_A_COMPONENT * len(kernel.components), remedy)


def fit_reml(kernel: Kernel, data: Observations) -> Process:
    """Estimate a kernel's parameters, by maximising the restricted likelihood times their priors.

    Args:
        kernel: the covariance function. The search starts from the centres of its priors.
        data: the observations.

    Returns:
        The process at the estimate.
    """
    require_size(kernel, len(data.y))
    centres, spreads = np.array([(each.centre, each.spread) for each in kernel.parameters]).T
    # Searching in units of the priors' spreads evens out the curvature.
    units = np.minimum(spreads, 1.0)

    def log_posterior(steps: Floats) -> tuple[float, Floats]:
        loglik, gradient = restricted_loglik(centres + units * steps, kernel, data)
        z = units * steps / spreads
        return float(loglik - z @ z / 2), units * (gradient - z / spreads)

    limits = _MOST_MOVE / units
    options = {"maxiter": 400, "maxcor": 40, "ftol": 0.0, "gtol": 0.02}
    found = maximise(log_posterior, np.zeros(len(centres)), -limits, limits, **options)
    return Process(kernel, centres + units * found.theta, data, found.met_tolerance and found.feasible)
