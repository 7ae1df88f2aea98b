"""Scores of predictions that were made for several draws of the random folds.

Each draw is scored alone and the scores are averaged. Averaging the predictions would score an ensemble, which is a
better model than the one that users get.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Labels
from skewfield.evaluation.ranking import prediction_errors
from skewfield.evaluation.scores import score


@dataclass(frozen=True, eq=False)
class Draws:
    """One model's predictions: a table for each draw of the folds, with the same gauges in the same order."""

    tables: list[pd.DataFrame]

    @classmethod
    def of(cls, predictions: pd.DataFrame, ids: Labels) -> "Draws":
        """From one model's rows. Those with no `repeat` are one draw, and a gauge with no row has no prediction."""
        repeats = predictions["repeat"].fillna(0).to_numpy() if "repeat" in predictions else np.zeros(len(predictions))
        return cls([rows.set_index("id").reindex(ids) for _, rows in predictions.groupby(repeats)])

    @property
    def squared_errors(self) -> Floats:
        """A row a draw and a column a gauge."""
        return np.array([prediction_errors(table) ** 2 for table in self.tables])

    def scores(self, to_original: Callable[[Floats], Floats] | None = None) -> dict[str, float]:
        """The mean of each score over the draws. A root mean square is the root of the mean."""
        each = pd.DataFrame([score(table, to_original) for table in self.tables])
        means = {str(name): float(value) for name, value in each.mean(skipna=False).items()}
        for name in means:
            if name.startswith("rmse"):
                means[name] = float(np.sqrt(means[name.replace("rmse", "mspe")]))
        return {**means, "n": int(each["n"].min())}


def paired_gain(ours: Draws, theirs: Draws, blocks: Ints, replicates: int, seed: int) -> dict[str, float]:
    """The percentage fall in MSPE from `theirs`, with a 95% interval for both the gauges and the draw of the folds.

    The gain is that of the squared errors averaged over the draws. Each bootstrap sample takes whole blocks of gauges
    from a single draw, so the interval spans the draws' disagreement, however few they are.

    Args:
        ours: one model's predictions.
        theirs: another's at the same gauges, for the same draws or for one that stands for all.
        blocks: the block of each gauge.
        replicates: the number of bootstrap samples.
        seed: for the resampling.
    """
    squared = np.array(np.broadcast_arrays(ours.squared_errors, theirs.squared_errors))  # model × draw × gauge
    paired = ~np.isnan(squared).any(axis=(0, 1))
    present, blocks = np.unique_inverse(blocks[paired])  # numbered afresh, so that no empty block is resampled
    sums = np.array([[np.bincount(blocks, draw[paired]) for draw in model] for model in squared])
    sampled_blocks = np.random.default_rng(seed).integers(len(present), size=(replicates, len(present)))
    sampled_draws = np.arange(replicates) % squared.shape[1]
    our_sums, their_sums = sums[:, sampled_draws[:, None], sampled_blocks].sum(axis=2)
    lower, upper = np.quantile(100 * (1 - our_sums / their_sums), [0.025, 0.975])
    gain = 100 * (1 - sums[0].sum() / sums[1].sum())
    return {"gain": float(gain), "gain_lower": float(lower), "gain_upper": float(upper)}


def strongest_of(models: dict[str, Draws]) -> str:
    """The model with the lowest MSPE at the gauges that all of them predict. A tie goes to the first name."""
    names = sorted(models)
    squared = np.array([models[name].squared_errors.mean(axis=0) for name in names])
    shared = ~np.isnan(squared).any(axis=0)
    return names[int(squared[:, shared].sum(axis=1).argmin())]
