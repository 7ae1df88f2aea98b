"""Which sites drive a spatial fit: the local influence of Cook (1986), as Emami (2019) applies it.

Site i is given a weight w_i, by putting P^½ Q P^½ with P = diag(w) in place of the inverse covariance Q. At w = 1 the
fit moves with the curvature F = Δ'J⁻¹Δ, where J is the observed information and Δ holds the log-likelihood's mixed
derivatives in the parameters and the weights. The notation is that of `corrected_score.py`.
"""

from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats, Mask
from skewfield.geostat.corrected_score import CorrectedFit, fit_corrected

_STEP = 1e-4
# A direction of the covariance's parameters with less curvature than this is not estimated, and so cannot be swayed.
_LEAST_CURVATURE = 1e-3


@dataclass(frozen=True, eq=False)
class Influence:
    """`root` has a column a site, and its cross-product is F = Δ'J⁻¹Δ, which is never formed."""

    fit: CorrectedFit
    root: Floats

    @property
    def curvature(self) -> Floats:
        """Poon and Poon's B_i = F_ii / √tr(F²), between 0 and 1."""
        return (self.root**2).sum(axis=0) / np.linalg.norm(self.root @ self.root.T)

    @property
    def h_max(self) -> Floats:
        """The unit change of weights that moves the fit most. Its largest entry is positive."""
        direction = np.linalg.svd(self.root, full_matrices=False)[2][0]
        return direction * np.sign(direction[np.abs(direction).argmax()])

    @property
    def threshold(self) -> float:
        """The mean of B plus two standard deviations."""
        return float(self.curvature.mean() + 2 * self.curvature.std(ddof=1))

    @property
    def flagged(self) -> Mask:
        """The sites whose B is over the threshold."""
        return self.curvature > self.threshold

    @property
    def coefficient_share(self) -> Floats:
        """The part of each B_i that acts on the coefficients with the covariance held still."""
        squares = self.root**2
        return squares[: len(self.fit.beta)].sum(axis=0) / np.maximum(squares.sum(axis=0), 1e-300)


def mixed_derivatives(fit: CorrectedFit) -> Floats:
    """Δ: a row for each coefficient and then each of theta, and a column for each site's weight."""
    at = fit.solved
    points = fit.data.points
    of_beta = (fit.data.trend.T * at.dual_weights + at.weighted_design.T * at.residuals) / 2
    rows = [of_beta + np.outer(at.error_beta, at.precision.diagonal())]
    for move in _STEP * np.eye(len(fit.theta)):  # a kernel gives no derivative matrices
        change = fit.kernel.among(fit.theta + move, points)[0] - fit.kernel.among(fit.theta - move, points)[0]
        change /= 2 * _STEP
        row = at.residuals * (at.precision @ (change @ at.dual_weights))
        if at.added_variance:
            row -= at.added_variance * np.einsum("ij,ij->i", at.precision @ change, at.precision)
        rows.append(row / 2)
    return np.vstack(rows)


def influence_of(fit: CorrectedFit) -> Influence:
    """Measure each site's influence on a fit.

    Parameters at a bound are held still, and so is the whole covariance of a fit that did not converge.
    """
    width = len(fit.beta)
    delta = mixed_derivatives(fit)
    # J is factorised by blocks. The first rows of the root are those of β, with the covariance held still.
    whiten = np.linalg.cholesky(fit.solved.inverse_information).T
    root = whiten @ delta[:width]
    free = np.flatnonzero(~fit.bounded & fit.converged)
    if not len(free):
        return Influence(fit, root)

    def score(theta: Floats) -> Floats:
        at = fit.at(theta, fit.beta)
        return np.concatenate([at.beta_score, at.theta_score[free]])

    # The other rows are those of the covariance's parameters, whose information given β is a Schur complement.
    moves = _STEP * np.eye(len(fit.theta))[free]
    curvature = np.array([score(fit.theta - move) - score(fit.theta + move) for move in moves]) / (2 * _STEP)
    cross = curvature[:, :width] @ whiten.T
    values, vectors = np.linalg.eigh(curvature[:, width:] - cross @ cross.T)
    kept = values > _LEAST_CURVATURE
    rest = (vectors[:, kept] / np.sqrt(values[kept])).T @ (delta[width + free] - cross @ root)
    return Influence(fit, np.vstack([root, rest]))


def site_influence(
    y: Floats,
    design: Floats,
    coordinates: Floats,
    error: Floats | None = None,
    covariance: str = "exponential",
    nugget_floor: float | None = None,
    variances: Floats | None = None,
) -> Influence:
    """Fit a trend, a Gaussian field and a nugget, and measure each site's influence. See `fit_corrected`."""
    return influence_of(fit_corrected(y, design, coordinates, error, covariance, nugget_floor, variances))
