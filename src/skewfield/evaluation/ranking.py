"""Several models' predictions of the same sites, side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skewfield.evaluation.scores import gain_over, score
from skewfield.weights.blocks import spatial_blocks
from skewfield.weights.sites import Sites

_BLOCKS, _GROUPS_WITHOUT_POSITIONS, _RESAMPLES = 32, 200, 2000


def rank_models(predictions: Mapping[str, pd.DataFrame], sites: Sites, baseline: str, seed: int) -> pd.DataFrame:
    """Scores on the sites that every model predicted, best first, with the gain over the baseline.

    A model with an infinite prediction comes last, as its scores leave out its worst sites.
    """
    errors = {name: (rows["predicted"] - rows["observed"]).to_numpy() for name, rows in predictions.items()}
    shared = np.isfinite(list(errors.values())).all(axis=0)
    located = sites.xy is not None
    blocks = spatial_blocks(sites, min(_BLOCKS, len(sites))) if located else sites.rank % _GROUPS_WITHOUT_POSITIONS
    blocks = np.unique_inverse(blocks[shared])[1]
    table: list[dict[str, Any]] = [
        {
            "model": name,
            **score(rows[shared]),
            **gain_over(errors[name][shared], errors[baseline][shared], blocks, _RESAMPLES, seed),
        }
        for name, rows in predictions.items()
    ]
    return pd.DataFrame(sorted(table, key=lambda row: (np.isinf(errors[row["model"]]).any(), row["mspe"])))
