"""How far the descriptor equation's errors reach, and which gauges drive its fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.geostat.dependence import VariogramOptions, residual_variogram
from skewfield.geostat.local_influence import site_influence
from skewfield.geostat.pairs import diameter
from skewfield.regression.model import Model
from skewfield.studies.flood.positions import in_degrees, km_space
from skewfield.studies.flood.region import Plane
from skewfield.studies.flood.stages.terms import Terms

# FEH's correlation between errors is all but gone by here.
_LONGEST_UK_LAG_KM = 150
# Elsewhere it is so many times the usual distance from a gauge to the nearest other, or a third of the region's width.
_SPACINGS = 40


def _longest_lag(stations: pd.DataFrame, km: Floats) -> float:
    if not in_degrees(stations):
        return _LONGEST_UK_LAG_KM
    places = np.unique(km, axis=0)
    spacing = np.median(KDTree(places).query(places, k=[2])[0])
    return float(f"{min(_SPACINGS * spacing, diameter(places) / 3):.2g}")


def residual_structure(
    stations: pd.DataFrame, terms: Terms, names: Sequence[str], seed: int
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Distances are in km between centroids. These are asides, so one that cannot be made is noted and left out."""
    sample = terms.sample(names, Model("ols"), None)
    plane = Plane.of(stations)
    tables: dict[str, pd.DataFrame] = {}
    details: dict[str, Any] = {"cautions": []}
    try:
        longest = _longest_lag(stations, plane.km)
        options = VariogramOptions(max_distance=longest, fields=499, normal_scores=True, seed=seed)
        dependence = residual_variogram(plane.km, sample.y, sample.design.matrix, options)
        tables = dependence.tables()
        details = dependence.details()
        details["cautions"] += plane.notes
    except InputError as error:
        details["cautions"].append(f"There is no variogram. {error}")
    try:
        influence = site_influence(sample.y, sample.design.matrix, km_space(stations, "centroid"))
    except InputError as error:
        details["cautions"].append(f"There is no map of influence. {error}")
        return tables, details
    if not influence.fit.converged:
        details["cautions"].append("The fit behind the map of influence did not converge.")
    described_by = ["AREA"] if in_degrees(stations) else ["AREA", "BFIHOST"]
    tables["influence"] = stations[["station", "name", *described_by]].assign(
        gauged_over_trend=np.exp(sample.y - sample.design.matrix @ influence.fit.beta),
        influence=influence.curvature,
        flagged=influence.flagged,
    )
    return tables, details
