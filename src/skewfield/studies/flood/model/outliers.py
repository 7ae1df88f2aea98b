"""One step towards Student-t noise: a site that the others predict badly gets more noise, and so less weight.

Let P be the inverse of the covariance with the trend projected out. Site i's leave-one-out error is (Py)ᵢ/Pᵢᵢ and its
variance is 1/Pᵢᵢ, so its standardised error is z = (Py)ᵢ/√Pᵢᵢ. A t law with ν degrees of freedom would scale that
variance by (ν + z²)/(ν + 1). Where this is an increase, it is added to the site's noise.
"""

from dataclasses import replace

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.geostat.process import Prediction, Process

# About what the gauges' errors show, in every country tried.
_DEGREES = 8


def _extra_noise(dual_weights: Floats, precision: Floats) -> Floats:
    """(z² - 1)/(ν + 1) of the leave-one-out variance, or 0, from Py and the diagonal of P."""
    return np.maximum(dual_weights**2 / precision - 1, 0) / (_DEGREES + 1) / precision


def with_outliers_discounted(process: Process, left_out: Prediction | None = None) -> Process:
    """The same process, with extra noise at each site whose leave-one-out error is over one standard deviation.

    `left_out` saves the work of `process.leave_one_out()`, if that is known.
    """
    mean, variance = left_out or process.leave_one_out()
    return replace(process, extra_noise=_extra_noise((process.data.y - mean) / variance, 1 / variance))


def leave_one_out_discounted(process: Process, sites: Ints) -> Prediction:
    """What `with_outliers_discounted` predicts for each site when it is made from the other sites alone."""
    projection = process.solved.projection
    results = []
    for site in sites:
        y = process.data.y.copy()
        column = projection[site]
        y[site] = 0  # its effect cancels below, but only to rounding
        # Leaving the site out changes P by a matrix of rank one.
        dual_weights = projection @ y
        dual_weights -= column * dual_weights[site] / column[site]
        precision = projection.diagonal() - column**2 / column[site]
        # The site itself gets no extra noise.
        dual_weights[site] = 0
        precision[site] = 1
        extra = _extra_noise(dual_weights, precision)
        noisy = np.flatnonzero(extra)
        # Woodbury's identity gives the site's row of the projection under the added noise.
        core = projection[noisy[:, None], noisy] + np.diag(1 / extra[noisy])
        row = column - np.linalg.solve(core, column[noisy]) @ projection[noisy]
        results.append((-row @ y / row[site], 1 / row[site]))
    return Prediction(*np.array(results).T)
