"""`skewfield.cross_validate`."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from skewfield.errors import ConvergenceWarning, DataWarning, require_choice, require_level
from skewfield.evaluation.assignment import assign_folds
from skewfield.evaluation.cross_validation import MEDIAN_NOTE, CrossValidation, validate
from skewfield.io.readers import as_table
from skewfield.regression.formula import parse_formula
from skewfield.regression.model import Lasso, Model
from skewfield.regression.prediction import PREDICTORS
from skewfield.regression.sample import Roles, prepare, require_fittable, split_weights
from skewfield.weights.sources import require_usable_rules


def cross_validate(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    weights: Any = "delaunay",
    style: str = "row",
    model: str = "error",
    errors: str = "normal",
    variances: str | None = None,
    select: Lasso | str | None = None,
    local_variance: bool = False,
    estimator: str = "ml",
    box_cox: float | str | None = None,
    box_cox_shift: float = 0.0,
    folds: str | int = "loo",
    predictor: str = "best",
    level: float = 0.95,
    seed: int = 0,
    progress: bool = False,
) -> CrossValidation:
    """Predict each site from a model that was fitted, graph and selection too, without it.

    The options of `skewfield.fit`, and:

    Args:
        folds: "loo", a number of random folds, or "block:K" for K spatial blocks.
        predictor: "best" or "local".
        level: of the `lower` and `upper` columns.
        seed: for random folds.
        progress: whether to note progress on standard error.
    """
    require_choice("predictor", predictor, PREDICTORS)
    require_level(level)
    weights, graphs = split_weights(weights)
    specification = Model(model, errors, select, local_variance, estimator, box_cox, box_cox_shift, graphs)
    table = as_table(data)
    sample = prepare(parse_formula(formula), table, specification, weights, style, Roles(id, coords, variances), crs)
    require_usable_rules(graphs, sample.sites, table.source)
    assignment = assign_folds(sample.sites, folds, seed)
    held_out = int(np.bincount(assignment).max())
    require_fittable(sample.design, specification, table.source, spare_rows=held_out)
    result = validate(sample, specification, assignment, [predictor], level, "Folds" if progress else None)[predictor]
    if sample.dropped:
        warnings.warn(sample.dropped_note, DataWarning, stacklevel=2)
    for problem in result.warnings[len(sample.warnings) :]:
        if problem != MEDIAN_NOTE:
            warnings.warn(problem, ConvergenceWarning, stacklevel=2)
    return result
