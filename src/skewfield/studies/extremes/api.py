"""Spatial extremes: how strongly the maxima of different sites occur together."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from skewfield.extremes.damage import Fragility
from skewfield.extremes.dependence import DependenceOptions, ExtremesFit, fit_dependence
from skewfield.extremes.max_stable import MaxStable
from skewfield.extremes.records import read_maxima
from skewfield.extremes.simulation import simulate_max_stable
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table
from skewfield.studies.extremes.pareto import screen_scenarios

__all__ = ["ExtremesFit", "Fragility", "MaxStable", "fit_extremes", "screen_scenarios", "simulate_max_stable"]


def fit_extremes(
    data: pd.DataFrame | PathLike,
    stations: pd.DataFrame | PathLike,
    *,
    station: str = "station",
    replicate: str = "year",
    value: str | None = None,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    **options: Any,
) -> ExtremesFit:
    """Fit max-stable models to block maxima, such as annual floods, and rank them.

    `data` has a row a replicate and a column a station or, if `value` names a column, a row a maximum. It may have
    gaps. `stations` has the ids and coordinates. The `options` are models, margins, correlation, max_distance,
    max_pairs, min_shared, edges, resamples and seed, as in docs/extremes.md.
    """
    checked = DependenceOptions(**options)
    maxima = read_maxima(as_table(data), as_table(stations), station, replicate, value, coords, crs)
    return fit_dependence(maxima, checked)
