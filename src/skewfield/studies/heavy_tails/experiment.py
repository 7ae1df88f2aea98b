"""Kreuzer et al.'s simulation: t errors whose scale differs by region, fitted in six ways.

The response is Xβ + (I − λW)⁻¹ s e, with e from Student's t and s the scale of the site's region. W has
inverse-distance
weights on the nearest neighbours. Each sample is fitted with normal and t errors, and with variances that are constant,
local or true.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.laws.normal import Z95
from skewfield.regression.design import INTERCEPT, Design, Term
from skewfield.regression.estimate import Estimate
from skewfield.regression.likelihood import Training
from skewfield.regression.model import Model
from skewfield.regression.prediction import Predictor
from skewfield.regression.train import train
from skewfield.weights.factors import factorise
from skewfield.weights.graph import Graph
from skewfield.weights.rules import Nearest
from skewfield.weights.sites import Sites

BETA = np.array([3.0, 10, 4, 5, 2, 8, 1, 3])
NAMES = (INTERCEPT, *(f"x{number}" for number in range(1, len(BETA))))
LEVELS = (90, 95, 99)
VARIANCES = ("constant", "local", "true")
FITS = {f"{law}, {variances}": (law, variances) for variances in VARIANCES for law in ("normal", "t")}
QUANTITIES = (*NAMES, "lambda", "nu", "beta_squared_error", "loglik", *(f"coverage_{level}" for level in LEVELS))
MOST_HELD_OUT = 100
_DESIGN_STREAM = 0
_FITTED_STREAM = 1
_HELD_OUT_STREAM = 2


@dataclass(frozen=True, eq=False)
class Layout:
    """Sites on a 3 × 2 grid of regions, with their covariates and t scales."""

    graph: Graph
    design: Design
    scales: Floats

    @classmethod
    def draw(cls, n: int, scales: Sequence[float], neighbours: int, rng: np.random.Generator) -> "Layout":
        xy = rng.uniform(size=(n, 2)) * [3, 2]
        matrix = np.column_stack([np.ones(n), rng.normal(size=(n, 5)), rng.uniform(size=(n, 2)) < [0.3, 0.7]])
        terms = tuple(Term(name, (column,), frozenset({name} - {INTERCEPT})) for column, name in enumerate(NAMES))
        graph = Graph.build(Sites(np.arange(n).astype(str).astype(object), xy), Nearest(neighbours, True))
        region = xy.astype(int) @ [1, 3]  # its column, plus three times its row
        return cls(graph, Design(matrix, NAMES, terms), np.array(scales, dtype=float)[region])

    def first(self, n: int) -> "Layout":
        rows = np.arange(n)
        return Layout(self.graph.take(rows), self.design.take(rows), self.scales[rows])


@dataclass(frozen=True, eq=False)
class HeavyTailExperiment:
    """Estimates come from a sample on the n sites alone, and coverage from a second one on those and some more."""

    n: int
    spatial: float
    nu: float
    scales: Sequence[float]
    neighbours: int
    estimator: str
    seed: int

    @cached_property
    def whole(self) -> Layout:
        """The n sites that are fitted, followed by those that are held out."""
        rng = np.random.default_rng([self.seed, _DESIGN_STREAM, self.n])
        held_out = min(math.ceil(self.n / 10), MOST_HELD_OUT)
        return Layout.draw(self.n + held_out, self.scales, self.neighbours, rng)

    @cached_property
    def fitted(self) -> Layout:
        return self.whole.first(self.n)

    @cached_property
    def _systems(self) -> dict[bool, Any]:
        return {
            held_out: factorise(layout.graph.matrix, self.spatial)
            for held_out, layout in ((False, self.fitted), (True, self.whole))
        }

    @cached_property
    def _held_out(self) -> list[Any]:
        rows = np.arange(self.n, len(self.whole.scales))
        return list(zip(rows, self.fitted.graph.neighbourhoods(self.whole.graph.sites.take(rows)), strict=True))

    def response(self, replicate: int, held_out: bool) -> Floats:
        """One replicate's sample at the fitted sites, or its second sample, at the `held_out` sites too."""
        layout = self.whole if held_out else self.fitted
        stream = _HELD_OUT_STREAM if held_out else _FITTED_STREAM
        noise = np.random.default_rng([self.seed, stream, self.n, replicate]).standard_t(self.nu, len(layout.scales))
        response: Floats = layout.design.matrix @ BETA + self._systems[held_out].solve(layout.scales * noise)
        return response

    def _fit(self, y: Floats, law: str, variances: str) -> tuple[Training, Estimate | None]:
        layout = self.fitted
        model = Model(local_variance=variances == "local")
        if law == "t":
            model = replace(model, errors="student-t", estimator=self.estimator)
        training = Training(y, layout.design, layout.graph, layout.scales**2 if variances == "true" else None)
        with suppress(InputError, np.linalg.LinAlgError):
            estimate = train(training, model)
            if estimate.converged:
                return training, estimate
        return training, None

    def _estimates(self, y: Floats, law: str, variances: str) -> Iterator[tuple[str, float, float, float]]:
        """Each quantity's name, estimate and true value, and whether its 95% Wald interval holds that."""
        _, estimate = self._fit(y, law, variances)
        if estimate:
            regular = zip(QUANTITIES, estimate.values, [*BETA, self.spatial], estimate.standard_errors, strict=False)
            for name, value, truth, error in regular:
                yield name, value, truth, float(abs(value - truth) <= Z95 * error)
            yield from (("nu", nu, self.nu, np.nan) for nu in estimate.shape)
            yield "beta_squared_error", float(np.mean((estimate.beta - BETA) ** 2)), np.nan, np.nan
            yield "loglik", estimate.loglik, np.nan, np.nan

    def _coverages(self, y: Floats, law: str, variances: str) -> Iterator[tuple[str, float, float, float]]:
        """The share of held-out sites inside their intervals at each level, in the form of `_estimates`."""
        training, estimate = self._fit(y[: self.n], law, variances)
        if estimate:
            predictor = Predictor(estimate, training)
            matrix = self.whole.design.matrix
            true = self.whole.scales**2
            below = [
                predictor.at(matrix[row], around, "best", true[row])[1].probability_below(y[row])
                for row, around in self._held_out
            ]
            for level in LEVELS:
                inside = np.abs(np.array(below) - 0.5) <= level / 200
                yield f"coverage_{level}", float(inside.mean()), level / 100, np.nan

    def run(self, replicates: Iterable[int]) -> pd.DataFrame:
        """A row for each replicate, fit and quantity. A failed fit has no estimates."""
        rows = []
        for replicate in replicates:
            y = self.response(replicate, False)
            with_held_out = self.response(replicate, True)
            for method, (law, variances) in FITS.items():
                found = [*self._estimates(y, law, variances), *self._coverages(with_held_out, law, variances)]
                values = {name: cells for name, *cells in found}
                rows += [
                    (replicate, method, name, *values.get(name, [np.nan] * 3), name not in values)
                    for name in QUANTITIES
                    if name != "nu" or law == "t"
                ]
        return pd.DataFrame(
            rows, columns=["replicate", "method", "parameter", "estimate", "truth", "covered", "failed"]
        )
