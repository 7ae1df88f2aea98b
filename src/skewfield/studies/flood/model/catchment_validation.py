"""The catchment process model at each gauge, with nothing learnt from that gauge's fold."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from skewfield.arrays import Ints
from skewfield.progress import tracked
from skewfield.studies.flood.baselines.predictions import baseline_predictions
from skewfield.studies.flood.baselines.predictive import Predictive
from skewfield.studies.flood.model.catchment_model import CatchmentModel
from skewfield.studies.flood.profiles import Profile, profile_of
from skewfield.studies.flood.stages.folds import gauge_folds
from skewfield.studies.flood.stages.model_names import RECOMMENDED

# A study fits the model once a fold, which beyond this many gauges takes hours.
MOST_STATIONS = 2000


def validate_catchment_model(
    gauges: pd.DataFrame, folds: Ints, whole_folds: bool, progress: str | None = None, profile: Profile | None = None
) -> pd.DataFrame:
    """Predict each gauge by a model whose covariance, scaling and features were chosen without the gauge's fold.

    Args:
        gauges: all that the model learns from.
        folds: each gauge's fold.
        whole_folds: whether the fold takes no part at all. Otherwise its other gauges still inform the prediction.
        progress: the label of a progress bar, if one is wanted.
        profile: with the user's choices of descriptors. By default the gauges' own.

    Returns:
        A row a gauge, with the columns of `ASSESSMENT` and its id, observed ln QMED, fold and convergence. The error's
        law is t, with `degrees` of freedom and a standard `deviation` that includes the gauge's sampling error.
    """
    profile = profile or profile_of(gauges)
    observed = np.log(gauges["QMED"].to_numpy(float))
    adjustment = profile.log_adjustment(gauges)
    numbers = np.unique(folds)
    frames = []
    for fold in tracked(numbers, len(numbers), progress):
        rows = np.flatnonzero(folds == fold)
        model = CatchmentModel.train(gauges[folds != fold], profile)
        if whole_folds:
            unadjusted = model.predict(gauges.iloc[rows], gauged=True)
        else:
            unadjusted = model.each_from_the_others(gauges, rows)
        found = Predictive(unadjusted.mean + adjustment[rows], np.sqrt(unadjusted.variance), model.degrees)
        frames.append(found.assessed(observed[rows]).set_axis(rows).assign(converged=model.process.converged))
    return pd.concat(frames).sort_index().assign(id=gauges["station"].to_numpy(), fold=folds)


def held_out_predictions(
    stations: pd.DataFrame,
    count: int,
    blocks: bool,
    seed: int,
    progress: str | None = None,
    *,
    gauges: pd.DataFrame | None = None,
    peaks: pd.DataFrame | None = None,
    profile: Profile | None = None,
    repeats: Iterable[int] = (0,),
) -> pd.DataFrame:
    """The model's rows of the study's comparison. There are none if the gauges are too many.

    Args:
        stations: the gauges on which every model is compared.
        count: the number of folds.
        blocks: whether the folds are spatial blocks. The baselines' predictions then come too, without the block.
        seed: for random folds.
        progress: the label of a progress bar, if one is wanted.
        gauges: the stations, and any others that the model learns from. All of them are predicted.
        peaks: their annual maxima, for the baselines.
        profile: with the user's choices of descriptors. By default the gauges' own.
        repeats: which draws of the random folds to make, such as `range(3)`. A draw is the same whichever others are
            made with it, so each can be a job of its own. Blocks have one draw.

    Returns:
        The rows of `validate_catchment_model` for each draw, which `repeat` names.
    """
    gauges = stations if gauges is None else gauges
    if len(gauges) > MOST_STATIONS:
        return pd.DataFrame(columns=["model", "id"])
    draws = []
    for repeat in (0,) if blocks else repeats:
        folds = gauge_folds(stations, gauges, count, blocks, seed, repeat)
        draws.append(validate_catchment_model(gauges, folds, blocks, progress, profile).assign(repeat=repeat))
    ours = pd.concat(draws, ignore_index=True).assign(
        model=RECOMMENDED, description="The catchment process model", predictor="", scored=True, select_once=False
    )
    if not blocks:
        return ours
    theirs = baseline_predictions(stations, count, blocks, seed, gauges=gauges, peaks=peaks, profile=profile)
    return pd.concat([ours, theirs], ignore_index=True)
