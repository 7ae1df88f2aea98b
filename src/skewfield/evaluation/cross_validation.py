"""Cross-validation in which every fold is fitted from nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from skewfield.arrays import Ints
from skewfield.errors import InputError, listing
from skewfield.evaluation.folds import make_folds
from skewfield.evaluation.scores import ASSESSMENT, assess, score
from skewfield.progress import tracked
from skewfield.regression import expressions
from skewfield.regression.design import require_full_rank
from skewfield.regression.model import Model
from skewfield.regression.prediction import Predictor
from skewfield.regression.sample import Sample
from skewfield.regression.splines import expand
from skewfield.regression.train import train


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """`predictions` has a row a site; a site whose fold could not be fitted has NaN and is named in `warnings`."""

    predictions: pd.DataFrame
    scores: dict[str, float]
    warnings: list[str]
    dropped: int

    @property
    def n(self) -> int:
        return int(self.scores["n"])

    @property
    def mspe(self) -> float:
        return self.scores["mspe"]

    @property
    def mae(self) -> float:
        return self.scores["mae"]

    @property
    def coverage_95(self) -> float:
        return self.scores["coverage_95"]

    def to_dict(self) -> dict[str, Any]:
        """What `skewfield cv --json` prints."""
        return {**self.scores, "dropped": self.dropped, "warnings": self.warnings}


def validate(
    sample: Sample,
    model: Model,
    assignment: Ints,
    predictors: Sequence[str],
    level: float = 0.95,
    progress: str | None = None,
) -> dict[str, CrossValidation]:
    """The result for each predictor, from one fit a fold."""
    n = len(sample.y)
    assessed = {kind: np.full((n, len(ASSESSMENT)), np.nan) for kind in predictors}
    aic, converged = np.full(n, np.nan), np.zeros(n, dtype=bool)
    failures: dict[str, list[str]] = {}
    variances = np.ones(n) if sample.variances is None else sample.variances
    folds = make_folds(sample, assignment, spatial=model.structure != "ols")
    with threadpool_limits(1):  # the matrices are too small for threads to help
        for fold in tracked(folds, assignment.max() + 1, progress):
            try:
                require_full_rank(fold.training.design, "In that fold")
                estimate = train(fold.training, model)
            except InputError as error:
                failures.setdefault(str(error), []).extend(sample.sites.ids[fold.held_out])
                continue
            aic[fold.held_out], converged[fold.held_out] = estimate.aic, estimate.converged
            predictor = Predictor(estimate, fold.training)
            matrix = expand(sample.design.take(fold.held_out), estimate.splines).matrix
            for site, x, around in zip(fold.held_out, matrix, fold.neighbourhoods, strict=True):
                for kind in predictors:
                    assessed[kind][site] = assess(
                        sample.y[site], *predictor.at(x, around, kind, variances[site]), level
                    )

    problems = [f"No prediction for {listing(ids)}. {reason}" for reason, ids in failures.items()]
    if np.isnan(aic).all():
        raise InputError(problems[0])
    if (stalled := ~converged & ~np.isnan(aic)).any():
        problems.append(f"The fit did not converge when predicting {listing(sample.sites.ids[stalled])}.")
    original = expressions.back_transform(sample.formula.response.expression)
    results = {}
    for kind, values in assessed.items():
        columns = {"id": sample.sites.ids, "observed": sample.y, **dict(zip(ASSESSMENT, values.T, strict=True))}
        frame = pd.DataFrame({**columns, "fold": assignment, "aic": aic, "converged": converged}, index=sample.index)
        scores = score(frame, original[1] if original else None)
        results[kind] = CrossValidation(frame, scores, [*sample.warnings, *problems], len(sample.dropped))
    return results
