"""Cross-validation in which every fold is fitted from nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from skewfield.arrays import Ints
from skewfield.errors import InputError, listing
from skewfield.evaluation.folds import Fold, make_folds
from skewfield.evaluation.scores import ASSESSMENT, assess, score
from skewfield.io.exports import display
from skewfield.progress import tracked
from skewfield.regression import expressions
from skewfield.regression.estimate import Estimate
from skewfield.regression.model import Model
from skewfield.regression.prediction import Predictor
from skewfield.regression.sample import Sample, on_each_graph
from skewfield.regression.scaling import scaling_of
from skewfield.regression.splines import expand
from skewfield.regression.train import train_as_chosen, train_on_best_graph

MEDIAN_NOTE = "Predictions and scores are on the response's own scale, and the point prediction is the median."
_UNSEEN = "They have a level or term that no fitted site had. Merge rare levels, or use more folds."


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """`predictions` has a row a site; a site whose fold could not be fitted has NaN and is named in `warnings`."""

    predictions: pd.DataFrame
    scores: dict[str, float]
    warnings: list[str]
    dropped: int
    # With selection: the share of folds that kept each coefficient, and the optimistic result of selecting just once.
    selection_frequency: dict[str, float] = field(default_factory=dict)
    select_once: "CrossValidation | None" = None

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

    @property
    def choices(self) -> dict[str, dict[str, float]]:
        """For the power and the weights, where the model has those options: the share of sites predicted with each."""
        made = {name: self.predictions[name].dropna() for name in ("power", "weights") if name in self.predictions}
        return {
            name: {display(choice): share for choice, share in values.value_counts(normalize=True).sort_index().items()}
            for name, values in made.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """What `skewfield cv --json` prints."""
        selection = (
            {"selection_frequency": self.selection_frequency, "select_once": self.select_once.scores}
            if self.select_once
            else {}
        )
        choices = {"choices": self.choices} if self.choices else {}
        return {**self.scores, **selection, **choices, "dropped": self.dropped, "warnings": self.warnings}


class _Tally:
    """One way of fitting, followed through the folds."""

    def __init__(self, sample: Sample, predictors: Sequence[str], level: float) -> None:
        self.sample, self.level, n = sample, level, len(sample.y)
        self.assessed = {kind: np.full((n, len(ASSESSMENT)), np.nan) for kind in predictors}
        self.aic, self.converged = np.full(n, np.nan), np.zeros(n, dtype=bool)
        self.chosen: list[set[str]] = []
        self.at_bound = 0
        self.choices = {"power": np.full(n, np.nan), "weights": np.full(n, None, dtype=object)}

    def add(self, fold: Fold, estimate: Estimate) -> None:
        sample, predictor = self.sample, Predictor(estimate, fold.training)
        self.aic[fold.held_out], self.converged[fold.held_out] = estimate.aic, estimate.converged
        self.choices["power"][fold.held_out] = scaling_of(estimate).power
        for row in estimate.details.get("graphs", ()):
            if row["chosen"]:
                self.choices["weights"][fold.held_out] = row["weights"]
        self.chosen.append(set(compress(fold.design.names, estimate.active)))
        self.at_bound += "lambda" in estimate.at_bounds
        sites = zip(fold.held_out, expand(fold.design, estimate.splines).matrix, fold.neighbourhoods, strict=True)
        for site, x, around in compress(sites, fold.predictable):
            variance = 1.0 if sample.variances is None else sample.variances[site]
            for kind, values in self.assessed.items():
                values[site] = assess(sample.y[site], *predictor.at(x, around, kind, variance), self.level)

    def result(self, kind: str, assignment: Ints, problems: list[str]) -> CrossValidation:
        sample = self.sample
        if (stalled := ~self.converged & ~np.isnan(self.aic)).any():
            problems = [*problems, f"The fit did not converge when predicting {listing(sample.sites.ids[stalled])}."]
        if self.at_bound:
            problems = [
                *problems,
                f"λ was at a bound of its range in {self.at_bound} folds. Check the trend and weights.",
            ]
        frame = pd.DataFrame(self.assessed[kind], columns=ASSESSMENT, index=sample.index)
        frame.insert(0, "id", sample.sites.ids)
        frame.insert(1, "observed", sample.y)
        frame = frame.assign(fold=assignment, aic=self.aic, converged=self.converged)
        frame = frame.assign(**{name: values for name, values in self.choices.items() if pd.notna(values).any()})
        original = expressions.back_transform(sample.formula.response.expression)
        scores = score(frame, original[1] if original else None)
        return CrossValidation(frame, scores, [*sample.warnings, *problems], len(sample.dropped))


def validate(
    sample: Sample,
    model: Model,
    assignment: Ints,
    predictors: Sequence[str],
    level: float = 0.95,
    progress: str | None = None,
) -> dict[str, CrossValidation]:
    """The result for each predictor, from the same fits."""
    honest, once = _Tally(sample, predictors, level), _Tally(sample, predictors, level)
    failures: dict[str, list[str]] = {}
    samples = list(on_each_graph(sample, model))
    folds = zip(*(make_folds(each, assignment, spatial=model.needs_graph) for each in samples), strict=True)
    with threadpool_limits(1):  # the matrices are too small for threads to help
        on_all = train_on_best_graph((each.training for each in samples), model, False) if model.select else None
        for by_graph in tracked(folds, assignment.max() + 1, progress):
            fold = by_graph[0]
            if not fold.predictable.all():
                failures.setdefault(_UNSEEN, []).extend(sample.sites.ids[fold.held_out[~fold.predictable]])
            if not fold.predictable.any():
                continue
            try:
                best, estimate = train_on_best_graph((each.training for each in by_graph), model, whole_path=False)
                honest.add(by_graph[best], estimate)
                if on_all:
                    fold = by_graph[on_all[0]]
                    once.add(fold, train_as_chosen(fold.training, model, on_all[1], fold.columns))
            except InputError as error:
                failures.setdefault(str(error), []).extend(sample.sites.ids[fold.held_out])
    problems = [f"No prediction for {listing(ids)}. {reason}" for reason, ids in failures.items()]
    if not honest.chosen:
        raise InputError(problems[0])
    if model.box_cox is not None:
        problems.append(MEDIAN_NOTE)
    results = {kind: honest.result(kind, assignment, problems) for kind in predictors}
    if not model.select:
        return results
    frequency = {name: float(np.mean([name in names for names in honest.chosen])) for name in sample.design.names}
    return {
        kind: replace(result, selection_frequency=frequency, select_once=once.result(kind, assignment, problems))
        for kind, result in results.items()
    }
