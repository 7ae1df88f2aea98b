"""A bounded search for objectives whose gradients hold a little error, from quadrature or from differences."""

import numpy as np

from skewfield.arrays import Floats
from skewfield.optimise import Objective, Optimum, maximise

# Where the gradient's own error stops the search, this many times the tolerance still counts as converged.
_ALLOWANCE = 20


def maximise_noisy(objective: Objective, start: Floats, limits: Floats, tolerance: float) -> Optimum:
    """Search until the gradient is nearly zero.

    Args:
        objective: scaled so that its curvatures are about 1, since the first step is the gradient itself.
        start: the first parameters.
        limits: a row of lower limits, and a row of upper ones.
        tolerance: for the largest entry of the gradient.

    Returns:
        The maximum, and which limits it met.
    """

    def finite_objective(theta: Floats) -> tuple[float, Floats]:
        value, gradient = objective(theta)
        if not np.isfinite(value):
            raise np.linalg.LinAlgError
        return value, gradient

    lower, upper = limits
    options = {"maxiter": 150, "maxcor": 20, "maxls": 10, "ftol": 1e-13, "gtol": tolerance}
    found = maximise(finite_objective, np.clip(start, lower, upper), lower, upper, **options)
    projected_gradient = np.clip(found.theta + found.gradient, lower, upper) - found.theta
    converged = found.feasible and bool(np.abs(projected_gradient).max() < _ALLOWANCE * tolerance)
    bounded = np.abs(found.theta - limits).min(axis=0) < 1e-3
    return Optimum(found.theta, found.value, bounded, converged)
