"""Maximum likelihood: the Gaussian fit, then the shape alone, then everything by Newton's method."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.linalg import lapack

from skewfield.arrays import Floats, Mask
from skewfield.laws.base import Law, Shape
from skewfield.laws.registry import LAWS
from skewfield.regression.gaussian import fit_gaussian
from skewfield.regression.likelihood import Likelihood, Penalty, Problem
from skewfield.regression.newton import Optimum, maximise
from skewfield.regression.splines import Spline
from skewfield.weights.factors import LARGE

_NEAR_BOUND = 0.99


@dataclass(frozen=True, eq=False)
class Estimate:
    """`covariance` is over β, λ (unless the structure is ols), σ and the shape. An inactive β is exactly zero."""

    structure: str
    law: Law
    n: int
    beta: Floats
    spatial: float
    sigma: float
    shape: Shape
    loglik: float
    covariance: Floats
    converged: bool
    at_bounds: tuple[str, ...]
    active: Mask
    # What each coefficient adds to the count of parameters: 1, 0 if inactive, or less than 1 if penalised.
    degrees: Floats
    penalty: Penalty | None = None
    splines: tuple[Spline, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def other_names(self) -> list[str]:
        spatial = [] if self.structure == "ols" else ["lambda"]
        return [*spatial, "sigma", *(parameter.name for parameter in self.law.parameters)]

    @property
    def values(self) -> Floats:
        return np.concatenate([self.beta, [] if self.structure == "ols" else [self.spatial], [self.sigma], self.shape])

    @property
    def standard_errors(self) -> Floats:
        variances = self.covariance.diagonal()
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    @property
    def parameter_count(self) -> float:
        return float(self.degrees.sum()) + len(self.other_names)

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.n)) * self.parameter_count - 2 * self.loglik


def _thinned(residuals: Floats) -> Floats:
    """Evenly spaced order statistics show the shape as well as all of them do."""
    stride = len(residuals) // LARGE
    return np.sort(residuals)[stride // 2 :: stride] if stride > 1 else residuals


def find_maximum(likelihood: Likelihood) -> Optimum:
    beta, spatial, sigma = fit_gaussian(likelihood.problem)
    law = likelihood.law
    shapes = law.starts(_thinned(likelihood.problem.residuals(beta, spatial)) / sigma) if law.parameters else [()]
    optima = [maximise(likelihood, likelihood.pack(beta, spatial, sigma, shape)) for shape in shapes]
    # With two shapes, a maximum with heavy tails can hide a higher one with strong skewness, or the reverse.
    for position, parameter in enumerate(law.parameters if len(law.parameters) > 1 else ()):
        simpler = Likelihood(likelihood.problem, LAWS[parameter.null_law])
        nested = find_maximum(simpler)
        if nested.at.value > max(optimum.at.value for optimum in optima):
            beta, spatial, sigma, shape = simpler.unpack(nested.theta)
            shape = (*shape[:position], parameter.null_value, *shape[position:])
            optima.append(maximise(likelihood, likelihood.pack(beta, spatial, sigma, shape)))
    return max(optima, key=lambda optimum: optimum.at.value)


def maximum_likelihood(problem: Problem, law: Law, active: Mask | None = None) -> Estimate:
    """With `active`, the other coefficients are held at zero."""
    likelihood = Likelihood(problem if active is None else problem.restricted(active), law)
    return to_estimate(likelihood, find_maximum(likelihood), active)


def _inverse_information(hessian: Floats, regular: Mask, first_shape: int) -> Floats:
    """Where the shape makes the information singular, as α = 0 does, the rest is taken with the shape held."""
    covariance = np.zeros_like(hessian)
    for last in (len(hessian), first_shape, first_shape - 1):
        kept = np.flatnonzero(regular[:last])
        _, inverse, failed = lapack.dposv(-hessian[kept[:, None], kept], np.eye(len(kept)))
        if not failed:
            covariance[kept[:, None], kept] = inverse
            break
    return covariance


def to_estimate(likelihood: Likelihood, optimum: Optimum, active: Mask | None = None) -> Estimate:
    """`active` says which of a wider design's columns the likelihood was built on."""
    problem, law, p = likelihood.problem, likelihood.law, likelihood.width
    active = np.ones(p, dtype=bool) if active is None else active
    beta, spatial, sigma, shape = likelihood.unpack(optimum.theta)
    at_limit = likelihood.at_shape_limit(optimum.theta)
    at_bounds = [parameter.name for parameter, limited in zip(law.parameters, at_limit, strict=True) if limited]
    if problem.logdet is not None and abs(spatial) > _NEAR_BOUND * problem.logdet.upper:
        bound = problem.logdet.upper if spatial > 0 else problem.logdet.lower
        at_bounds += ["lambda"] if spatial / bound > _NEAR_BOUND else []

    loglik, _, hessian = likelihood(optimum.theta, for_report=True) if law.rough else optimum.at
    regular = np.array([True] * (likelihood.scale_index + 1) + [not limited for limited in at_limit])
    slopes = likelihood.slopes(optimum.theta)
    covariance = _inverse_information(hessian, regular, likelihood.scale_index + 1) * slopes[:, None] * slopes
    degrees = np.ones(p)
    if problem.penalty is not None:
        precision = problem.penalty.matrix / problem.penalty.variance
        loglik += float(beta @ precision @ beta) / 2
        degrees -= (covariance[:p, :p] * precision).sum(axis=1)
    if problem.structure == "ols" and not law.parameters:
        covariance[:p, :p] *= problem.n / (problem.n - degrees.sum())  # the classical, unbiased variance

    if not active.all():
        widen = np.eye(len(active) + likelihood.size - p)[:, np.append(active, [True] * (likelihood.size - p))]
        covariance = widen @ covariance @ widen.T
        beta, degrees = widen[: len(active), :p] @ beta + 0.0, widen[: len(active), :p] @ degrees
    return Estimate(
        structure=problem.structure,
        law=law,
        n=problem.n,
        beta=beta,
        spatial=spatial,
        sigma=sigma,
        shape=shape,
        loglik=loglik,
        covariance=covariance,
        converged=optimum.converged,
        at_bounds=tuple(at_bounds),
        active=active,
        degrees=degrees,
        penalty=problem.penalty,
    )
