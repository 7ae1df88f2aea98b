"""Maximum likelihood: the Gaussian fit, then the shape alone, then everything by Newton's method.

The covariance is the inverse of the observed information in θ (see likelihood.py), carried over to σ and the shape by
the delta method.
"""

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
    """The numbers of a fit, without its data. Its fields are part of the format of a saved model.

    Attributes:
        structure: "error", "lag" or "ols".
        law: of the errors.
        n: the number of sites.
        beta: the coefficients, with an exact zero where `active` is false.
        spatial: λ, which is 0 if the structure is ols.
        sigma: the standard deviation of the errors.
        shape: a value for each of the law's parameters.
        loglik: the log-likelihood, without any penalty.
        covariance: over β, λ (unless the structure is ols), σ and the shape.
        converged: whether the search reached a maximum.
        at_bounds: the names of the parameters that ended at a bound of their range.
        active: which coefficients selection kept.
        degrees: what each coefficient adds to the count of parameters: 1, 0 if inactive, or less if penalised.
        penalty: the roughness penalty of smooth terms.
        splines: the basis of each smooth term.
        details: what a choice left behind, such as its `path`, the lasso's `eta` or the table of `graphs`.
    """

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
    degrees: Floats
    penalty: Penalty | None = None
    splines: tuple[Spline, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def other_names(self) -> list[str]:
        """The names of the parameters after β, in the order of `values`."""
        spatial = [] if self.structure == "ols" else ["lambda"]
        return [*spatial, "sigma", *(parameter.name for parameter in self.law.parameters)]

    @property
    def values(self) -> Floats:
        """Every parameter, in the order of `covariance`."""
        return np.concatenate([self.beta, [] if self.structure == "ols" else [self.spatial], [self.sigma], self.shape])

    @property
    def standard_errors(self) -> Floats:
        """Those of `values`. NaN for a parameter that was held, or is at a limit."""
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
    """The highest of the maxima that Newton's method reaches from the Gaussian fit and the law's starting shapes."""
    beta, spatial, sigma = fit_gaussian(likelihood.problem)
    law = likelihood.law
    shapes: list[Shape] = [()]
    if law.parameters:
        shapes = law.starts(_thinned(likelihood.problem.residuals(beta, spatial)) / sigma)
    optima = [maximise(likelihood, likelihood.pack(beta, spatial, sigma, shape)) for shape in shapes]
    # With two shapes, a maximum with heavy tails can hide a higher one with strong skewness, or the reverse.
    removable = law.parameters if len(law.parameters) > 1 else ()
    for position, parameter in enumerate(removable):
        simpler = Likelihood(likelihood.problem, LAWS[parameter.null_law])
        nested = find_maximum(simpler)
        if nested.at.value > max(optimum.at.value for optimum in optima):
            beta, spatial, sigma, shape = simpler.unpack(nested.theta)
            shape = (*shape[:position], parameter.null_value, *shape[position:])
            optima.append(maximise(likelihood, likelihood.pack(beta, spatial, sigma, shape)))
    return max(optima, key=lambda optimum: optimum.at.value)


def maximum_likelihood(problem: Problem, law: Law, active: Mask | None = None) -> Estimate:
    """Fit the problem under a law. With `active`, the other coefficients are held at zero."""
    likelihood = Likelihood(problem if active is None else problem.restricted(active), law)
    return to_estimate(likelihood, find_maximum(likelihood), active)


def _inverse_information(hessian: Floats, regular: Mask, first_shape: int) -> Floats:
    """The inverse of minus the Hessian over the `regular` parameters, and zero elsewhere.

    Where the shape makes the information singular, as α = 0 does, the rest is taken with the shape held, and failing
    that
    with σ held too.
    """
    covariance = np.zeros_like(hessian)
    for last in (len(hessian), first_shape, first_shape - 1):
        kept = np.flatnonzero(regular[:last])
        _, inverse, failed = lapack.dposv(-hessian[kept[:, None], kept], np.eye(len(kept)))
        if not failed:
            covariance[kept[:, None], kept] = inverse
            break
    return covariance


def with_inactive(active: Mask, coefficients: Floats) -> Floats:
    """The values of the active coefficients among zeros for the others."""
    return np.eye(len(active))[:, active] @ coefficients + 0.0  # adding zero turns −0 into 0


def covariance_with_inactive(active: Mask, covariance: Floats) -> Floats:
    """The covariance of the active coefficients and the other parameters, with zeros for the inactive ones."""
    others = len(covariance) - int(active.sum())
    kept = np.append(active, np.ones(others, dtype=bool))
    embedding = np.eye(len(kept))[:, kept]
    return embedding @ covariance @ embedding.T


def to_estimate(likelihood: Likelihood, optimum: Optimum, active: Mask | None = None) -> Estimate:
    """An optimum in θ as an estimate of β, λ, σ and the shape, with its covariance.

    `active` says which of a wider design's columns the likelihood was built on.
    """
    problem = likelihood.problem
    law = likelihood.law
    p = likelihood.width
    active = np.ones(p, dtype=bool) if active is None else active
    beta, spatial, sigma, shape = likelihood.unpack(optimum.theta)
    at_limit = likelihood.at_shape_limit(optimum.theta)
    at_bounds = [parameter.name for parameter, limited in zip(law.parameters, at_limit, strict=True) if limited]
    # The lower bound costs eigenvalues, so it is asked for only when λ is large enough to be near it.
    if problem.logdet is not None and abs(spatial) > _NEAR_BOUND * problem.logdet.upper:
        bound = problem.logdet.upper if spatial > 0 else problem.logdet.lower
        if spatial / bound > _NEAR_BOUND:
            at_bounds.append("lambda")

    loglik, _, hessian = likelihood(optimum.theta, for_report=True) if law.rough else optimum.at
    regular = np.array([True] * (likelihood.scale_index + 1) + [not limited for limited in at_limit])
    slopes = likelihood.slopes(optimum.theta)
    covariance: Floats = _inverse_information(hessian, regular, likelihood.scale_index + 1) * slopes[:, None] * slopes
    degrees: Floats = np.ones(p)
    if problem.penalty is not None:
        # Report the likelihood without its penalty, and count each coefficient's effective degrees of freedom.
        precision = problem.penalty.matrix / problem.penalty.variance
        loglik += float(beta @ precision @ beta) / 2
        degrees -= (covariance[:p, :p] * precision).sum(axis=1)
    if problem.structure == "ols" and not law.parameters:
        covariance[:p, :p] *= problem.n / (problem.n - degrees.sum())  # the classical, unbiased variance

    if not active.all():
        covariance = covariance_with_inactive(active, covariance)
        beta = with_inactive(active, beta)
        degrees = with_inactive(active, degrees)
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
