"""One stationary field with a nugget, and a search for its parameters that keeps within limits.

The covariance is K_ij = σ² ρ(h_ij / a), plus τ² v_i on the diagonal, for known relative variances v. The parameters
are θ = (log σ, log a, log τ).
"""

import math
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import InputError, require_choice
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.kernels import Component, Kernel, Parameter, Points, Stationary
from skewfield.geostat.process import Observations
from skewfield.optimise import Objective, Optimum, maximise

_MOST_SEARCHES = 40
_GRADIENT_TOLERANCE = 0.01


class FieldProblem(NamedTuple):
    """What a search for θ needs.

    Attributes:
        kernel: the field and the nugget.
        data: the observations.
        start: the first θ.
        limits: a row of lower limits, and a row of upper ones.
        whole_nugget: the τ² that would explain all of the residual variance.
    """

    kernel: Kernel
    data: Observations
    start: Floats
    limits: Floats
    whole_nugget: float


def residuals_of(y: Floats, design: Floats) -> Floats:
    """Least-squares residuals. Refuses a response that leaves none."""
    residuals = y - design @ np.linalg.lstsq(design, y)[0]
    if residuals.std() <= 1e-12 * np.abs(y).max():
        raise InputError("The response is constant, or the terms give it exactly. Check the columns.")
    return residuals


def field_points(coordinates: Floats, variances: Floats) -> Points:
    """The sites as the kernel reads them. `variances` are the nugget's relative ones."""
    return {"position": coordinates, "noise": np.log(variances)[:, None] / 2}


def field_problem(
    y: Floats, design: Floats, coordinates: Floats, covariance: str, variances: Floats | None = None
) -> FieldProblem:
    """Set up the model. The start and the limits follow the data's own scales, so that no unit matters."""
    require_choice("covariance", covariance, CORRELATIONS)
    relative = np.ones(len(y)) if variances is None else variances
    if not all(np.isfinite(each).all() for each in (y, design, coordinates, relative)) or relative.min() <= 0:
        raise InputError("A value is missing or infinite, or a variance is not above zero. Remove that site.")
    if not np.ptp(coordinates, axis=0).any():
        raise InputError("The sites share one position. Check the coordinates.")
    extent = float(np.sqrt(coordinates.var(axis=0).sum()))
    spread = float(residuals_of(y, design).std())
    noise = spread / math.sqrt(np.median(relative))
    correlation = Stationary("position", covariance, Parameter.near("range", extent / 5))
    field = Component("field", Parameter.near("sd", 0.8 * spread), (correlation,))
    kernel = Kernel((field, Component("nugget", Parameter.near("sd", 0.6 * noise), offset="noise")))
    data = Observations(y, design, field_points(coordinates, relative))
    limits = np.log([[spread / 100, extent / 1000, noise / 100], [30 * spread, 30 * extent, 10 * noise]])
    return FieldProblem(kernel, data, kernel.start, limits, noise**2)


def nearest_maximum(objective: Objective, start: Floats, limits: Floats, radius: float) -> Optimum:
    """Find the maximum nearest to a start, by a series of searches that each keep within a small box.

    One search of the whole range could leap to a far maximum, or to where a corrected likelihood has none.

    Args:
        objective: gives a value and its gradient.
        start: the first parameters.
        limits: a row of lower limits, and a row of upper ones.
        radius: the most that a parameter may move in one search.

    Returns:
        The maximum, and which limits it met.
    """
    lower, upper = limits
    theta = np.clip(start, lower, upper)
    for _ in range(_MOST_SEARCHES):
        box = (np.maximum(lower, theta - radius), np.minimum(upper, theta + radius))
        found = maximise(objective, theta, *box, maxiter=100, ftol=1e-13, gtol=1e-5)
        moved = np.abs(found.theta - theta).max()
        theta = found.theta
        # A parameter that presses against a limit can gain no more, whatever its gradient.
        limit_ahead = np.where(found.gradient < 0, lower, upper)
        free_gradient = np.where(np.abs(theta - limit_ahead) < 1e-6, 0, found.gradient)
        converged = found.feasible and bool(np.abs(free_gradient).max() < _GRADIENT_TOLERANCE)
        if converged:
            break
        if moved < radius - 1e-6:  # it stopped inside the box, short of a maximum, so try a smaller box
            radius /= 4
            if radius < 0.01:
                break
    bounded = np.abs(theta - limits).min(axis=0) < 1e-6
    return Optimum(theta, found.value, bounded, converged)
