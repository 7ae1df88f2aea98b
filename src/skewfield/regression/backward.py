"""Backward elimination: drop the term with the largest p, refit, and choose along the path by AIC."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from skewfield.arrays import Mask
from skewfield.laws.base import Law
from skewfield.regression.design import Design, Term
from skewfield.regression.estimate import Estimate, maximum_likelihood
from skewfield.regression.likelihood import Problem

Estimator = Callable[[Problem, Law, Mask | None], Estimate]


def _wald_test(estimate: Estimate, term: Term) -> tuple[float, float]:
    """The p-value of the test that a term is zero, and minus the statistic, to order p-values that underflow."""
    columns = list(term.columns)
    beta = estimate.beta[columns]
    covariance = estimate.covariance[columns][:, columns]
    if not covariance.any():
        return 0.0, -np.inf
    if len(columns) == 1:
        statistic = float(beta[0] ** 2 / covariance[0, 0])
    else:
        statistic = float(beta @ np.linalg.solve(covariance, beta))
    return float(chdtrc(len(columns), statistic)), -statistic


def weakest_term(estimate: Estimate, remaining: list[Term]) -> tuple[Term, float]:
    """The term with the largest Wald p-value, and that p-value.

    A factor's levels go together, the intercept stays, and so does a term while an interaction holds it.
    """
    removable = [t for t in remaining if t.factors and not any(t.factors < other.factors for other in remaining)]
    tests = {term: _wald_test(estimate, term) for term in removable}
    weakest = max(tests, key=tests.__getitem__)
    return weakest, tests[weakest][0]


def path_row(estimate: Estimate, chosen: bool) -> dict[str, Any]:
    """What `Fit.path` and `Fit.path_params` show of one step."""
    row = {"parameters": estimate.parameter_count, "loglik": estimate.loglik, "aic": estimate.aic, "bic": estimate.bic}
    return {**row, "converged": estimate.converged, "chosen": chosen, "beta": estimate.beta}


def eliminate(
    problem: Problem, design: Design, law: Law, whole_path: bool, estimator: Estimator = maximum_likelihood
) -> Estimate:
    """Drop terms one at a time, and return the fit with the lowest AIC, with the path in its details.

    Without `whole_path`, it stops once no smaller model could be chosen.
    """
    remaining = list(design.terms)
    active = np.ones(problem.width, dtype=bool)
    estimates = [estimator(problem, law, None)]
    path: list[dict[str, Any]] = [{"step": 0, "dropped": "", "p": np.nan}]
    while len(remaining) > 1:
        last = estimates[-1]
        # The likelihood only falls from here, so not even the empty model could win.
        if not whole_path and last.aic - 2 * last.degrees.sum() > min(estimate.aic for estimate in estimates):
            break
        weakest, p = weakest_term(last, remaining)
        remaining.remove(weakest)
        active = active & ~np.isin(np.arange(problem.width), weakest.columns)
        estimates.append(estimator(problem, law, active))
        path.append({"step": len(path), "dropped": weakest.name, "p": p})
    best = min(estimates, key=lambda estimate: (not estimate.converged, estimate.aic))
    for row, estimate in zip(path, estimates, strict=True):
        row |= path_row(estimate, estimate is best)
    return replace(best, details={"path": path})
