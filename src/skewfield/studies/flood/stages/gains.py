"""The recommended model against current practice, by way of holding out and by kind of catchment."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from skewfield.arrays import Mask
from skewfield.evaluation.ranking import prediction_errors
from skewfield.evaluation.scores import gain_over, score
from skewfield.studies.flood.stages.comparison import RECOMMENDED
from skewfield.studies.flood.stages.stations import gauge_sites
from skewfield.weights.blocks import spatial_blocks

PRACTICE = {"feh2008_6donors": "FEH 2008 with six donors", "feh2025_8donors": "FEH 2025 with eight donors"}
EVERY_STATION = "all"
_FEWEST_IN_A_GROUP = 10
COLUMNS = ["baseline", "held_out", "catchments", "n", "mspe", "baseline_mspe", "gain", "gain_lower", "gain_upper"]
COLUMNS += ["coverage_68", "coverage_95"]


def _groups(stations: pd.DataFrame) -> dict[str, Mask]:
    area = stations["AREA"].to_numpy()
    bfi = stations["BFIHOST"].to_numpy()
    groups = {
        "under 40 km²": area < 40,
        "40 to 250 km²": (area >= 40) & (area < 250),
        "250 km² or more": area >= 250,
        "BFIHOST under 0.4": bfi < 0.4,
        "BFIHOST 0.4 to 0.65": (bfi >= 0.4) & (bfi < 0.65),
        "BFIHOST 0.65 or more": bfi >= 0.65,
    }
    large = {name: rows for name, rows in groups.items() if rows.sum() >= _FEWEST_IN_A_GROUP}
    return {EVERY_STATION: np.ones(len(area), dtype=bool), **large}


def gains(
    stations: pd.DataFrame, schemes: Mapping[str, pd.DataFrame], blocks: int, replicates: int, seed: int
) -> pd.DataFrame:
    """The fall in MSPE from each FEH baseline, with its interval from a spatial block bootstrap.

    Args:
        stations: the cleaned gauges.
        schemes: for each way of holding stations out, the predictions of the model and of the baselines.
        blocks: how many spatial blocks are resampled.
        replicates: how many times.
        seed: for the resampling.

    Returns:
        A row for each baseline, scheme and kind of catchment.
    """
    sites = gauge_sites(stations)
    table = []
    block_of = spatial_blocks(sites, min(blocks, len(sites)))
    for baseline in PRACTICE:
        for scheme, predictions in schemes.items():
            models = {name: rows.set_index("id").loc[sites.ids] for name, rows in predictions.groupby("model")}
            if baseline not in models or RECOMMENDED not in models:
                continue
            for group, rows in _groups(stations).items():
                ours = models[RECOMMENDED][rows]
                theirs = models[baseline][rows]
                errors = [prediction_errors(each) for each in (ours, theirs)]
                gain = gain_over(errors[0], errors[1], np.unique_inverse(block_of[rows])[1], replicates, seed)
                labels = {"baseline": baseline, "held_out": scheme, "catchments": group}
                table.append({**labels, **score(ours), "baseline_mspe": score(theirs)["mspe"], **gain})
    return pd.DataFrame(table, columns=COLUMNS)
