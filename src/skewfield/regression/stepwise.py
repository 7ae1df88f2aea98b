"""Kreuzer et al.'s stepwise rule, under normal errors: choose the power by BIC, drop the weakest term, repeat."""

from typing import Any

import numpy as np

from skewfield.laws.registry import LAWS
from skewfield.regression.backward import path_row, weakest_term
from skewfield.regression.estimate import Estimate, maximum_likelihood
from skewfield.regression.likelihood import Problem, Training
from skewfield.regression.scaling import Scaling, rank_by_bic, scaling_of

THRESHOLD = 0.05


def stepwise(training: Training, structure: str, scalings: list[Scaling]) -> tuple[Estimate, list[dict[str, Any]]]:
    """Drop terms until every p-value is at most 0.05. Returns the last normal fit, and the path to it."""
    remaining = list(training.design.terms)
    active = np.ones(len(training.design.names), dtype=bool)
    path: list[dict[str, Any]] = []
    dropped = ""
    p = np.nan
    while True:
        fits = []
        for scaling in scalings:
            problem = Problem.of(scaling.apply(training), structure)
            fits.append(scaling.attach(maximum_likelihood(problem, LAWS["normal"], active), training))
        best = min(fits, key=rank_by_bic)
        power = {} if scalings[0].power is None else {"power": scaling_of(best).power}
        path.append({"step": len(path), "dropped": dropped, "p": p, **power, **path_row(best, chosen=False)})
        if len(remaining) == 1:
            break
        weakest, p = weakest_term(best, remaining)
        if p <= THRESHOLD:
            break
        remaining.remove(weakest)
        dropped = weakest.name
        active = active & ~np.isin(np.arange(len(active)), weakest.columns)
    path[-1]["chosen"] = True
    return best, path
