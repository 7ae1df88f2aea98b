"""Regression with a Gaussian field, on covariates measured with known error: the corrected score of Nakamura (1990).

With Q the inverse covariance, W the observed design, M the covariance of a row's errors, e = y − Wβ and k = β'Mβ,
the corrected log-likelihood is

    L* = −½ (n log 2π − log|Q| + e'Qe − k tr Q).

The errors add k tr Q to the expectation of e'Qe, so L* takes it off. With M = 0 it is the Gaussian log-likelihood.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skewfield.arrays import Floats, Mask
from skewfield.errors import InputError, require_dense_size
from skewfield.geostat.field_search import field_problem, nearest_maximum
from skewfield.geostat.kernels import Kernel
from skewfield.geostat.process import Observations, inverse_and_logdet
from skewfield.optimise import Optimum

MOST_SITES = 3000
PARAMETERS = ("partial_sill", "range", "nugget")
# The least nugget, as a share of the residual variance. L* has no upper limit as the nugget shrinks.
_FLOOR = 0.01
# The longest move on the log scale before the search looks again, so that it keeps to the nearest maximum.
_RADIUS = 0.4


class Corrected:
    """L* and its derivatives under one covariance, at the best β unless one is given.

    Raises LinAlgError unless both the covariance and A = W'QW − tr(Q) M are positive definite.

    Attributes:
        precision: Q.
        weighted_design: QW.
        information: A.
        dual_weights: Qe.
        error_beta: Mβ.
        added_variance: k, the variance that the errors add to each residual.
        loglik: L*.
        beta_score: its gradient in β.
    """

    def __init__(
        self, kernel: Kernel, theta: Floats, data: Observations, error: Floats, beta: Floats | None = None
    ) -> None:
        covariance, self._pullback = kernel.among(theta, data.points)
        self.precision, log_determinant = inverse_and_logdet(covariance)
        self.weighted_design = self.precision @ data.trend
        trace = self.precision.trace()
        self.information = data.trend.T @ self.weighted_design - trace * error
        self.inverse_information = inverse_and_logdet(self.information)[0]
        self.beta = self.inverse_information @ (self.weighted_design.T @ data.y) if beta is None else beta
        self.residuals = data.y - data.trend @ self.beta
        self.dual_weights = self.precision @ self.residuals
        self.error_beta = error @ self.beta
        self.added_variance = float(self.beta @ self.error_beta)
        squares = self.residuals @ self.dual_weights - self.added_variance * trace
        self.loglik = -float(len(data.y) * math.log(2 * math.pi) + log_determinant + squares) / 2
        self.beta_score = data.trend.T @ self.dual_weights + trace * self.error_beta

    @property
    def theta_score(self) -> Floats:
        """The gradient of L* in the covariance's parameters."""
        weights = np.outer(self.dual_weights, self.dual_weights) - self.precision
        if self.added_variance:
            weights -= self.added_variance * (self.precision @ self.precision.T)
        return self._pullback(weights) / 2


@dataclass(frozen=True, eq=False)
class CorrectedFit:
    """The maximum of L*.

    Attributes:
        kernel: the field and the nugget.
        theta: the logs of the field's sd, its range and the nugget's sd.
        data: the observations.
        error: M.
        bounded: which of `theta` are at a limit of the search.
        converged: whether a maximum was found.
        naive: the fit that ignores the errors, if there are any.
    """

    kernel: Kernel
    theta: Floats
    data: Observations
    error: Floats
    bounded: Mask
    converged: bool
    naive: "CorrectedFit | None" = None

    def at(self, theta: Floats, beta: Floats | None = None) -> Corrected:
        """L* at other parameters."""
        return Corrected(self.kernel, theta, self.data, self.error, beta)

    @cached_property
    def solved(self) -> Corrected:
        return self.at(self.theta)

    @property
    def beta(self) -> Floats:
        return self.solved.beta

    @property
    def covariance_params(self) -> dict[str, float]:
        """The partial sill and the nugget are variances."""
        return dict(zip(PARAMETERS, np.exp(self.theta * [2, 1, 2]).tolist(), strict=True))

    @property
    def at_bound(self) -> list[str]:
        return [name for name, bounded in zip(PARAMETERS, self.bounded, strict=True) if bounded]

    def standard_errors(self, df: float | None = None) -> Floats:
        """Of β, from the sandwich A⁻¹ Var(score) A⁻¹, with the covariance taken as known.

        Errors that are t with `df` ≤ 4 have no fourth moment, so the standard errors are then NaN.
        """
        at = self.solved
        k = at.added_variance
        kurtosis = 0.0
        if df is not None and k:
            if df <= 4:
                return np.full(len(at.beta), np.nan)
            kurtosis = 2 / (df - 4)
        outer = np.outer(at.error_beta, at.error_beta)
        weighted = at.weighted_design
        score_variance = self.data.trend.T @ weighted + k * weighted.T @ weighted + (at.precision**2).sum() * outer
        score_variance += kurtosis * (at.precision.diagonal() ** 2).sum() * (k * self.error + 2 * outer)
        return np.sqrt((at.inverse_information @ score_variance @ at.inverse_information).diagonal())


def variance_factor(df: float | None) -> float:
    """The ratio of the errors' covariance to their scale matrix: 1 if normal, else that of Student's t."""
    if df is not None and not 2 < df < math.inf:
        raise InputError(f"Errors with {df:g} degrees of freedom cannot be used. Give a finite number above 2.")
    return 1.0 if df is None else df / (df - 2)


def require_size(sites: int) -> None:
    """Refuse more sites than dense matrices can hold."""
    require_dense_size("The influence analysis", sites, MOST_SITES, 12, "Analyse one region at a time.")


def _checked_error(error: Floats | None, width: int) -> Floats:
    error = np.zeros((width, width)) if error is None else np.asarray(error, dtype=float)
    square = error.shape == (width, width) and np.isfinite(error).all() and np.allclose(error, error.T, atol=0)
    if not square or np.linalg.eigvalsh(error)[0] < -1e-10 * np.abs(error).max():
        raise InputError(f"The errors need a {width} × {width} covariance matrix, with zeros for exact columns.")
    return error


def fit_corrected(
    y: Floats,
    design: Floats,
    coordinates: Floats,
    error: Floats | None = None,
    covariance: str = "exponential",
    nugget_floor: float | None = None,
    variances: Floats | None = None,
) -> CorrectedFit:
    """Maximise L*, from the fit that ignores the errors.

    Args:
        y: the response.
        design: W.
        coordinates: of the sites.
        error: M. By default the design is exact.
        covariance: the family of the field's correlation.
        nugget_floor: the least variance of the nugget.
        variances: relative ones of the nugget.

    Returns:
        The fit. If L* has no maximum near the uncorrected fit, β is corrected under that fit's covariance and
        `converged` is false.
    """
    require_size(len(y))
    error = _checked_error(error, design.shape[1])
    kernel, data, start, limits, residual_variance = field_problem(y, design, coordinates, covariance, variances)
    if nugget_floor is not None and not 0 < nugget_floor < residual_variance:
        raise InputError(f"The nugget's floor must lie between 0 and the residual variance, {residual_variance:.3g}.")
    if nugget_floor or error.any():
        limits[0, 2] = math.log(nugget_floor or _FLOOR * residual_variance) / 2

    def search(errors: Floats, first: Floats, radius: float) -> Optimum:
        def objective(theta: Floats) -> tuple[float, Floats]:
            at = Corrected(kernel, theta, data, errors)
            return at.loglik, at.theta_score

        return nearest_maximum(objective, first, limits, radius)

    exact = np.zeros_like(error)
    uncorrected = search(exact, start, 1.5)
    naive = CorrectedFit(kernel, uncorrected.theta, data, exact, uncorrected.bounded, uncorrected.converged)
    try:
        Corrected(kernel, uncorrected.theta, data, error)
    except np.linalg.LinAlgError as failure:
        raise InputError(
            "The terms are collinear, or their stated errors are as large as their own variation between nearby "
            "sites. Check that each error is a standard deviation in its term's units, or remove the term."
        ) from failure
    if not error.any():
        return naive
    found = search(error, uncorrected.theta, _RADIUS)
    # With both variances at their floors, the errors have explained more than all the residuals.
    sill_at_floor, _, nugget_at_floor = found.theta < limits[0] + 1e-6
    converged = found.converged and not (sill_at_floor and nugget_at_floor)
    kept = found if converged else uncorrected
    return CorrectedFit(kernel, kept.theta, data, error, kept.bounded, converged, naive)
