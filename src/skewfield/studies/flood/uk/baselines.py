"""The FEH methods' predictions, in the form that the variants' take."""

import numpy as np
import pandas as pd

from skewfield.arrays import Ints, Mask
from skewfield.evaluation.scores import assess_normal
from skewfield.studies.flood.uk.feh import baselines


def baseline_predictions(gauges: pd.DataFrame, folds: Ints | None = None, compared: Mask | None = None) -> pd.DataFrame:
    """A row for each FEH method and gauge, scored under a normal law with the method's own standard error.

    The arguments are those of `feh.baselines`. A gauge has no row for an edition whose descriptors it lacks.
    """
    observed = np.log(gauges["QMED"].to_numpy())
    ids = gauges["station"].to_numpy()
    frames = []
    for name, description, predicted, deviation in baselines(gauges, folds, compared):
        known = np.isfinite(predicted)
        frame = assess_normal(observed[known], predicted[known], deviation[known])
        frames.append(frame.assign(model=name, description=description, id=ids[known], observed=observed[known]))
    return pd.concat(frames, ignore_index=True).assign(predictor="", scored=True, select_once=False)
