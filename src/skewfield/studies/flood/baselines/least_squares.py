"""Least squares on plain arrays: ordinary or generalised, and leaving out one gauge at a time without refitting."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from skewfield.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A regression on a design X, with errors whose covariance is Λ.

    Attributes:
        coefficients: β = (X'Λ⁻¹X)⁻¹X'Λ⁻¹y.
        covariance: theirs, (X'Λ⁻¹X)⁻¹.
        residuals: y − Xβ.
        weighted_residuals: Λ⁻¹(y − Xβ).
        weighted_design: Λ⁻¹X.
    """

    coefficients: Floats
    covariance: Floats
    residuals: Floats
    weighted_residuals: Floats
    weighted_design: Floats
    _factor: tuple[Floats, bool] | None

    @classmethod
    def fit(cls, design: Floats, response: Floats, errors: Floats | None = None) -> "LeastSquares":
        """Generalised least squares with the covariance matrix `errors`, or ordinary least squares, where Λ is I."""
        factor = None if errors is None else cho_factor(errors)
        weighted_design = design if factor is None else cho_solve(factor, design)
        covariance = np.linalg.inv(design.T @ weighted_design)
        coefficients = covariance @ (weighted_design.T @ response)
        residuals = response - design @ coefficients
        weighted_residuals = residuals if factor is None else cho_solve(factor, residuals)
        return cls(coefficients, covariance, residuals, weighted_residuals, weighted_design, factor)

    @property
    def sum_of_squares(self) -> float:
        """Of the residuals, weighted by Λ⁻¹."""
        return float(self.residuals @ self.weighted_residuals)

    def line_variance(self, design: Floats) -> Floats:
        """The variance of the fitted line at each row of a design."""
        return ((design @ self.covariance) * design).sum(axis=1)

    def without_each(self, rows: Ints, design: Floats) -> tuple[Floats, Floats]:
        """For each of some gauges, the coefficients fitted without it, and the variance of that line at the gauge.

        Leaving a gauge out is the same as giving it a term of its own, which changes the fit by a matrix of rank one.

        Args:
            rows: the gauges' places in the fit.
            design: their rows of the design.
        """
        precision = np.ones(len(rows))
        if self._factor is not None:
            units = (np.arange(len(self.residuals))[:, None] == rows).astype(float)
            precision = cho_solve(self._factor, units)[rows, np.arange(len(rows))]
        influence = self.weighted_design[rows] @ self.covariance
        precision_left = precision - (influence * self.weighted_design[rows]).sum(axis=1)
        own_terms = self.weighted_residuals[rows] / precision_left
        coefficients = self.coefficients - influence * own_terms[:, None]
        return coefficients, self.line_variance(design) + (influence * design).sum(axis=1) ** 2 / precision_left


def held_out_lines(design: Floats, response: Floats, rows: Ints, errors: Floats | None = None) -> tuple[Floats, Floats]:
    """For each of some gauges, the coefficients from all the other gauges, and the variance of that line at it.

    Args:
        design: a row a gauge.
        response: a value a gauge. One that is not finite takes no part in any fit.
        rows: the gauges to hold out, one at a time.
        errors: the covariance of the gauges' errors. By default they are independent, with a variance of 1.
    """
    known = np.flatnonzero(np.isfinite(response))
    fit = LeastSquares.fit(design[known], response[known], None if errors is None else errors[np.ix_(known, known)])
    coefficients = np.tile(fit.coefficients, (len(rows), 1))
    variance = fit.line_variance(design[rows])
    in_fit = np.isin(rows, known)
    places = np.searchsorted(known, rows[in_fit])
    coefficients[in_fit], variance[in_fit] = fit.without_each(places, design[rows[in_fit]])
    return coefficients, variance
