"""Several models' predictions of the same sites, side by side."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.evaluation.scores import gain_over, score
from skewfield.weights.blocks import spatial_blocks
from skewfield.weights.sites import Sites

_BLOCKS = 32
_GROUPS_WITHOUT_POSITIONS = 200
_RESAMPLES = 2000


def prediction_errors(predictions: pd.DataFrame) -> Floats:
    """Predicted minus observed, at each site."""
    return (predictions["predicted"] - predictions["observed"]).to_numpy()


def compare_models(
    predictions: Mapping[str, pd.DataFrame],
    baselines: Mapping[str, str],
    blocks: Ints,
    resamples: int,
    seed: int,
    to_original: Callable[[Floats], Floats] | None = None,
) -> pd.DataFrame:
    """Score each model, and give its gain in MSPE over each baseline.

    Args:
        predictions: by the model's name. All have the same sites in the same order.
        baselines: from the name of a column of gains, such as "gain", to the model that it is measured against.
        blocks: the block of each site, for the bootstrap.
        resamples: the number of bootstrap samples.
        seed: of the bootstrap.
        to_original: undoes the response's transformation, for scores on that scale too.

    Returns:
        A row a model, in the order given: `model`, the scores, then each gain with its `_lower` and `_upper` limits.
    """
    errors = {name: prediction_errors(rows) for name, rows in predictions.items()}
    table = []
    for name, rows in predictions.items():
        row = {"model": name, **score(rows, to_original)}
        for column, baseline in baselines.items():
            gain = gain_over(errors[name], errors[baseline], blocks, resamples, seed)
            row |= {key.replace("gain", column): value for key, value in gain.items()}
        table.append(row)
    return pd.DataFrame(table)


def rank_models(predictions: Mapping[str, pd.DataFrame], sites: Sites, baseline: str, seed: int) -> pd.DataFrame:
    """Compare the models on the sites that every one of them predicted, best first.

    A model with an infinite prediction comes last, as its scores leave out its worst sites.
    """
    errors = np.array([prediction_errors(rows) for rows in predictions.values()])
    shared = np.isfinite(errors).all(axis=0)
    if sites.xy is None:
        blocks = sites.rank % _GROUPS_WITHOUT_POSITIONS
    else:
        blocks = spatial_blocks(sites, min(_BLOCKS, len(sites)))
    blocks = np.unique_inverse(blocks[shared])[1]  # numbered afresh, so that no empty block is resampled
    on_shared_sites = {name: rows[shared] for name, rows in predictions.items()}
    table = compare_models(on_shared_sites, {"gain": baseline}, blocks, _RESAMPLES, seed)
    has_infinite = np.isinf(errors).any(axis=1)
    return table.iloc[np.lexsort((table["mspe"], has_infinite))].reset_index(drop=True)
