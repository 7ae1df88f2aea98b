"""The log-likelihood of every structure and law, with its gradient and Hessian.

With r = y − λWy − Xβ + λWXβ, the lag model is the case WX = 0 and least squares the case λ = 0.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from skewfield.arrays import Floats, Mask
from skewfield.laws.base import Law, Shape
from skewfield.regression.design import Design
from skewfield.regression.newton import Evaluation
from skewfield.weights.graph import Links
from skewfield.weights.logdet import Determinant, admissible


@dataclass(frozen=True, eq=False)
class Training:
    y: Floats
    design: Design
    links: Links | None
    variances: Floats | None = None


@dataclass(frozen=True, eq=False)
class Penalty:
    """Subtracts β'Sβ / (2 × variance) from the log-likelihood, S being `matrix`."""

    matrix: Floats
    variance: float = 1.0


@dataclass(frozen=True, eq=False)
class Problem:
    """`values` is [X, y] and `lagged` is [WX or 0, Wy], with each row divided by √v."""

    structure: str
    values: Floats
    lagged: Floats
    logdet: Determinant | None
    constant: float = 0.0
    penalty: Penalty | None = None

    @classmethod
    def of(cls, training: Training, structure: str) -> "Problem":
        values = np.column_stack([training.design.matrix, training.y])
        lagged, logdet = np.zeros_like(values), None
        if structure != "ols":
            assert training.links is not None
            logdet = training.links.logdet
            if structure == "error":
                lagged = training.links.lag(values)
            else:
                lagged[:, -1] = training.links.lag(training.y)
        if training.variances is None:
            return cls(structure, values, lagged, logdet)
        root = np.sqrt(training.variances)[:, None]
        return cls(structure, values / root, lagged / root, logdet, -float(np.log(root).sum()))

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return int(self.values.shape[1] - 1)

    def restricted(self, active: Mask) -> "Problem":
        keep = np.append(active, True)
        return replace(self, values=self.values.compress(keep, axis=1), lagged=self.lagged.compress(keep, axis=1))

    def filtered(self, spatial: float) -> Floats:
        return self.values - spatial * self.lagged

    def residuals(self, beta: Floats, spatial: float) -> Floats:
        return self.filtered(spatial) @ np.append(-beta, 1.0)


class Likelihood:
    """A function of θ = (β, λ unless the structure is ols, log σ, shape on its free scale)."""

    def __init__(self, problem: Problem, law: Law) -> None:
        self.problem, self.law = problem, law
        self.width = problem.width
        self.scale_index = self.width + (problem.logdet is not None)
        self.size = self.scale_index + 1 + len(law.parameters)
        self._rows, self._lagged_rows = problem.values.T.copy(), problem.lagged.T.copy()
        self._shape_bounds = [parameter.free_bounds for parameter in law.parameters]
        # Newton steps are trusted this far; coefficients, whose units are the user's, are not limited.
        self.longest_step = np.concatenate([np.full(self.width, np.inf), np.ones(self.size - self.width)])
        if problem.logdet is not None:
            self.longest_step[self.width] = 0.3 * problem.logdet.upper

    def pack(self, beta: Floats, spatial: float, sigma: float, shape: Shape) -> Floats:
        free = [parameter.to_free(value) for parameter, value in zip(self.law.parameters, shape, strict=True)]
        return np.concatenate([beta, [spatial][: self.scale_index - self.width], [math.log(sigma)], free])

    def unpack(self, theta: Floats) -> tuple[Floats, float, float, Shape]:
        spatial = 0.0 if self.problem.logdet is None else float(theta[self.width])
        shape = tuple(value for value, _, _ in self._shape(theta))
        return theta[: self.width], spatial, math.exp(theta[self.scale_index]), shape

    def _shape(self, theta: Floats) -> list[tuple[float, float, float]]:
        free = theta[self.scale_index + 1 :].tolist()
        return [parameter.from_free(value) for parameter, value in zip(self.law.parameters, free, strict=True)]

    def slopes(self, theta: Floats) -> Floats:
        """The derivative of each of β, λ, σ and the shape in its own element of θ."""
        shape = [slope for _, slope, _ in self._shape(theta)]
        return np.concatenate([np.ones(self.scale_index), [math.exp(theta[self.scale_index])], shape])

    def clip(self, theta: Floats) -> Floats:
        clipped = theta.copy()
        if self.problem.logdet is not None:
            clipped[self.width] = admissible(self.problem.logdet, theta[self.width])
        for index, (low, high) in enumerate(self._shape_bounds, start=self.scale_index + 1):
            clipped[index] = min(max(theta[index], low), high)
        return clipped

    def at_shape_limit(self, theta: Floats) -> list[bool]:
        free = theta[self.scale_index + 1 :]
        return [min(x - low, high - x) < 1e-9 for x, (low, high) in zip(free, self._shape_bounds, strict=True)]

    def __call__(self, theta: Floats, for_report: bool = False) -> Evaluation:
        problem, p, s = self.problem, self.width, self.scale_index
        beta, spatial, sigma, shape = self.unpack(theta)
        combination = np.append(-beta, 1.0) / sigma
        filtered = self._rows - spatial * self._lagged_rows
        e = combination @ filtered
        f = self.law.derivatives(e, shape)
        if for_report:
            f = f._replace(total=float(self.law.logpdf(e, shape).sum()), xx=self.law.information_curvature(f.xx, shape))

        # Minus the derivatives of e in β, λ and log σ.
        falls = np.empty((s + 1, problem.n))
        np.divide(filtered[:p], sigma, out=falls[:p])
        falls[s] = e
        if s > p:
            falls[p] = combination @ self._lagged_rows
        gradient, hessian = np.empty(self.size), np.empty((self.size, self.size))
        pull = falls @ f.x
        gradient[: s + 1] = -pull
        gradient[s] -= problem.n
        hessian[: s + 1, : s + 1] = (falls * f.xx) @ falls.T
        hessian[s, : s + 1] += pull
        hessian[:s, s] += pull[:s]
        value = f.total - problem.n * theta[s] + problem.constant

        if problem.logdet is not None:
            log_determinant, first, second = problem.logdet(spatial)
            value += log_determinant
            gradient[p] += first
            hessian[p, p] += second
            mixed = self._lagged_rows[:p] @ f.x / sigma
            hessian[p, :p] += mixed
            hessian[:p, p] += mixed
        if shape:
            _, slope, bend = np.array(self._shape(theta)).T
            gradient[s + 1 :] = f.shape * slope
            hessian[s + 1 :, : s + 1] = -slope[:, None] * (f.x_shape @ falls.T)
            hessian[: s + 1, s + 1 :] = hessian[s + 1 :, : s + 1].T
            hessian[s + 1 :, s + 1 :] = f.shape_shape * slope[:, None] * slope + np.diag(f.shape * bend)
        if problem.penalty is not None:
            precision = problem.penalty.matrix / problem.penalty.variance
            value -= beta @ precision @ beta / 2
            gradient[:p] -= precision @ beta
            hessian[:p, :p] -= precision
        return Evaluation(float(value), gradient, hessian)
