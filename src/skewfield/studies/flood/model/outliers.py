"""One step towards Student-t noise: a site that the others predict badly gets more noise, and so less weight."""

from dataclasses import replace

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.geostat.process import Prediction, Process

_DEGREES = 4


def _extra_noise(pull: Floats, precision: Floats) -> Floats:
    """A t law scales a variance by (ν + z²)/(ν + 1), z being the leave-one-out error. No site's is lowered."""
    return np.maximum(pull**2 / precision - 1, 0) / (_DEGREES + 1) / precision


def with_outliers_discounted(process: Process) -> Process:
    return replace(process, extra_noise=_extra_noise(process.solved.pull, process.solved.projection.diagonal()))


def leave_one_out_discounted(process: Process, sites: Ints) -> Prediction:
    """What `with_outliers_discounted` predicts for each site when it is made from the other sites alone."""
    projection, results = process.solved.projection, []
    for site in sites:
        y, column = process.data.y.copy(), projection[site]
        y[site] = 0  # its effect cancels below, but only to rounding
        pull = projection @ y
        pull -= column * pull[site] / column[site]
        precision = projection.diagonal() - column**2 / column[site]
        pull[site], precision[site] = 0, 1
        extra = _extra_noise(pull, precision)
        noisy = np.flatnonzero(extra)
        # Woodbury's identity gives the site's row of the projection under the added noise.
        core = projection[noisy[:, None], noisy] + np.diag(1 / extra[noisy])
        row = column - np.linalg.solve(core, column[noisy]) @ projection[noisy]
        results.append((-row @ y / row[site], 1 / row[site]))
    return Prediction(*np.array(results).T)
