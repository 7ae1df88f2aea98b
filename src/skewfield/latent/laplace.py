"""The Laplace approximation for a Gaussian latent vector x and fixed effects β behind a concave log-likelihood.

With x ~ N(0, K), Newton's method finds the mode of ℓ(x, β) − x'K⁻¹x / 2. The posterior is taken to be normal about
it, so that integrating x out takes log|I + WK| / 2 from the value there. W is the likelihood's curvature in x.

The prior covariance K is never inverted and may be singular: x is kept as K·dual_weights, where those stand
for K⁻¹x, and every solve is with I + WK.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from skewfield.arrays import Floats, Ints

# The value, the gradient and the negative Hessian (its diagonal, or a matrix) in the linear predictor.
LogLikelihood = Callable[[Floats], tuple[float, Floats, Floats]]

_MOST_STEPS = 100
# One whole step from so small a Newton decrement lands on the mode to rounding.
_LAST_DECREMENT = 1e-7
_NO_DECREMENT = 1e-15


class _Curvature:
    """I + WK, factorised. For a diagonal W the factor is the Cholesky one of the symmetric I + √W K √W."""

    def __init__(self, weight: Floats, covariance: Floats) -> None:
        self.weight = weight
        self.diagonal = weight.ndim == 1
        if self.diagonal:
            self._root = np.sqrt(np.maximum(weight, 1e-100))[:, None]
            matrix = self._root * covariance
            matrix *= self._root.T
            matrix.flat[:: len(matrix) + 1] += 1
            self._factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
            self.log_determinant = 2 * float(np.log(self._factor.diagonal()).sum())
        else:
            matrix = weight @ covariance
            matrix.flat[:: len(matrix) + 1] += 1
            self._lu = linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)
            self.log_determinant = float(np.log(np.abs(self._lu[0].diagonal())).sum())

    def solve(self, columns: Floats) -> Floats:
        """(I + WK)⁻¹ columns."""
        if self.diagonal:
            return self._root * linalg.cho_solve((self._factor, True), columns / self._root, check_finite=False)
        return linalg.lu_solve(self._lu, columns, check_finite=False)

    def explained(self, cross: Floats, full: bool) -> Floats:
        """cross (K + W⁻¹)⁻¹ cross', or its diagonal."""
        if self.diagonal:
            right = linalg.solve_triangular(self._factor, self._root * cross.T, lower=True, check_finite=False)
            left = right.T
        else:
            right = self.solve(self.weight @ cross.T)
            left = cross
        return left @ right if full else np.einsum("ij,ji->i", left, right)


class Position(NamedTuple):
    """A point of the search: the dual weights, x and β. It is all that a warm start needs."""

    dual_weights: Floats
    latent: Floats
    beta: Floats


@dataclass(frozen=True, eq=False)
class Mode:
    """The posterior mode and the Gaussian approximation about it.

    Attributes:
        latent: x.
        beta: the fixed effects.
        dual_weights: K⁻¹x.
        loglik: the log-likelihood at the mode.
        log_marginal: the log-likelihood integrated over x and β, a flat prior having density 1.
        log_profile: the same integrated over x alone, at the mode of β.
        beta_covariance: the posterior covariance of β.
        dual_slopes: −d dual_weights / dβ.
        converged: whether the search reached the mode.
        covariance: K.
    """

    latent: Floats
    beta: Floats
    dual_weights: Floats
    loglik: float
    log_marginal: float
    log_profile: float
    beta_covariance: Floats
    dual_slopes: Floats
    converged: bool
    covariance: Floats
    _curvature: _Curvature

    @property
    def position(self) -> Position:
        return Position(self.dual_weights, self.latent, self.beta)

    def predict(self, cross: Floats, prior: Floats | float, design: Floats | None = None) -> tuple[Floats, Floats]:
        """Predict design·β + x at new sites, with the uncertainty of β.

        Args:
            cross: the new sites' prior covariance with x, a row a new site.
            prior: their prior variance, or their covariance matrix.
            design: their terms. Without it, x alone is predicted.

        Returns:
            The mean, and the variance, or the covariance matrix if `prior` is one.
        """
        if design is None:
            design = np.zeros((len(cross), len(self.beta)))
        full = np.ndim(prior) == 2
        mean = design @ self.beta + cross @ self.dual_weights
        given_beta = prior - self._curvature.explained(cross, full)
        mean_by_beta = design - cross @ self.dual_slopes
        weighted = mean_by_beta @ self.beta_covariance
        if full:
            return mean, given_beta + weighted @ mean_by_beta.T
        return mean, np.maximum(given_beta + np.einsum("ij,ij->i", weighted, mean_by_beta), 0)

    def posterior_covariance(self) -> Floats:
        """The joint posterior covariance matrix of x and then β."""
        between = -self.covariance @ self.dual_slopes @ self.beta_covariance
        latent = self.predict(self.covariance, self.covariance)[1]
        return np.block([[latent, between], [between.T, self.beta_covariance]])


class _Evaluation(NamedTuple):
    """`gradient` and `weight` are the likelihood's gradient and negative Hessian in the linear predictor."""

    position: Position
    loglik: float
    log_posterior: float
    gradient: Floats
    weight: Floats


class _NewtonStep(NamedTuple):
    """`decrement` is twice the gain that the step promises. `information` is that of β, with x integrated out."""

    target: Position
    decrement: float
    curvature: _Curvature
    dual_slopes: Floats
    information: Floats


def _times(weight: Floats, values: Floats) -> Floats:
    """W·values, where W may be given as its diagonal."""
    return (weight * values.T).T if weight.ndim == 1 else weight @ values


def find_mode(
    covariance: Floats,
    design: Floats,
    loglik: LogLikelihood,
    precision: Floats | float = 0.0,
    start: Mode | Position | None = None,
    sites: Ints | None = None,
    loadings: Floats | float = 1.0,
) -> Mode:
    """Find the posterior mode by damped Newton steps, for the linear predictor design·β + loadings·x[sites].

    Args:
        covariance: K, the prior covariance of x.
        design: a row for each predictor. It may have no columns.
        loglik: the log-likelihood of the predictors, with its derivatives.
        precision: of each β's zero-mean normal prior, which is flat at 0.
        start: a mode under other parameters, to start from.
        sites: the x that each predictor holds. By default there is one predictor for each x.
        loadings: the multiple of x in each predictor.

    Returns:
        The mode, and the normal approximation about it.

    Raises:
        numpy.linalg.LinAlgError: the likelihood and the prior leave β undetermined.
    """
    rows, width = design.shape
    size = len(covariance)
    index = np.arange(size) if sites is None else sites
    load = np.broadcast_to(loadings, rows).astype(float)
    # Takes a derivative in the predictors to one in x.
    gather = sparse.csc_array((load, index, np.arange(rows + 1)), shape=(size, rows))
    precisions = np.broadcast_to(precision, width).astype(float)

    def evaluate(position: Position) -> _Evaluation:
        dual, latent, beta = position
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # such a trial is rejected
            value, gradient, weight = loglik(design @ beta + load * latent[index])
        log_posterior = value - float(dual @ latent + precisions @ beta**2) / 2
        return _Evaluation(position, value, log_posterior, gradient, weight)

    def newton(point: _Evaluation) -> _NewtonStep:
        dual, latent, beta = point.position
        weighted_design = _times(point.weight, design)
        weight = gather @ (load * point.weight if point.weight.ndim == 1 else (gather @ point.weight).T)
        curvature = _Curvature(weight, covariance)
        cross_weight = gather @ weighted_design
        latent_gradient = gather @ point.gradient
        beta_gradient = design.T @ point.gradient - precisions * beta
        # The first column is the target if β stays; the others say how it falls as each β rises.
        duals = curvature.solve(np.column_stack([latent_gradient + _times(weight, latent), cross_weight]))
        latents = covariance @ duals
        information = design.T @ weighted_design + np.diag(precisions) - cross_weight.T @ latents[:, 1:]
        step = np.linalg.solve(information, beta_gradient - cross_weight.T @ (latents[:, 0] - latent))
        target = Position(duals[:, 0] - duals[:, 1:] @ step, latents[:, 0] - latents[:, 1:] @ step, beta + step)
        decrement = float((latent_gradient - dual) @ (target.latent - latent) + beta_gradient @ step)
        return _NewtonStep(target, decrement, curvature, duals[:, 1:], information)

    point = evaluate(Position(np.zeros(size), np.zeros(size), np.zeros(width)))
    if start is not None:
        # The old x has no known dual weights under this covariance, but the Newton target from it needs none.
        warm = evaluate(newton(evaluate(Position(start.dual_weights, start.latent, start.beta))).target)
        if warm.log_posterior > point.log_posterior:
            point = warm
    converged = False
    for steps in range(_MOST_STEPS + 1):
        step = newton(point)
        converged = converged or abs(step.decrement) < _NO_DECREMENT
        if converged or steps == _MOST_STEPS:
            break
        converged = abs(step.decrement) < max(_LAST_DECREMENT, 1e-12 * abs(point.log_posterior))
        for fraction in 0.5 ** np.arange(50):  # halve the step until it gains enough
            between = (old + fraction * (new - old) for old, new in zip(point.position, step.target, strict=True))
            trial = evaluate(Position(*between))
            if converged or trial.log_posterior - point.log_posterior > 1e-4 * fraction * step.decrement:
                point = trial
                break
        else:
            converged = abs(step.decrement) < 1e-5  # the likelihood's own rounding hides what is left
            break

    proper = precisions[precisions > 0]
    log_profile = point.log_posterior - step.curvature.log_determinant / 2
    log_information = 2 * np.log(np.linalg.cholesky(step.information).diagonal()).sum()
    constant = np.log(proper).sum() + (width - len(proper)) * math.log(2 * math.pi)
    return Mode(
        **point.position._asdict(),
        loglik=point.loglik,
        log_marginal=log_profile + float(constant - log_information) / 2,
        log_profile=log_profile,
        beta_covariance=np.linalg.inv(step.information),
        dual_slopes=step.dual_slopes,
        converged=converged,
        covariance=covariance,
        _curvature=step.curvature,
    )
