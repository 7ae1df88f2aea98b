"""How far the descriptor equation's errors reach, and which gauges drive its fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.geostat.dependence import VariogramOptions, residual_variogram
from skewfield.geostat.local_influence import site_influence
from skewfield.regression.model import Model
from skewfield.studies.flood.stages.terms import Terms

# FEH's correlation between errors is all but gone by here.
_LONGEST_LAG_KM = 150


def residual_structure(
    stations: pd.DataFrame, terms: Terms, names: Sequence[str], seed: int
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Distances are in km between centroids. These are asides, so one that cannot be made is noted and left out."""
    sample = terms.sample(names, Model("ols"), None)
    km = stations[["centroid_x", "centroid_y"]].to_numpy() / 1000
    tables: dict[str, pd.DataFrame] = {}
    details: dict[str, Any] = {"cautions": []}
    try:
        options = VariogramOptions(max_distance=_LONGEST_LAG_KM, fields=499, normal_scores=True, seed=seed)
        dependence = residual_variogram(km, sample.y, sample.design.matrix, options)
        tables = dependence.tables()
        details = dependence.details()
    except InputError as error:
        details["cautions"].append(f"There is no variogram. {error}")
    try:
        influence = site_influence(sample.y, sample.design.matrix, km)
    except InputError as error:
        details["cautions"].append(f"There is no map of influence. {error}")
        return tables, details
    if not influence.fit.converged:
        details["cautions"].append("The fit behind the map of influence did not converge.")
    tables["influence"] = stations[["station", "name", "AREA", "BFIHOST"]].assign(
        gauged_over_trend=np.exp(sample.y - sample.design.matrix @ influence.fit.beta),
        influence=influence.curvature,
        flagged=influence.flagged,
    )
    return tables, details
