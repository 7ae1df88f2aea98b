"""A fitted surface, and what can be asked of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import require_level
from skewfield.splines.banded import Rows
from skewfield.splines.basis import TensorBasis, as_points
from skewfield.splines.posterior import Mixture
from skewfield.splines.sample import Sample, determines
from skewfield.splines.selection import Choice

_CHUNK = 1_000_000  # numbers in the largest array of a prediction


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """Everything is on the log scale. A point outside the box of the data raises `InputError`."""

    sample: Sample
    choice: Choice
    posterior: Mixture
    converged: bool
    warnings: tuple[str, ...]
    effective_draws: float | None = None

    @property
    def basis(self) -> TensorBasis:
        return self.sample.basis

    @cached_property
    def coefficients(self) -> Floats:
        return self.posterior.mean

    @property
    def smoothing(self) -> float:
        """λ; the most probable value, if several are averaged."""
        return self.choice.parts[0].smoothing

    @property
    def time_smoothing(self) -> float:
        """κ, which multiplies λ along time; 1 unless it was asked for."""
        return self.choice.parts[0].penalty.time_smoothing

    @property
    def curve(self) -> dict[str, Floats]:
        """`lambda` and `log_posterior` at the chosen κ.

        Where λ was chosen from measured or substituted values there are also `edf`, `rss`, `aic`, `aicc`, `bic`,
        `gcv` and `loo`, and `cv-sample` or `cv-well` if asked for.
        """
        return self.choice.curve

    @cached_property
    def leverage(self) -> Floats:
        """The diagonal of the hat matrix, in the order that the rows were given."""
        rows, leverage = self.sample.data.rows, np.zeros(len(self.sample.order))
        for weight, part in zip(self.choice.weights, self.choice.parts, strict=True):
            leverage[self.sample.order] += weight * part.weights * rows.quadratic(part.factor.inverse_band)
        return leverage

    @property
    def edf(self) -> float:
        return float(self.leverage[self.sample.order].sum())

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.posterior.weights @ self.posterior.noise))

    @property
    def rss(self) -> float:
        """Over the measured and the substituted values."""
        data = self.sample.data
        errors = (data.y - data.rows.matrix @ self.coefficients)[~data.censored]
        return float(errors @ errors)

    @cached_property
    def largest_variance(self) -> float:
        """The largest eigenvalue of the coefficients' covariance. A large one makes room for ballooning."""
        return self.posterior.largest_variance()

    def _in_chunks(self, points: Floats, work: Callable[[Rows], Floats]) -> Floats:
        points = as_points(points)
        step = _CHUNK // max(len(self.posterior.weights), len(self.sample.data.rows.offsets))
        starts = range(0, max(len(points), 1), max(step, 1))
        return np.concatenate([work(self.basis.rows(points[start : start + starts.step])) for start in starts], axis=-1)

    def mean(self, points: Floats) -> Floats:
        return self._in_chunks(points, lambda rows: rows.matrix @ self.coefficients)

    def deviation(self, points: Floats) -> Floats:
        return self._in_chunks(points, self.posterior.deviation)

    def interval(self, points: Floats, level: float = 0.95, new_sample: bool = False) -> tuple[Floats, Floats]:
        """The lower and upper ends, for the surface or for a new measurement."""
        require_level(level)
        tails = ((1 - level) / 2, (1 + level) / 2)
        low, high = self._in_chunks(points, lambda rows: self.posterior.quantiles(rows, tails, new_sample))
        return low, high

    def exceedance(self, points: Floats, log_threshold: float) -> Floats:
        """The probability that the surface lies above the threshold."""
        return self._in_chunks(points, lambda rows: self.posterior.exceedance(rows, log_threshold))

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Coefficients from the posterior, one draw a row."""
        return self.posterior.draws(count, rng)

    def group_influence(self) -> dict[Any, Floats]:
        """For each group, the change in the coefficients when it is left out; `basis` turns that into a surface.

        λ and the knots stay as they are. The change is exact for measured values, and one Newton step with
        non-detects. It is NaN if the other groups cannot fix a surface.
        """
        self.sample.require_groups("The influence of groups")
        matrix, changes = self.sample.data.rows.matrix, {}
        free = matrix @ self.choice.parts[0].penalty.free
        for code, label in enumerate(self.sample.labels):
            held = self.sample.groups == code
            if not determines(free[~held]):
                changes[label] = np.full(self.basis.size, np.nan)
                continue
            own, changes[label] = matrix[held], np.zeros(self.basis.size)
            for weight, part in zip(self.choice.weights, self.choice.parts, strict=True):
                reach = part.factor.solve(own.T.toarray())
                system = np.eye(own.shape[0]) - part.weights[held, None] * (own @ reach)
                changes[label] -= weight * (reach @ np.linalg.solve(system, part.residuals[held]))
        return changes
