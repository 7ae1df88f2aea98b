"""The inner problem of proximal Newton: a quadratic with an L1 penalty, solved exactly.

An active-set method, because coordinate descent crawls when covariates are nearly collinear, as descriptors are.
"""

import numpy as np
from scipy.linalg import lapack

from skewfield.arrays import Floats


def proximal_step(information: Floats, gradient: Floats, theta: Floats, l1: Floats) -> Floats:
    """The d that maximises g'd − d'Hd/2 − Σ l1 |θ + d|. A coefficient that ends at zero is exactly zero."""
    step = np.zeros_like(theta)
    sign = np.sign(theta)
    unpenalised = l1 == 0
    for _ in range(20 * len(theta)):
        rows = np.flatnonzero(unpenalised | (sign != 0))
        if len(rows):
            slope = gradient - information @ step - l1 * sign
            move = lapack.dposv(information[rows[:, None], rows], slope[rows])[1]
            value = (theta + step)[rows]
            crossing = np.flatnonzero(~unpenalised[rows] & ((value + move) * sign[rows] < 0))
            if len(crossing):  # move only until the first coefficient reaches zero, and hold it there
                shares = -value[crossing] / move[crossing]
                first = rows[crossing[shares.argmin()]]
                step[rows] += shares.min() * move
                step[first] = -theta[first]
                sign[first] = 0
                continue
            step[rows] += move
        slope = gradient - information @ step
        # It is solved once no zero has a slope beyond its penalty. Otherwise the one furthest beyond it is freed.
        excess = np.where(unpenalised | (sign != 0), 0, np.abs(slope) / np.where(unpenalised, 1, l1))
        if excess.max() <= 1 + 1e-12:
            break
        sign[excess.argmax()] = np.sign(slope[excess.argmax()])
    return step
