"""The catchment process model at each station, with nothing learnt from that station's fold."""

import numpy as np
import pandas as pd

from skewfield.arrays import Ints
from skewfield.evaluation.assignment import assign_folds
from skewfield.evaluation.scores import ASSESSMENT, assess
from skewfield.progress import tracked
from skewfield.studies.flood.model.catchment_model import LAW, CatchmentModel, log_urban_factor
from skewfield.studies.flood.stages.comparison import RECOMMENDED
from skewfield.studies.flood.stages.stations import gauge_sites
from skewfield.studies.flood.uk.baselines import baseline_predictions

# A study fits the model once a fold, which beyond this many stations takes hours.
MOST_STATIONS = 2000


def validate_catchment_model(
    stations: pd.DataFrame, folds: Ints, whole_folds: bool, progress: str | None = None
) -> pd.DataFrame:
    """A station's own fold takes no part in the covariance, the scaling or the choice of features.

    With `whole_folds` it takes no part at all; otherwise the fold's other stations still act as donors.
    """
    observed, urban = np.log(stations["QMED"].to_numpy()), log_urban_factor(stations)
    assessed, converged = np.empty((len(stations), len(ASSESSMENT))), np.empty(len(stations), dtype=bool)
    for fold in tracked(range(folds.max() + 1), folds.max() + 1, progress):
        rows, model = np.flatnonzero(folds == fold), CatchmentModel.train(stations[folds != fold])
        rural = (
            model.predict(stations.iloc[rows], gauged=True)
            if whole_folds
            else model.each_from_the_others(stations, rows)
        )
        law = LAW.tabulated((model.degrees,))
        converged[rows] = model.process.converged
        for row, mean, variance in zip(rows, rural.mean + urban[rows], rural.variance, strict=True):
            assessed[row] = assess(observed[row], mean, law.moved(mean, np.sqrt(variance)))
    frame = pd.DataFrame(assessed, columns=ASSESSMENT)
    return frame.assign(id=stations["station"].to_numpy(), observed=observed, fold=folds, converged=converged)


def held_out_predictions(
    stations: pd.DataFrame, count: int, blocks: bool, seed: int, progress: str | None = None
) -> pd.DataFrame:
    """Under spatial blocks FEH's predictions come too, as it must then do without the block's donors as well."""
    if len(stations) > MOST_STATIONS:
        return pd.DataFrame(columns=["model", "id"])
    folds = assign_folds(gauge_sites(stations), f"{'block:' * blocks}{min(count, len(stations))}", seed)
    ours = validate_catchment_model(stations, folds, blocks, progress).assign(
        model=RECOMMENDED, description="The catchment process model", predictor="", scored=True, select_once=False
    )
    return pd.concat([ours, baseline_predictions(stations, folds)]) if blocks else ours
