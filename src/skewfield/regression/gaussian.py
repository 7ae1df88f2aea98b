"""The Gaussian fit, with β and σ concentrated out. After the cross-products, a step costs the same for any n."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.regression.likelihood import Problem
from skewfield.weights.logdet import Determinant, LogDeterminant, admissible


class GaussianFit(NamedTuple):
    beta: Floats
    spatial: float
    sigma: float


def _solve(cross: Floats) -> tuple[Floats, Floats]:
    """From the cross-products of [X, y], the Cholesky factor of X'X and the vector (−β, 1)."""
    if len(cross) == 1:  # a strong penalty can leave no term at all
        return np.empty((0, 0)), np.ones(1)
    factor, beta, failed = lapack.dposv(cross[:-1, :-1], cross[:-1, -1])
    if failed:
        raise InputError("The terms are collinear in the rows being fitted. Remove a term or merge rare levels.")
    combination = np.ones(len(cross))
    combination[:-1] = -beta
    return factor, combination


def fit_gaussian(problem: Problem) -> GaussianFit:
    p, n = problem.width, problem.n
    both = np.hstack([problem.values, problem.lagged])
    roughness = np.zeros((p + 1, p + 1))
    if problem.penalty is not None:
        roughness[:p, :p] = problem.penalty.matrix
    # Work with the residuals of a first fit, or a large mean would take the digits of the sum of squares.
    first = _solve(problem.values.T @ problem.values + roughness)[1]
    shift = np.eye(p + 1)
    shift[:, p] = first
    both[:, p], both[:, -1] = problem.values @ first, problem.lagged @ first
    cross = both.T @ both
    if cross[p, p] <= 1e-24 * (problem.values[:, p] @ problem.values[:, p]):
        raise InputError("The terms give the response exactly, so there is no error to model. Check the formula.")
    constant = cross[: p + 1, : p + 1] + shift.T @ roughness @ shift
    linear, quadratic = cross[: p + 1, p + 1 :] + cross[p + 1 :, : p + 1], cross[p + 1 :, p + 1 :]

    polynomial, start = (constant, linear, quadratic), 0.0
    if isinstance(problem.logdet, LogDeterminant) and problem.logdet.sketch:
        start = _search(polynomial, n, problem.logdet.sketch, start)[0]
    spatial, combination, squares = _search(polynomial, n, problem.logdet, start)
    return GaussianFit(-(shift @ combination)[:p], spatial, math.sqrt(squares / n))


def _search(
    polynomial: tuple[Floats, Floats, Floats], n: int, logdet: Determinant | None, spatial: float
) -> tuple[float, Floats, float]:
    """The best λ, with (−β, 1) and the sum of squares there. The cross-products are a `polynomial` in λ."""
    constant, linear, quadratic = polynomial
    p, rising_at, falling_at = len(constant) - 1, -math.inf, math.inf
    for _ in range(100):
        products = constant + spatial * (spatial * quadratic - linear)
        factor, combination = _solve(products)
        squares = max(float(combination @ products @ combination), 1e-300)
        if logdet is None:
            break
        pull = (2 * spatial * quadratic - linear) @ combination
        squares_1 = float(combination @ pull) / squares
        absorbed = pull[:p] @ lapack.dpotrs(factor, pull[:p])[0] if p else 0.0
        squares_2 = 2 * float(combination @ quadratic @ combination - absorbed)
        _, log_1, log_2 = logdet(spatial)
        slope, bend = log_1 - n / 2 * squares_1, log_2 - n / 2 * (squares_2 / squares - squares_1**2)
        rising_at, falling_at = (spatial, falling_at) if slope > 0 else (rising_at, spatial)
        upper = logdet.upper
        step = min(max(slope / max(-bend, 1e-12 / upper**2), -0.24 * upper), 0.55 * (upper - spatial))
        trial = spatial + step if rising_at <= spatial + step <= falling_at else (rising_at + falling_at) / 2
        trial = admissible(logdet, trial)
        if abs(trial - spatial) < 2e-7 * upper:
            break
        spatial = trial
    return spatial, combination, squares
