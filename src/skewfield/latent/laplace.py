"""The Laplace approximation for a Gaussian latent vector x and fixed effects β behind a concave log-likelihood.

The prior covariance K is never inverted and may be singular: x is kept as K·dual_weights, and every solve is with
I + WK, where W is the likelihood's curvature in x.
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
# One whole step from so small a gain lands on the mode to rounding.
_LAST_GAIN = 1e-7
_NO_GAIN = 1e-15


class _Curvature:
    """I + WK, factorised."""

    def __init__(self, weight: Floats, covariance: Floats) -> None:
        self.weight, self.diagonal = weight, weight.ndim == 1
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
        if self.diagonal:
            return self._root * linalg.cho_solve((self._factor, True), columns / self._root, check_finite=False)
        return linalg.lu_solve(self._lu, columns, check_finite=False)

    def explained(self, cross: Floats, full: bool) -> Floats:
        """cross (K + W⁻¹)⁻¹ cross', or its diagonal."""
        if self.diagonal:
            right = linalg.solve_triangular(self._factor, self._root * cross.T, lower=True, check_finite=False)
            left = right.T
        else:
            left, right = cross, self.solve(self.weight @ cross.T)
        return left @ right if full else np.einsum("ij,ji->i", left, right)


@dataclass(frozen=True, eq=False)
class Mode:
    """The posterior mode and the Gaussian approximation about it.

    `log_marginal` integrates over x and β, a flat prior having density 1. `log_profile` integrates over x alone, at
    the mode of β. `dual_slopes` is −d dual_weights / dβ.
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

    def predict(self, cross: Floats, prior: Floats | float, design: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean and variance of design·β + x at new sites, or of x alone, with the uncertainty of β.

        `cross` is their prior covariance with x, a row a new site. `prior` is their prior variance; given their
        covariance matrix instead, the result is a covariance matrix too.
        """
        design = np.zeros((len(cross), len(self.beta))) if design is None else design
        full, lever = np.ndim(prior) == 2, design - cross @ self.dual_slopes
        spread = lever @ self.beta_covariance
        variance = prior - self._curvature.explained(cross, full)
        variance = variance + (spread @ lever.T if full else np.einsum("ij,ij->i", spread, lever))
        return design @ self.beta + cross @ self.dual_weights, variance if full else np.maximum(variance, 0)

    def posterior_covariance(self) -> Floats:
        """Of x and then β."""
        between = -self.covariance @ self.dual_slopes @ self.beta_covariance
        latent = self.predict(self.covariance, self.covariance)[1]
        return np.block([[latent, between], [between.T, self.beta_covariance]])


class _Point(NamedTuple):
    dual_weights: Floats
    latent: Floats
    beta: Floats
    loglik: float
    value: float
    gradient: Floats
    weight: Floats


def _times(weight: Floats, values: Floats) -> Floats:
    return (weight * values.T).T if weight.ndim == 1 else weight @ values


def find_mode(
    covariance: Floats,
    design: Floats,
    loglik: LogLikelihood,
    precision: Floats | float = 0.0,
    start: Mode | None = None,
    sites: Ints | None = None,
    loadings: Floats | float = 1.0,
) -> Mode:
    """Damped Newton steps for the predictor design·β + loadings·x[sites], with x ~ N(0, covariance).

    Each β has a zero-mean normal prior of the given `precision`, which is flat at 0; `design` may have no columns.
    Without `sites` there is one predictor for each x. `start` is a mode under other parameters. Raises
    numpy's LinAlgError if the likelihood and the prior leave β undetermined.
    """
    (rows, width), size = design.shape, len(covariance)
    index, load = np.arange(size) if sites is None else sites, np.broadcast_to(loadings, rows).astype(float)
    gather = sparse.csc_array((load, index, np.arange(rows + 1)), shape=(size, rows))
    precisions = np.broadcast_to(precision, width).astype(float)

    def at(dual_weights: Floats, latent: Floats, beta: Floats) -> _Point:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # such a trial is rejected
            value, gradient, weight = loglik(design @ beta + load * latent[index])
        return _Point(
            dual_weights,
            latent,
            beta,
            value,
            value - float(dual_weights @ latent + precisions @ beta**2) / 2,
            gradient,
            weight,
        )

    def newton(point: _Point) -> tuple[Floats, Floats, Floats, float, _Curvature, Floats, Floats]:
        """The target's K⁻¹x, x and β, the gain, and the curvature in x, across, and in β with x integrated out."""
        weighted = _times(point.weight, design)
        weight = gather @ (load * point.weight if point.weight.ndim == 1 else (gather @ point.weight).T)
        curvature, across, slope = _Curvature(weight, covariance), gather @ weighted, gather @ point.gradient
        solved = curvature.solve(np.column_stack([slope + _times(weight, point.latent), across]))
        moved, beta_slope = covariance @ solved, design.T @ point.gradient - precisions * point.beta
        information = design.T @ weighted + np.diag(precisions) - across.T @ moved[:, 1:]
        step = np.linalg.solve(information, beta_slope - across.T @ (moved[:, 0] - point.latent))
        dual_weights, latent = solved[:, 0] - solved[:, 1:] @ step, moved[:, 0] - moved[:, 1:] @ step
        gain = float((slope - point.dual_weights) @ (latent - point.latent) + beta_slope @ step)
        return dual_weights, latent, point.beta + step, gain, curvature, solved[:, 1:], information

    point = at(np.zeros(size), np.zeros(size), np.zeros(width))
    if start is not None:
        # The old x has no known dual_weights under this covariance, but the Newton target from it needs none.
        warm = at(*newton(at(start.dual_weights, start.latent, start.beta))[:3])
        point = warm if warm.value > point.value else point
    converged = False
    for steps in range(_MOST_STEPS + 1):
        dual_weights, latent, beta, gain, curvature, dual_slopes, information = newton(point)
        if (converged := converged or abs(gain) < _NO_GAIN) or steps == _MOST_STEPS:
            break
        converged = abs(gain) < max(_LAST_GAIN, 1e-12 * abs(point.value))
        for share in 0.5 ** np.arange(50):
            trial = at(
                *(old + share * (new - old) for old, new in zip(point[:3], (dual_weights, latent, beta), strict=True))
            )
            if converged or trial.value - point.value > 1e-4 * share * gain:
                point = trial
                break
        else:
            converged = abs(gain) < 1e-5  # the likelihood's own rounding hides what is left
            break

    proper = precisions[precisions > 0]
    profile = point.value - curvature.log_determinant / 2
    log_information = 2 * np.log(np.linalg.cholesky(information).diagonal()).sum()
    constant = np.log(proper).sum() + (width - len(proper)) * math.log(2 * math.pi)
    marginal, beta_covariance = profile + float(constant - log_information) / 2, np.linalg.inv(information)
    return Mode(
        point.latent, point.beta, point.dual_weights, point.loglik, marginal, profile, beta_covariance, dual_slopes,
        converged, covariance, curvature,
    )  # fmt: skip
