"""A bounded search for objectives whose gradients hold a little error, from quadrature or from differences."""

from collections.abc import Callable

import numpy as np

from skewfield.arrays import Floats
from skewfield.geostat.field_search import Summit

# Where the gradient's own error stops the search, this many times the wanted slope still counts as the summit.
_ALLOWANCE = 20


def ascend(height: Callable[[Floats], tuple[float, Floats]], start: Floats, limits: Floats, flat: float) -> Summit:
    """Climb until no slope exceeds `flat`. The first step is the gradient, so curvatures should be about 1."""
    from scipy.optimize import minimize

    def loss(theta: Floats) -> tuple[float, Floats]:
        try:
            value, gradient = height(theta)
        except np.linalg.LinAlgError:
            value = np.nan
        return (-value, -gradient) if np.isfinite(value) else (1e12, np.zeros(len(theta)))

    options = {"maxiter": 150, "maxcor": 20, "maxls": 10, "ftol": 1e-13, "gtol": flat}
    found = minimize(loss, np.clip(start, *limits), jac=True, method="L-BFGS-B", bounds=limits.T, options=options)
    slope = np.abs(np.clip(found.x - found.jac, *limits) - found.x).max()
    bounded = np.abs(found.x - limits).min(axis=0) < 1e-3
    return Summit(found.x, -float(found.fun), bounded, bool(found.fun < 1e12 and slope < _ALLOWANCE * flat))
