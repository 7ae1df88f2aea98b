"""Accuracy on held-out labels. Which pixels train depends on where labels exist, and never on what they say."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError
from skewfield.studies.segmentation.classes import MEASURES, accuracies, discriminant, vote

ALONE = "classifier"
Fold = tuple[Ints, Ints]  # the rows that train, and those that are held out


def training_size(labelled: Mask, training_share: float) -> int:
    """The number of labels to train on. A share that takes too few, or all, is refused."""
    size = round(training_share * int(labelled.sum()))
    if not 2 <= size < labelled.sum():
        raise InputError(
            f"A training share of {training_share:g} takes {size} of {labelled.sum()} labels. Choose a share between "
            "0 and 1 that trains on at least two and holds some out."
        )
    return size


def random_folds(labelled: Mask, size: int, rng: np.random.Generator) -> Iterator[Fold]:
    """One fold: `size` labels drawn at random, and all the others."""
    shuffled = rng.permutation(np.flatnonzero(labelled))
    yield shuffled[:size], shuffled[size:]


def block_folds(labelled: Mask, blocks: Ints, size: int, rng: np.random.Generator) -> Iterator[Fold]:
    """Each block is held out in turn, and the training pixels are drawn from the others."""
    for block in np.unique(blocks[labelled]):
        outside = np.flatnonzero(labelled & (blocks != block))
        yield rng.permutation(outside)[:size], np.flatnonzero(labelled & (blocks == block))


def with_votes(predicted: Ints, regions: Mapping[str, Ints]) -> dict[str, Ints]:
    """The classes by each method: the classifier alone, and the vote in each model's regions."""
    return {ALONE: predicted} | {method: vote(each, predicted) for method, each in regions.items()}


def held_out_maps(values: Floats, labels: Ints, regions: Mapping[str, Ints], folds: Iterator[Fold]) -> dict[str, Ints]:
    """Each method's class for every held-out pixel, and -1 elsewhere."""
    maps = {method: np.full(len(values), -1) for method in (ALONE, *regions)}
    for training, held_out in folds:
        for method, classes in with_votes(discriminant(values[training], labels[training], values), regions).items():
            maps[method][held_out] = classes[held_out]
    return maps


def score_rows(labels: Ints, maps: Mapping[str, Ints], split: str, draw: int) -> list[dict[str, object]]:
    """A row of scores for each method, all on the same pixels."""
    scored = (labels >= 0) & (maps[ALONE] >= 0)
    shared = {"split": split, "draw": draw, "held_out": int(scored.sum())}
    return [{**shared, "method": name, **accuracies(labels[scored], each[scored])} for name, each in maps.items()]


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """Means and standard deviations over draws. The gain is in overall accuracy, over the classifier of that draw."""
    alone = scores[scores["method"] == ALONE].set_index(["split", "draw"])["overall"].rename("alone")
    scores = scores.assign(gain=scores["overall"] - scores.join(alone, on=["split", "draw"])["alone"])
    table = scores.groupby(["split", "method"], sort=False)[[*MEASURES, "gain"]].agg(["mean", "std"])
    return table.set_axis([name + end for name in (*MEASURES, "gain") for end in ("", "_sd")], axis=1).reset_index()
