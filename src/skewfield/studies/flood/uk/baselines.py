"""The FEH methods' predictions, in the form that the variants' take."""

import numpy as np
import pandas as pd

from skewfield.arrays import Ints
from skewfield.evaluation.scores import assess_normal
from skewfield.studies.flood.uk.feh import baselines


def baseline_predictions(stations: pd.DataFrame, folds: Ints | None = None) -> pd.DataFrame:
    """A row for each FEH method and station, scored under a normal law with the method's own standard error."""
    observed = np.log(stations["QMED"].to_numpy())
    frames = []
    for name, description, predicted, deviation in baselines(stations, folds):
        frame = assess_normal(observed, predicted, deviation)
        frames.append(frame.assign(model=name, description=description, id=stations["station"], observed=observed))
    return pd.concat(frames, ignore_index=True).assign(predictor="", scored=True, select_once=False)
