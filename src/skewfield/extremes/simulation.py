"""Exact simulation of max-stable processes by extremal functions (Dombry, Engelke and Oesting 2016).

The sites are taken in turn. At each, storms are drawn from the largest there to the smallest, until none could raise
its maximum. A storm that would raise the maximum at an earlier site has been counted there, and is rejected.
"""

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import InputError, require_dense_size
from skewfield.extremes.max_stable import MaxStable
from skewfield.geostat.fields import GaussianField, position_order

MOST_SITES = 1000


class Storms:
    """The shapes of the storms that make a process, each scaled to 1 at the site from which it is seen."""

    def __init__(self, process: MaxStable, xy: Floats) -> None:
        require_dense_size("Simulating a max-stable process", len(xy), MOST_SITES, 6, "Use fewer sites.")
        self._nu = process.nu
        self._gamma = process.semivariogram(xy[:, None] - xy)
        # Brown-Resnick needs only differences of the field, so the added 1, which keeps it regular, cancels.
        self._field = GaussianField(1 - self._gamma + (0 if self._nu else self._gamma[0] + self._gamma[:, :1]))

    def seen_from(self, site: int, count: int, rng: np.random.Generator) -> Floats:
        """Draw storms that are 1 at this site: a row a storm, and a column a site."""
        field = self._field.draw(rng, count).T
        gamma = self._gamma[site]
        if not self._nu:
            return np.exp(field - field[:, [site]] - gamma)
        spread = np.sqrt(rng.chisquare(self._nu + 1, (count, 1)))
        return np.maximum(1 - gamma + (field - (1 - gamma) * field[:, [site]]) / spread, 0) ** self._nu


def simulate_max_stable(process: MaxStable, xy: Floats, count: int, seed: int = 1) -> Floats:
    """Simulate maxima at a set of sites, exactly.

    Args:
        process: the model of their dependence.
        xy: a row of two planar coordinates for each site, in the units of the process. At most 1,000.
        count: the number of replicates, such as years.
        seed: the same seed gives the same maxima.

    Returns:
        Unit Fréchet maxima, with a row a replicate and a column a site. The T-year level is −1 / ln(1 − 1/T).

    Examples:
        >>> process = MaxStable("brown-resnick", {"rho": 30, "alpha": 1})
        >>> maxima = simulate_max_stable(process, [[0, 0], [10, 0], [100, 0]], count=5000)
        >>> passing = maxima > -1 / np.log(1 - 1 / 10)
        >>> passing.mean(axis=0).round(1).tolist()
        [0.1, 0.1, 0.1]
    """
    xy = np.asarray(xy, dtype=float)
    if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy) or not np.isfinite(xy).all() or count < 1:
        raise InputError("Give two finite coordinates for each site, and ask for at least one replicate.")
    rng = np.random.default_rng(seed)
    order = position_order(xy)  # so that the order of the sites does not change the draws
    storms = Storms(process, xy[order])
    maxima = np.zeros((count, len(xy)))
    for site in range(len(xy)):
        rows = np.arange(count)
        arrival = rng.exponential(size=count)
        # A storm's size here is 1 / arrival. A replicate is done once that falls below the site's maximum.
        while (going := arrival * maxima[rows, site] < 1).any():
            rows = rows[going]
            arrival = arrival[going]
            storm = storms.seen_from(site, len(rows), rng) / arrival[:, None]
            new = (storm[:, :site] < maxima[rows, :site]).all(axis=1)
            maxima[rows[new]] = np.maximum(maxima[rows[new]], storm[new])
            arrival = arrival + rng.exponential(size=len(rows))
    return maxima[:, np.argsort(order)]
