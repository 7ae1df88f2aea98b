"""Exact simulation of max-stable processes by extremal functions (Dombry, Engelke and Oesting 2016)."""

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
        self._nu, self._gamma = process.nu, process.semivariogram(xy[:, None] - xy)
        # Brown-Resnick needs only differences of the field, so the added 1, which keeps it regular, cancels.
        self._field = GaussianField(1 - self._gamma + (0 if self._nu else self._gamma[0] + self._gamma[:, :1]))

    def seen_from(self, site: int, count: int, rng: np.random.Generator) -> Floats:
        """A row a storm."""
        field, gamma = self._field.draw(rng, count).T, self._gamma[site]
        if not self._nu:
            return np.exp(field - field[:, [site]] - gamma)
        spread = np.sqrt(rng.chisquare(self._nu + 1, (count, 1)))
        return np.maximum(1 - gamma + (field - (1 - gamma) * field[:, [site]]) / spread, 0) ** self._nu


def simulate_max_stable(process: MaxStable, xy: Floats, count: int, seed: int = 1) -> Floats:
    """Unit Fréchet maxima, with a row a replicate and a column a site."""
    xy = np.asarray(xy, dtype=float)
    if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy) or not np.isfinite(xy).all() or count < 1:
        raise InputError("Give two finite coordinates for each site, and ask for at least one replicate.")
    order, rng = position_order(xy), np.random.default_rng(seed)
    storms, maxima = Storms(process, xy[order]), np.zeros((count, len(xy)))
    for site in range(len(xy)):
        rows, arrival = np.arange(count), rng.exponential(size=count)
        while (going := arrival * maxima[rows, site] < 1).any():
            rows, arrival = rows[going], arrival[going]
            storm = storms.seen_from(site, len(rows), rng) / arrival[:, None]
            new = (storm[:, :site] < maxima[rows, :site]).all(axis=1)
            maxima[rows[new]] = np.maximum(maxima[rows[new]], storm[new])
            arrival = arrival + rng.exponential(size=len(rows))
    return maxima[:, np.argsort(order)]
