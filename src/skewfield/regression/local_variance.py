"""A site's variance, taken from the least-squares residuals of its neighbours, as Kreuzer et al. do.

It is their sample variance, (Σe² − (Σe)²/m) / (m − 1) over the m neighbours. So it needs only the sums of 1, e and e².
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy import sparse

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.regression.likelihood import Training
from skewfield.regression.splines import expand, learn_splines
from skewfield.weights.graph import Graph, Links, Neighbourhood

if TYPE_CHECKING:
    from skewfield.weights.deletion import GraphWithout

FEWEST_NEIGHBOURS = 3
# As a share of the pooled variance. Neighbours that happen to agree must not give a site all the weight.
FLOOR = 1e-3


def _neighbour_sums(links: Links | None, values: Floats) -> Floats:
    """The sum of the values over each site's neighbours, whatever the weights of the links."""
    if links is None:
        raise InputError("Local variances need neighbours. Give coordinates or weights.")
    if not isinstance(links, Graph):
        # A leave-one-out fold differs from the whole graph in a few rows, so only those are summed again.
        fold = cast("GraphWithout", links)
        padded = np.insert(values, fold.site, 0.0, axis=0)
        sums = _neighbour_sums(fold.shared.graph, padded)
        sums[fold.rows] = (fold.after > 0) @ padded[fold.columns]
        return sums[fold.kept]
    raw = links.raw
    return sparse.csr_array((np.ones(raw.nnz), raw.indices, raw.indptr), shape=raw.shape) @ values


def _powers(residuals: Floats) -> Floats:
    return np.column_stack([np.ones(len(residuals)), residuals, residuals**2])


def _variances(sums: Floats, pooled: float) -> Floats:
    """From the sums of `_powers` over each site's neighbours. A site with too few gets the pooled variance."""
    count, total, squares = sums.T
    local = (squares - total**2 / np.maximum(count, 1)) / np.maximum(count - 1, 1)
    return np.where(count < FEWEST_NEIGHBOURS, pooled, np.maximum(local, FLOOR * pooled))


@dataclass(frozen=True, eq=False)
class LocalVariance:
    """The least-squares residuals, each fitted site's variance from them, and their overall variance."""

    residuals: Floats
    variances: Floats
    pooled: float

    @classmethod
    def learn(cls, training: Training) -> "LocalVariance":
        """Fit every term by least squares, and take the variances from its residuals."""
        if training.variances is not None:
            raise InputError("Variances are either known or local. Leave out --variances or --local-variance.")
        matrix = expand(training.design, learn_splines(training.design)).matrix
        matrix = matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
        residuals = training.y - matrix @ np.linalg.lstsq(matrix, training.y)[0]
        pooled = float(residuals.var(ddof=1))
        if pooled <= 1e-24 * np.mean(training.y**2):
            raise InputError("The terms give the response exactly, so it has no local variance. Check the formula.")
        return cls(residuals, _variances(_neighbour_sums(training.links, _powers(residuals)), pooled), pooled)

    def at(self, around: Neighbourhood) -> float:
        """The variance of a site that was not fitted."""
        neighbours = self.residuals[around.columns[around.weights[0] > 0]]
        return float(_variances(_powers(neighbours).sum(axis=0, keepdims=True), self.pooled)[0])
