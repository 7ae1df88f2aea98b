"""The baselines of a country: the FEH's methods in the UK, and three regressions anywhere else."""

from collections.abc import Iterable

import pandas as pd

from skewfield.studies.flood.baselines.regressions import Regressions
from skewfield.studies.flood.profiles import Profile, UnitedKingdom, profile_of
from skewfield.studies.flood.stages.folds import gauge_folds
from skewfield.studies.flood.uk import baselines as feh


def baseline_predictions(
    stations: pd.DataFrame,
    count: int = 5,
    blocks: bool = False,
    seed: int = 0,
    *,
    gauges: pd.DataFrame | None = None,
    peaks: pd.DataFrame | None = None,
    profile: Profile | None = None,
    repeats: Iterable[int] = (0,),
) -> pd.DataFrame:
    """Each gauge's ln QMED by each baseline, as if it were ungauged, on the catchment model's folds.

    Args:
        stations: the gauges on which every model is compared.
        count: the number of folds.
        blocks: whether the folds are spatial blocks, each of which is removed altogether.
        seed: for random folds.
        gauges: the stations, and any others that the catchment model learns from. All of them are predicted.
        peaks: their annual maxima, for the sampling errors of generalised least squares.
        profile: with the user's choices of descriptors. By default the gauges' own.
        repeats: which draws of the random folds to make. Blocks have one draw, and so does the FEH, which fits nothing.

    Returns:
        A row for each baseline, draw and gauge, with `model`, `repeat`, `id`, `observed` and the `ASSESSMENT`.

    Examples:
        >>> from skewfield.io.table import Table
        >>> from skewfield.studies.flood.stages.stations import clean_stations
        >>> from skewfield.studies.flood.synthetic import generate_anywhere
        >>> cleaned = clean_stations(Table(generate_anywhere(40, seed=1)), (), (), None, True)
        >>> baseline_predictions(cleaned.stations, count=2)["model"].unique().tolist()
        ['log_linear', 'log_linear_donors', 'gls']
    """
    gauges = stations if gauges is None else gauges
    profile = profile or profile_of(gauges)
    if isinstance(profile, UnitedKingdom):
        folds = gauge_folds(stations, gauges, count, blocks, seed) if blocks else None
        compared = gauges["station"].isin(stations["station"]).to_numpy()
        return feh.baseline_predictions(gauges, folds, compared).assign(repeat=0)
    regressions = Regressions(gauges, peaks, profile)
    draws = []
    for repeat in (0,) if blocks else repeats:
        folds = gauge_folds(stations, gauges, count, blocks, seed, repeat)
        draws.append(regressions.held_out(folds, whole_folds=blocks).assign(repeat=repeat))
    return pd.concat(draws, ignore_index=True)
