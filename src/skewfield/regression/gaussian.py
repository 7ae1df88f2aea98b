"""The Gaussian fit, with β and σ concentrated out.

At a given λ, β is the least-squares fit of the filtered data Z − λL, where Z = [X, y] and L is its spatial lag. With
S(λ) the residual sum of squares, what is left to maximise is

    ℓ(λ) = log|I − λW| − (n/2) log S(λ)

The cross-products of the filtered data are a quadratic in λ. Once its three matrices are formed, a step of the search
costs the same for any n.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.regression.likelihood import Problem
from skewfield.weights.logdet import Determinant, LogDeterminant, admissible


class GaussianFit(NamedTuple):
    """β, λ and σ under normal errors, from which the fit of any law starts."""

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
    """Maximise the concentrated likelihood. A large graph is searched on its rough log-determinant first."""
    p = problem.width
    n = problem.n
    with_lags = np.hstack([problem.values, problem.lagged])
    roughness = np.zeros((p + 1, p + 1))
    if problem.penalty is not None:
        roughness[:p, :p] = problem.penalty.matrix
    # Work with the residuals of a first fit, or a large mean would take the digits of the sum of squares.
    first_fit = _solve(problem.values.T @ problem.values + roughness)[1]
    shift = np.eye(p + 1)
    shift[:, p] = first_fit
    with_lags[:, p] = problem.values @ first_fit
    with_lags[:, -1] = problem.lagged @ first_fit
    cross = with_lags.T @ with_lags
    if cross[p, p] <= 1e-24 * (problem.values[:, p] @ problem.values[:, p]):
        raise InputError("The terms give the response exactly, so there is no error to model. Check the formula.")
    constant = cross[: p + 1, : p + 1] + shift.T @ roughness @ shift
    linear = cross[: p + 1, p + 1 :] + cross[p + 1 :, : p + 1]
    quadratic = cross[p + 1 :, p + 1 :]

    polynomial = (constant, linear, quadratic)
    start = 0.0
    if isinstance(problem.logdet, LogDeterminant) and problem.logdet.sketch:
        start = _search(polynomial, n, problem.logdet.sketch, start)[0]
    spatial, combination, squares = _search(polynomial, n, problem.logdet, start)
    return GaussianFit(-(shift @ combination)[:p], spatial, math.sqrt(squares / n))


def _search(
    polynomial: tuple[Floats, Floats, Floats], n: int, logdet: Determinant | None, spatial: float
) -> tuple[float, Floats, float]:
    """The best λ, with (−β, 1) and the sum of squares there. The cross-products are a `polynomial` in λ.

    It is Newton's method from `spatial`, and bisection if a step would leave the bracket round the maximum.
    """
    constant, linear, quadratic = polynomial
    p = len(constant) - 1
    rising_at = -math.inf
    falling_at = math.inf
    for _ in range(100):
        products = constant + spatial * (spatial * quadratic - linear)
        factor, combination = _solve(products)
        squares = max(float(combination @ products @ combination), 1e-300)
        if logdet is None:
            break
        # With c = (−β, 1) and cross-products C(λ), S' = c'C'c. S'' loses the part that the change in β absorbs.
        products_slope = (2 * spatial * quadratic - linear) @ combination
        log_squares_slope = float(combination @ products_slope) / squares
        absorbed = products_slope[:p] @ lapack.dpotrs(factor, products_slope[:p])[0] if p else 0.0
        squares_curvature = 2 * float(combination @ quadratic @ combination - absorbed)
        _, logdet_slope, logdet_curvature = logdet(spatial)
        slope = logdet_slope - n / 2 * log_squares_slope
        curvature = logdet_curvature - n / 2 * (squares_curvature / squares - log_squares_slope**2)
        if slope > 0:
            rising_at = spatial
        else:
            falling_at = spatial
        upper = logdet.upper
        newton_step = slope / max(-curvature, 1e-12 / upper**2)
        # Short steps keep to few panels of the log-determinant, each of which costs factorisations.
        step = min(max(newton_step, -0.24 * upper), 0.55 * (upper - spatial))
        trial = spatial + step
        if not rising_at <= trial <= falling_at:
            trial = (rising_at + falling_at) / 2
        trial = admissible(logdet, trial)
        if abs(trial - spatial) < 2e-7 * upper:
            break
        spatial = trial
    return spatial, combination, squares
