"""Backward elimination: drop the term with the largest p, refit, and choose along the path by AIC."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from skewfield.laws.base import Law
from skewfield.regression.design import Design, Term
from skewfield.regression.estimate import Estimate, maximum_likelihood
from skewfield.regression.likelihood import Problem


def _wald_test(estimate: Estimate, term: Term) -> tuple[float, float]:
    """The p-value, and minus the statistic to order p-values that underflow."""
    columns = list(term.columns)
    beta, covariance = estimate.beta[columns], estimate.covariance[columns][:, columns]
    if not covariance.any():
        return 0.0, -np.inf
    statistic = float(
        beta[0] ** 2 / covariance[0, 0] if len(columns) == 1 else beta @ np.linalg.solve(covariance, beta)
    )
    return float(chdtrc(len(columns), statistic)), -statistic


def eliminate(problem: Problem, design: Design, law: Law, whole_path: bool) -> Estimate:
    """A factor's levels go together, and a term stays while an interaction holds it."""
    remaining, active = list(design.terms), np.ones(problem.width, dtype=bool)
    estimates = [maximum_likelihood(problem, law)]
    path: list[dict[str, Any]] = [{"step": 0, "dropped": "", "p": np.nan}]
    while len(remaining) > 1:
        last = estimates[-1]
        # The likelihood only falls from here, so not even the empty model could win.
        if not whole_path and last.aic - 2 * last.degrees.sum() > min(estimate.aic for estimate in estimates):
            break
        loose = [t for t in remaining if t.factors and not any(t.factors < other.factors for other in remaining)]
        tests = {term: _wald_test(last, term) for term in loose}
        weakest = max(tests, key=tests.__getitem__)
        remaining.remove(weakest)
        active = active & ~np.isin(np.arange(problem.width), weakest.columns)
        estimates.append(maximum_likelihood(problem, law, active))
        path.append({"step": len(path), "dropped": weakest.name, "p": tests[weakest][0]})
    best = min(estimates, key=lambda estimate: (not estimate.converged, estimate.aic))
    for row, estimate in zip(path, estimates, strict=True):
        row |= {"parameters": estimate.parameter_count, "loglik": estimate.loglik, "aic": estimate.aic}
        row |= {"bic": estimate.bic, "converged": estimate.converged, "chosen": estimate is best, "beta": estimate.beta}
    return replace(best, details={"path": path})
