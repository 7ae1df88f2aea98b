"""`skewfield.fit` and `skewfield.load`."""

import warnings
from collections.abc import Sequence
from typing import Any

from skewfield.errors import ConvergenceWarning, DataWarning
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table
from skewfield.regression.formula import parse_formula
from skewfield.regression.model import Lasso, Model
from skewfield.regression.result import Fit
from skewfield.regression.sample import Roles, prepare, require_weights
from skewfield.regression.storage import load_model
from skewfield.regression.train import train


def fit(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    weights: Any = "delaunay",
    style: str = "row",
    model: str = "error",
    errors: str = "normal",
    variances: str | None = None,
    select: Lasso | str | None = None,
) -> Fit:
    """Fit a spatial regression by maximum likelihood.

    Args:
        formula: such as "log(y) ~ a + I(b**2) + C(soil) + s(c)".
        data: a DataFrame, a GeoDataFrame, or the path of a table.
        coords: the x and y columns. By default the geometry, or columns with usual names.
        crs: their reference system. Longitude and latitude give great-circle distances in km.
        id: a column of unique ids. By default the index.
        weights: "delaunay", "distance-band[:D]", "knn:K", "idw-knn:K", "idw-radius:R", "queen", "rook", a GAL file,
            a libpysal Graph or W, or a sparse matrix in the order of the rows.
        style: "row" (standardised), "binary", or "raw" (as given).
        model: "error", "lag" or "ols".
        errors: "normal", "skew-normal", "student-t", "skew-t" or "ged".
        variances: a column of known relative variances.
        select: "backward", "lasso", or a `skewfield.Lasso` with other options. Dropped terms have a coefficient of 0.

    Raises:
        InputError: the input cannot be used; the message says where and why.
    """
    specification = Model(model, errors, select)
    roles = Roles(id, coords, variances)
    require_weights(weights)
    sample = prepare(parse_formula(formula), as_table(data), specification, weights, style, roles, crs)
    result = Fit(sample, specification, train(sample.training, specification))
    if sample.dropped:
        warnings.warn(sample.dropped_note, DataWarning, stacklevel=2)
    if not result.converged:
        warnings.warn(result.warnings[-1], ConvergenceWarning, stacklevel=2)
    return result


def load(path: PathLike) -> Fit:
    """Read a model written by `Fit.save`, by `skewfield fit --save` or by the workflow."""
    return Fit(*load_model(path))
