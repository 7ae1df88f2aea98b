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
    """Fit max-stable models to block maxima at several sites, such as annual floods, and rank them.

    Args:
        data: a row a replicate and a column a station or, with `value`, a row a maximum. It may have gaps.
        stations: a row a station, with its id and coordinates.
        station: the column of ids.
        replicate: the column of years or scenarios.
        value: the column of maxima, if each row is one.
        coords: the two columns of coordinates, if they have no usual names. Degrees become km.
        crs: their coordinate system.
        **options: any of the following, whose defaults docs/extremes.md lists.

            - models: a list from brown-resnick, smith, schlather and extremal-t.
            - margins: how maxima become probabilities, by `ranks` or by a `gev` at each site.
            - correlation: of Schlather and extremal-t, as for `MaxStable`.
            - max_distance: the furthest apart that a fitted pair may be.
            - max_pairs: the most pairs to fit. More are thinned evenly over distance.
            - min_shared: the fewest replicates that a pair must share.
            - edges: of the bins of distance in which dependence is measured.
            - resamples: of whole replicates, for standard errors and intervals; 0 for none.
            - seed: for the resamples and for simulation.

    Returns:
        The fits, best first, which give the chance that chosen sites are extreme together.

    Examples:
        >>> import skewfield
        >>> maxima = skewfield.example_data("extremes")
        >>> stations = skewfield.example_data("extremes", "stations")
        >>> fit = fit_extremes(maxima, stations, models=["smith", "brown-resnick"], resamples=0)
        >>> fit.best.process.model
        'brown-resnick'
        >>> both = fit.joint(["s01", "s02"], return_periods=[100]).iloc[-1]
        >>> bool(both["probability"] > 10 * both["independent"])
        True
    """
    checked = DependenceOptions(**options)
    maxima = read_maxima(as_table(data), as_table(stations), station, replicate, value, coords, crs)
    return fit_dependence(maxima, checked)
