"""The log-likelihood of every structure and law, with its gradient and Hessian.

    r = y − λWy − Xβ + λWXβ        e = r / (σ√v)
    ℓ = log|I − λW| − n log σ − ½ Σ log v + Σ log f(e)

Here v is a site's relative variance, and f the law's density, which has mean 0 and variance 1. That is the error
model. The lag model is the case WX = 0, and least squares the case λ = 0, so one piece of code serves all three.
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
    """What a fit learns from: the response, the design, the graph and any known relative variances."""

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
    """The data of a likelihood, with their spatial lags worked out once.

    Attributes:
        structure: "error", "lag" or "ols".
        values: [X, y], with each row divided by √v.
        lagged: [WX, Wy] in an error model, [0, Wy] in a lag model and zero otherwise, divided likewise.
        logdet: gives log|I − λW|. None if there is no spatial term.
        constant: −½ Σ log v.
        penalty: on the roughness of smooth terms.
    """

    structure: str
    values: Floats
    lagged: Floats
    logdet: Determinant | None
    constant: float = 0.0
    penalty: Penalty | None = None

    @classmethod
    def of(cls, training: Training, structure: str) -> "Problem":
        """The problem of fitting a structure to a training set."""
        values = np.column_stack([training.design.matrix, training.y])
        lagged = np.zeros_like(values)
        logdet = None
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
        """The number of coefficients."""
        return int(self.values.shape[1] - 1)

    def restricted(self, active: Mask) -> "Problem":
        """The problem with only the active columns of X."""
        keep = np.append(active, True)
        return replace(self, values=self.values.compress(keep, axis=1), lagged=self.lagged.compress(keep, axis=1))

    def filtered(self, spatial: float) -> Floats:
        """[X, y] less λ times its lag: data whose errors the model says are independent."""
        return self.values - spatial * self.lagged

    def residuals(self, beta: Floats, spatial: float) -> Floats:
        """r/√v."""
        return self.filtered(spatial) @ np.append(-beta, 1.0)


class Likelihood:
    """The log-likelihood as a function of θ = (β, λ unless the structure is ols, log σ, shape on its free scale).

    Attributes:
        width: the number of coefficients, and so the index of λ in θ.
        scale_index: the index of log σ. The shape follows it.
        size: the length of θ.
        longest_step: how far one Newton step may move each element.
    """

    def __init__(self, problem: Problem, law: Law) -> None:
        self.problem = problem
        self.law = law
        self.width = problem.width
        self.scale_index = self.width + (problem.logdet is not None)
        self.size = self.scale_index + 1 + len(law.parameters)
        self._rows = problem.values.T.copy()
        self._lagged_rows = problem.lagged.T.copy()
        self._shape_bounds = [parameter.free_bounds for parameter in law.parameters]
        # Newton steps are trusted this far; coefficients, whose units are the user's, are not limited.
        self.longest_step = np.concatenate([np.full(self.width, np.inf), np.ones(self.size - self.width)])
        if problem.logdet is not None:
            self.longest_step[self.width] = 0.3 * problem.logdet.upper

    def pack(self, beta: Floats, spatial: float, sigma: float, shape: Shape) -> Floats:
        """θ from β, λ, σ and the shape."""
        free = [parameter.to_free(value) for parameter, value in zip(self.law.parameters, shape, strict=True)]
        spatial_part = [] if self.problem.logdet is None else [spatial]
        return np.concatenate([beta, spatial_part, [math.log(sigma)], free])

    def unpack(self, theta: Floats) -> tuple[Floats, float, float, Shape]:
        """β, λ, σ and the shape from θ."""
        spatial = 0.0 if self.problem.logdet is None else float(theta[self.width])
        shape = tuple(value for value, _, _ in self._shape(theta))
        return theta[: self.width], spatial, math.exp(theta[self.scale_index]), shape

    def _shape(self, theta: Floats) -> list[tuple[float, float, float]]:
        """Each shape parameter, with its first and second derivatives in its element of θ."""
        free = theta[self.scale_index + 1 :].tolist()
        return [parameter.from_free(value) for parameter, value in zip(self.law.parameters, free, strict=True)]

    def slopes(self, theta: Floats) -> Floats:
        """The derivative of each of β, λ, σ and the shape in its own element of θ."""
        shape = [slope for _, slope, _ in self._shape(theta)]
        return np.concatenate([np.ones(self.scale_index), [math.exp(theta[self.scale_index])], shape])

    def clip(self, theta: Floats) -> Floats:
        """The nearest θ at which λ and the shape are within their ranges."""
        clipped = theta.copy()
        if self.problem.logdet is not None:
            clipped[self.width] = admissible(self.problem.logdet, theta[self.width])
        for index, (low, high) in enumerate(self._shape_bounds, start=self.scale_index + 1):
            clipped[index] = min(max(theta[index], low), high)
        return clipped

    def at_shape_limit(self, theta: Floats) -> list[bool]:
        """Whether each shape parameter is at an end of its range."""
        free = theta[self.scale_index + 1 :]
        return [min(x - low, high - x) < 1e-9 for x, (low, high) in zip(free, self._shape_bounds, strict=True)]

    def __call__(self, theta: Floats, for_report: bool = False) -> Evaluation:
        """The log-likelihood at θ, with its gradient and Hessian, by the chain rule through e.

        A rough law is smoothed for the search. `for_report` gives its exact value, and the curvature for standard
        errors.
        """
        problem = self.problem
        p = self.width  # θ[:p] is β, and θ[p] is λ if there is one
        s = self.scale_index  # θ[s] is log σ, and θ[s + 1 :] the shape
        beta, spatial, sigma, shape = self.unpack(theta)
        combination = np.append(-beta, 1.0) / sigma
        filtered = self._rows - spatial * self._lagged_rows
        e = combination @ filtered
        density = self.law.derivatives(e, shape)
        if for_report:
            exact = float(self.law.logpdf(e, shape).sum())
            density = density._replace(total=exact, xx=self.law.information_curvature(density.xx, shape))

        # Minus the derivatives of e in β, λ and log σ.
        minus_jacobian = np.empty((s + 1, problem.n))
        np.divide(filtered[:p], sigma, out=minus_jacobian[:p])
        minus_jacobian[s] = e
        if problem.logdet is not None:
            minus_jacobian[p] = combination @ self._lagged_rows
        gradient = np.empty(self.size)
        hessian = np.empty((self.size, self.size))
        minus_score = minus_jacobian @ density.x
        gradient[: s + 1] = -minus_score
        gradient[s] -= problem.n
        hessian[: s + 1, : s + 1] = (minus_jacobian * density.xx) @ minus_jacobian.T
        # e is proportional to 1/σ, so its second derivative in log σ and any parameter is minus its first in that one.
        hessian[s, : s + 1] += minus_score
        hessian[:s, s] += minus_score[:s]
        value = density.total - problem.n * theta[s] + problem.constant

        if problem.logdet is not None:
            log_determinant, logdet_slope, logdet_curvature = problem.logdet(spatial)
            value += log_determinant
            gradient[p] += logdet_slope
            hessian[p, p] += logdet_curvature
            # The only other second derivative of e is that in β and λ, which is WX/σ.
            mixed = self._lagged_rows[:p] @ density.x / sigma
            hessian[p, :p] += mixed
            hessian[:p, p] += mixed
        if shape:
            # The law's derivatives are in the shape itself, so carry them over to its free scale.
            _, slope, curvature = np.array(self._shape(theta)).T
            gradient[s + 1 :] = density.shape * slope
            hessian[s + 1 :, : s + 1] = -slope[:, None] * (density.x_shape @ minus_jacobian.T)
            hessian[: s + 1, s + 1 :] = hessian[s + 1 :, : s + 1].T
            from_free_scale = np.diag(density.shape * curvature)
            hessian[s + 1 :, s + 1 :] = density.shape_shape * slope[:, None] * slope + from_free_scale
        if problem.penalty is not None:
            precision = problem.penalty.matrix / problem.penalty.variance
            value -= beta @ precision @ beta / 2
            gradient[:p] -= precision @ beta
            hessian[:p, :p] -= precision
        return Evaluation(float(value), gradient, hessian)
