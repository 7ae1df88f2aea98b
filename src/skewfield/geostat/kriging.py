"""Kriging under a variogram model, through the Gaussian process of `process.py`.

Geometric anisotropy is removed first, by stretching the coordinates across the major axis.
"""

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, require_dense_size
from skewfield.geostat.hull import inside_hull
from skewfield.geostat.kernels import Component, Kernel, Parameter, Points, Stationary
from skewfield.geostat.process import MOST_SITES, Observations, Prediction, Process
from skewfield.geostat.variogram import VariogramModel
from skewfield.io.table import plain_name
from skewfield.regression.sample import Sample

MOST_GRID = 500


def require_kriging_size(sites: int) -> None:
    """Refuse more sites than dense matrices can hold."""
    require_dense_size("Kriging", sites, MOST_SITES, 6, "Use fewer sites, or a spatial error model.")


class Kriging:
    """Universal kriging of new observations, or ordinary kriging if there is no trend.

    Args:
        xy: the sites' planar coordinates.
        values: observed there.
        model: the variogram, which is taken as known.
        trend: the design matrix, constant included.
    """

    def __init__(self, xy: Floats, values: Floats, model: VariogramModel, trend: Floats | None = None) -> None:
        require_kriging_size(len(xy))
        self.model = model
        self._origin = xy.mean(axis=0)
        components = []
        if model.partial_sill > 0:
            correlation = Stationary("position", model.family, Parameter.near("range", model.range))
            components.append(Component("field", Parameter.near("sd", model.partial_sill**0.5), (correlation,)))
        if model.nugget > 0:
            components.append(Component("nugget", Parameter.near("sd", model.nugget**0.5)))
        kernel = Kernel(tuple(components))
        self.process = Process(kernel, kernel.start, Observations(values, *self._trend_and_points(xy, trend)))

    def _trend_and_points(self, xy: Floats, trend: Floats | None) -> tuple[Floats, Points]:
        if trend is None:
            trend = np.ones((len(xy), 1))
        return trend, {"position": self.model.stretched(xy - self._origin)}

    def predict(self, xy: Floats, trend: Floats | None = None) -> Prediction:
        """The mean and variance of a new observation at each site."""
        return self.process.predict(*self._trend_and_points(xy, trend))


def grid_over(sample: Sample, cells_across: int) -> pd.DataFrame:
    """The centres of square cells in the sites' convex hull, with `cells_across` along its longer side."""
    names = list(sample.roles.coords or ("x", "y"))
    own = set(map(plain_name, names))
    needed = [name for factor in sample.formula.factors for name in factor.columns if plain_name(name) not in own]
    if needed:
        raise InputError(f"A grid has no values of {needed[0]}. Give a file of new sites that has, or drop the term.")
    if not 2 <= cells_across <= MOST_GRID:
        raise InputError(f"A grid has from 2 to {MOST_GRID} cells along its longer side, not {cells_across}.")
    xy = sample.sites.coordinates
    # A degree of longitude is shorter than one of latitude, and the cells are to be square on the ground.
    unit_lengths = np.array([np.cos(np.radians(xy[:, 1].mean())) if sample.sites.centre else 1, 1])
    steps = (np.ptp(xy, axis=0) * unit_lengths).max() / cells_across / unit_lengths
    first = xy.min(axis=0) + steps / 2
    x = np.arange(first[0], xy[:, 0].max(), steps[0], dtype=float)
    y = np.arange(first[1], xy[:, 1].max(), steps[1], dtype=float)
    rows, columns = np.nonzero(inside_hull(xy, x, y, margin=0).T)
    if not len(rows):
        raise InputError("No cell of the grid lies among the sites. Use more cells.")
    return pd.DataFrame({names[0]: x[columns], names[1]: y[rows]})
