"""Weibull regression for one type of event, with the other types taken as censoring.

With η = x'β + ρ log t, the log-likelihood is Σ over events of (η + log ρ − log t), less Σ over subjects of exp η. It is
concave in (β, ρ), so Newton's method finds its maximum.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from skewfield.arrays import Floats, Mask
from skewfield.regression.newton import Evaluation, Optimum, maximise, positive_definite
from skewfield.regression.survival_records import Records

# Per standard deviation of a term. A larger standard error means that the estimate has run off to infinity.
_LARGEST_ERROR = 100.0


@dataclass(frozen=True, eq=False)
class Standardised:
    """The log cumulative hazard is `columns` @ (coefficients, shape): standardised terms, then the log of time.

    `to_raw` takes such parameters to the units of the table.
    """

    columns: Floats
    to_raw: Floats

    @classmethod
    def of(cls, records: Records, time_unit: float | None = None) -> "Standardised":
        """Time is counted in `time_unit`, by default the geometric mean of the times."""
        raw = np.column_stack([records.design.matrix, np.log(records.time)])
        spread = np.concatenate([[1], raw[:, 1:-1].std(axis=0), [1]])
        centre = raw.mean(axis=0)
        centre[0] = 0
        if time_unit is not None:
            centre[-1] = np.log(time_unit)
        to_raw = np.diag(1 / spread)
        to_raw[0] -= centre / spread
        return cls((raw - centre) / spread, to_raw)


class _Likelihood:
    """The log-likelihood of (coefficients, shape), less its constant and plus any log prior."""

    def __init__(self, columns: Floats, happened: Mask, precision: float, shape_prior: tuple[float, float]) -> None:
        self.columns = columns
        self.linear = columns[happened].sum(axis=0)
        self.linear[-1] -= shape_prior[1]
        self.count = happened.sum() + shape_prior[0]
        self.precision = np.append(np.full(columns.shape[1] - 1, precision), 0)
        self.longest_step: Floats = np.full(columns.shape[1], 2.0)

    def __call__(self, theta: Floats) -> Evaluation:
        hazard = np.exp(self.columns @ theta)
        shape = theta[-1]
        value = self.linear @ theta + self.count * np.log(shape) - hazard.sum() - self.precision @ theta**2 / 2
        gradient = self.linear - hazard @ self.columns - self.precision * theta
        hessian = -(self.columns.T * hazard) @ self.columns - np.diag(self.precision)
        gradient[-1] += self.count / shape
        hessian[-1, -1] -= self.count / shape**2
        return Evaluation(float(value), gradient, hessian)

    def clip(self, theta: Floats) -> Floats:
        return np.append(theta[:-1], max(theta[-1], 1e-6))


def weibull_mode(
    columns: Floats, happened: Mask, precision: float = 0.0, shape_prior: tuple[float, float] = (0.0, 0.0)
) -> tuple[Optimum, Floats]:
    """The maximum and its covariance. There may be a normal prior on the coefficients and a gamma on the shape."""
    start = np.zeros(columns.shape[1])
    start[0] = np.log((happened.sum() + 1) / len(happened))
    start[-1] = 1 / max(columns[:, -1].std(), 1)
    found = maximise(_Likelihood(columns, happened, precision, shape_prior), start)
    return found, linalg.pinvh(positive_definite(-found.at.hessian), rtol=0)


@dataclass(frozen=True, eq=False)
class WeibullFit:
    """The hazard is shape · t^(shape − 1) · exp(x'coefficients). `std_errors` ends with the shape's."""

    coefficients: Floats
    shape: float
    std_errors: Floats
    loglik: float
    converged: bool


def fit_weibull(records: Records, event: int) -> WeibullFit:
    """Fit one type by maximum likelihood. `event` counts from 1 along `records.types`."""
    scaled = Standardised.of(records)
    happened = records.event == event
    found, covariance = weibull_mode(scaled.columns, happened)
    raw = scaled.to_raw @ found.theta
    std_errors = np.sqrt(np.diag(scaled.to_raw @ covariance @ scaled.to_raw.T))
    loglik = found.at.value - float(np.log(records.time[happened]).sum())
    finite = bool(np.sqrt(covariance.diagonal()).max() < _LARGEST_ERROR)
    return WeibullFit(raw[:-1], float(raw[-1]), std_errors, loglik, found.converged and finite)
