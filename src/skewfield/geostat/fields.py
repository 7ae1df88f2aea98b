"""Gaussian fields, simulated as Lz, where LL' is the covariance and z holds independent standard normal numbers."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, require_dense_size
from skewfield.geostat.variogram import VariogramModel

MOST_SITES = 6000
Seed = int | Sequence[int] | np.random.Generator


def require_field_size(sites: int) -> None:
    """Refuse more sites than dense matrices can hold."""
    require_dense_size("Simulating a Gaussian field", sites, MOST_SITES, 4, "Use fewer sites, or larger cells.")


def position_order(xy: Floats, *ties: Floats) -> Ints:
    """West to east, then south to north, then by `ties`: an order that does not depend on that of the rows."""
    return np.lexsort((*ties[::-1], xy[:, 1], xy[:, 0]))


def cholesky(covariance: Floats) -> Floats:
    """The lower factor. A matrix that is singular, as for very smooth fields, gains up to 1e-8 of its diagonal."""
    for jitter in (0, 1e-12, 1e-10, 1e-8):
        matrix = np.array(covariance, order="F")
        np.fill_diagonal(matrix, covariance.diagonal() * (1 + jitter))
        factor, failed = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
        if not failed:
            return factor
    raise InputError("The covariance of the field is not positive definite. Check its parameters, or add a nugget.")


class GaussianField:
    """Zero-mean fields of any covariance. The variables take their random numbers in the given `order`."""

    def __init__(self, covariance: Floats, order: Ints | None = None) -> None:
        require_field_size(len(covariance))
        order = np.arange(len(covariance)) if order is None else order
        self._factor = cholesky(covariance[np.ix_(order, order)])[np.argsort(order)]

    @classmethod
    def at(cls, xy: Floats, model: VariogramModel) -> "GaussianField":
        """The field of a variogram model. A position gets the same values whatever the order of the rows."""
        require_field_size(len(xy))
        return cls(model.among(xy), position_order(xy))

    def draw(self, seed: Seed, count: int = 1) -> Floats:
        """A column a field. Draws in turn from one generator give the same fields as a single larger draw."""
        return self._factor @ np.random.default_rng(seed).standard_normal((count, len(self._factor))).T


def simulate_fields(xy: Floats, model: VariogramModel, count: int, seed: Seed) -> Floats:
    """Draw zero-mean fields of a variogram model, with a row a site and a column a field."""
    return GaussianField.at(xy, model).draw(seed, count)
