"""A field with a nugget, and a search for its parameters that keeps within limits and says which it met."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats, Mask
from skewfield.errors import InputError, require_choice
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.kernels import Component, Kernel, Parameter, Points, Stationary
from skewfield.geostat.process import Observations

_MOST_STRIDES = 40
_FLAT = 0.01


class FieldProblem(NamedTuple):
    """theta is the logs of the field's sd, its range and the nugget's sd. `limits` has a lower and an upper row."""

    kernel: Kernel
    data: Observations
    start: Floats
    limits: Floats
    # The nugget that would explain all of the residual variance.
    whole_nugget: float


class Summit(NamedTuple):
    theta: Floats
    height: float
    bounded: Mask
    converged: bool


def residuals_of(y: Floats, design: Floats) -> Floats:
    residuals = y - design @ np.linalg.lstsq(design, y)[0]
    if residuals.std() <= 1e-12 * np.abs(y).max():
        raise InputError("The response is constant, or the terms give it exactly. Check the columns.")
    return residuals


def field_points(coordinates: Floats, variances: Floats) -> Points:
    return {"position": coordinates, "noise": np.log(variances)[:, None] / 2}


def field_problem(
    y: Floats, design: Floats, coordinates: Floats, covariance: str, variances: Floats | None = None
) -> FieldProblem:
    """The start and the limits follow the data's own scales, so that no unit matters."""
    require_choice("covariance", covariance, CORRELATIONS)
    relative = np.ones(len(y)) if variances is None else variances
    if not all(np.isfinite(each).all() for each in (y, design, coordinates, relative)) or relative.min() <= 0:
        raise InputError("A value is missing or infinite, or a variance is not above zero. Remove that site.")
    if not np.ptp(coordinates, axis=0).any():
        raise InputError("The sites share one position. Check the coordinates.")
    extent, spread = float(np.sqrt(coordinates.var(axis=0).sum())), float(residuals_of(y, design).std())
    noise = spread / math.sqrt(np.median(relative))
    correlation = Stationary("position", covariance, Parameter.near("range", extent / 5))
    field = Component("field", Parameter.near("sd", 0.8 * spread), (correlation,))
    kernel = Kernel((field, Component("nugget", Parameter.near("sd", 0.6 * noise), offset="noise")))
    data = Observations(y, design, field_points(coordinates, relative))
    limits = np.log([[spread / 100, extent / 1000, noise / 100], [30 * spread, 30 * extent, 10 * noise]])
    return FieldProblem(kernel, data, np.array([each.centre for each in kernel.parameters]), limits, noise**2)


def climb(height: Callable[[Floats], tuple[float, Floats]], start: Floats, limits: Floats, stride: float) -> Summit:
    """The nearest maximum of a function that gives its gradient, moving at most `stride` before looking again."""
    from scipy.optimize import minimize

    def loss(point: Floats) -> tuple[float, Floats]:
        try:
            value, gradient = height(point)
        except np.linalg.LinAlgError:
            return 1e12, np.zeros(len(point))
        return -value, -gradient

    theta, options = np.clip(start, *limits), {"maxiter": 100, "ftol": 1e-13, "gtol": 1e-5}
    for _ in range(_MOST_STRIDES):
        box = np.column_stack([np.maximum(limits[0], theta - stride), np.minimum(limits[1], theta + stride)])
        found = minimize(loss, theta, jac=True, method="L-BFGS-B", bounds=box, options=options)
        moved, theta = np.abs(found.x - theta).max(), found.x
        slope = np.where(np.abs(theta - np.where(found.jac > 0, *limits)) < 1e-6, 0, found.jac)
        if converged := bool(found.fun < 1e12 and np.abs(slope).max() < _FLAT):
            break
        if moved < stride - 1e-6 and (stride := stride / 4) < 0.01:  # the step failed, so try shorter ones
            break
    return Summit(theta, -float(found.fun), np.abs(theta - limits).min(axis=0) < 1e-6, converged)
