"""The design floods of held-out gauges, and their scores."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skewfield.studies.flood.frequency.flood_validation import flood_scores, held_out_floods, reference_of
from skewfield.studies.flood.profiles import Profile


def score_design_floods(
    qmed: pd.DataFrame,
    bootstrap: Mapping[str, int],
    progress: str | None,
    gauges: pd.DataFrame,
    peaks: pd.DataFrame,
    profile: Profile,
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables `predictions` and `scores`, and what they are measured against. Without records there are none.

    Args:
        qmed: the catchment model's held-out predictions, whose folds are used here too.
        bootstrap: the `blocks`, `replicates` and `seed` for the intervals of the gains.
        progress: the label of a progress bar, if one is wanted.
        gauges: all that the catchment model learns from.
        peaks: their annual maxima.
        profile: of their country.
    """
    if qmed.empty or peaks.empty:
        return {}, {}
    rows = held_out_floods(gauges, peaks, qmed, profile, progress=progress, whole_folds=False)
    if rows.empty:
        return {}, {}
    scores = flood_scores(rows, gauges, **bootstrap)
    return {"predictions": rows, "scores": scores}, {"reference": reference_of(profile.name)}
