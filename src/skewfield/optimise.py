"""The bounded quasi-Newton search, L-BFGS-B, behind the fits of Gaussian processes and latent fields.

Each model has its own tolerances and its own test of convergence, so those stay with the model.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats, Mask

# From parameters to a value and its gradient.
Objective = Callable[[Floats], tuple[float, Floats]]
# The loss where an objective cannot be computed. It is finite, so that the line search steps back and does not fail.
_PENALTY = 1e12


class Optimum(NamedTuple):
    """A model's estimate.

    Attributes:
        theta: the parameters.
        value: of the objective there.
        bounded: which parameters are at a limit.
        converged: whether it passed the model's test of a maximum.
    """

    theta: Floats
    value: float
    bounded: Mask
    converged: bool


class SearchResult(NamedTuple):
    """Where one search ended, and why.

    Attributes:
        theta: the parameters.
        value: of the objective there.
        gradient: of the objective there.
        feasible: whether the objective could be computed there.
        met_tolerance: whether `ftol` or `gtol` ended the search.
        out_of_steps: whether `maxiter` did. If neither did, a line search found no gain.
    """

    theta: Floats
    value: float
    gradient: Floats
    feasible: bool
    met_tolerance: bool
    out_of_steps: bool


def maximise(objective: Objective, start: Floats, lower: Floats, upper: Floats, **options: float) -> SearchResult:
    """Search for a maximum within a box.

    Args:
        objective: it may raise LinAlgError, as for a singular covariance, and the search then steps back.
        start: the first parameters.
        lower: the least value of each.
        upper: the greatest.
        options: those of SciPy's L-BFGS-B, such as `maxiter` and `gtol`.

    Returns:
        Where the search ended, and why.

    Examples:
        >>> maximise(lambda x: (-(x @ x), -2 * x), np.array([3.0]), np.array([1.0]), np.array([5.0])).theta
        array([1.])
    """
    from scipy.optimize import minimize

    def loss(theta: Floats) -> tuple[float, Floats]:
        try:
            value, gradient = objective(theta)
        except np.linalg.LinAlgError:
            return _PENALTY, np.zeros(len(theta))
        return -value, -gradient

    bounds = np.column_stack([lower, upper])
    found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return SearchResult(
        theta=found.x,
        value=-float(found.fun),
        gradient=-found.jac,
        feasible=bool(found.fun < _PENALTY),
        met_tolerance=bool(found.success),
        out_of_steps=bool(found.status == 1),
    )
