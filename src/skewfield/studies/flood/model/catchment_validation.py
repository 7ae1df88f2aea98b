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
    """Predict each station by a model whose covariance, scaling and features were chosen without the station's fold.

    Args:
        stations: the cleaned gauges.
        folds: each station's fold, numbered from 0.
        whole_folds: whether the fold takes no part at all. Otherwise its other stations still inform the prediction.
        progress: the label of a progress bar, if one is wanted.

    Returns:
        A row a station, with the columns of `ASSESSMENT` and its id, observed ln QMED, fold and convergence.
    """
    observed = np.log(stations["QMED"].to_numpy())
    urban = log_urban_factor(stations)
    assessed = np.empty((len(stations), len(ASSESSMENT)))
    converged = np.empty(len(stations), dtype=bool)
    fold_count = folds.max() + 1
    for fold in tracked(range(fold_count), fold_count, progress):
        rows = np.flatnonzero(folds == fold)
        model = CatchmentModel.train(stations[folds != fold])
        if whole_folds:
            rural = model.predict(stations.iloc[rows], gauged=True)
        else:
            rural = model.each_from_the_others(stations, rows)
        law = LAW.tabulated((model.degrees,))
        converged[rows] = model.process.converged
        for row, mean, variance in zip(rows, rural.mean + urban[rows], rural.variance, strict=True):
            assessed[row] = assess(observed[row], mean, law.moved(mean, np.sqrt(variance)))
    frame = pd.DataFrame(assessed, columns=ASSESSMENT)
    return frame.assign(id=stations["station"].to_numpy(), observed=observed, fold=folds, converged=converged)


def held_out_predictions(
    stations: pd.DataFrame, count: int, blocks: bool, seed: int, progress: str | None = None
) -> pd.DataFrame:
    """The model's rows of the study's comparison. There are none if the stations are too many.

    Args:
        stations: the cleaned gauges.
        count: the number of folds.
        blocks: whether the folds are spatial blocks. FEH's predictions then come too, without the block's donors.
        seed: for the folds.
        progress: the label of a progress bar, if one is wanted.
    """
    if len(stations) > MOST_STATIONS:
        return pd.DataFrame(columns=["model", "id"])
    count = min(count, len(stations))
    folds = assign_folds(gauge_sites(stations), f"block:{count}" if blocks else str(count), seed)
    ours = validate_catchment_model(stations, folds, blocks, progress).assign(
        model=RECOMMENDED, description="The catchment process model", predictor="", scored=True, select_once=False
    )
    return pd.concat([ours, baseline_predictions(stations, folds)]) if blocks else ours
