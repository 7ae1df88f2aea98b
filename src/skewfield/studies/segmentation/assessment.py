"""A class map cleaned by voting within regions, and its accuracy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Ints, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.table import NO_WORDS, YES_WORDS
from skewfield.studies.segmentation import holdout
from skewfield.studies.segmentation.bands import standardised
from skewfield.studies.segmentation.classes import MEASURES, discriminant
from skewfield.studies.segmentation.scene import Scene

MOST_CLASSES = 255


@dataclass(frozen=True, eq=False)
class Classes:
    """Known and predicted classes as positions in `names`, with -1 for none. `trained` marks what a given map saw."""

    names: Labels
    labels: Ints
    predicted: Ints | None
    trained: Mask | None


@dataclass(frozen=True, eq=False)
class Classification:
    """`sites` has each method's class for every row, and `scores` a row for each split, draw and method."""

    sites: pd.DataFrame
    scores: pd.DataFrame
    warnings: list[str]
    converged: bool = True

    def accuracy(self) -> pd.DataFrame:
        return holdout.summarise(self.scores) if len(self.scores) else pd.DataFrame(self.scores)

    def summary(self) -> str:
        table = self.accuracy().round(3).to_string(index=False) if len(self.scores) else "No labels to score."
        return "\n\n".join([table, *(f"Note: {text}" for text in self.warnings)])


def _marks(scene: Scene, trained: Any) -> Mask:
    words = np.array([(word or "no").lower() for word in scene.labels(trained)])
    for row in np.flatnonzero(~np.isin(words, (*YES_WORDS, *NO_WORDS)))[:1]:
        place = scene.table.locate(scene.rows[row], trained if isinstance(trained, str) else "trained")
        raise InputError(f"{place}: '{words[row]}' is neither yes nor no. Write 1 where the classifier saw the label.")
    return np.isin(words, YES_WORDS)


def read_classes(scene: Scene, labels: Any, predicted: Any, trained: Any, unlabelled: Any) -> Classes:
    if labels is None and predicted is None:
        raise InputError("There is nothing to classify from. Give labels, or a predicted map.")
    if trained is not None and (predicted is None or labels is None):
        raise InputError("trained marks the labels that your own predicted map saw. Give labels and predicted too.")
    columns = [
        np.full(len(scene), None) if each is None else scene.labels(each, unlabelled) for each in (labels, predicted)
    ]
    codes, names = pd.factorize(np.concatenate(columns), sort=True)
    known, mapped = codes.reshape(2, -1)
    source, classes = scene.table.source, known if predicted is None else mapped
    if not 2 <= (count := len(np.unique(classes[classes >= 0]))) <= MOST_CLASSES or len(names) > 2 * MOST_CLASSES:
        what = "labels" if predicted is None else "predicted map"
        raise InputError(
            f"{source}: there are {count} classes in the {what} ({listing(names, 4)}). Name a column with 2 to "
            f"{MOST_CLASSES} classes."
        )
    marks = None if trained is None else _marks(scene, trained)
    if labels is not None and predicted is not None:
        if not np.intersect1d(known[known >= 0], mapped).size:
            raise InputError(f"{source}: the labels and the predicted map share no class. Spell them alike.")
        if not ((known >= 0) & (mapped >= 0) & (True if marks is None else ~marks)).any():
            raise InputError(f"{source}: no predicted row has a held-out label. Hold some out, or give no labels.")
    return Classes(np.asarray(names, dtype=object), known, None if predicted is None else mapped, marks)


def _given_map(classes: Classes, maps: Mapping[str, Ints]) -> tuple[list[dict[str, object]], list[str]]:
    labels = classes.labels if classes.trained is None else np.where(classes.trained, -1, classes.labels)
    if not (labels >= 0).any():
        return [], []
    cautions = []
    if classes.trained is None:
        cautions.append(
            "Every label was scored. If your classifier saw some, mark them with trained, or it is flattered."
        )
    if unmapped := ((labels >= 0) & (maps[holdout.ALONE] < 0)).sum():
        cautions.append(f"{unmapped} labels have no predicted class, and were not scored.")
    return holdout.score_rows(labels, maps, "given", 1), cautions


def assess(
    scene: Scene,
    regions: Mapping[str, Ints],
    classes: Classes,
    blocks: Ints | None,
    share: float,
    draws: int,
    seed: int,
) -> Classification:
    """With the built-in classifier the map learns from every label, and the scores come from separate fits."""
    labels, labelled = classes.labels, classes.labels >= 0
    if classes.predicted is not None:
        maps = holdout.with_votes(classes.predicted, regions)
        rows, cautions = _given_map(classes, maps)
    else:
        if draws < 1 or seed < 0:
            raise InputError("The draws must be 1 or more, and the seed 0 or more.")
        values, size, rows, cautions = standardised(scene.values), holdout.training_size(labelled, share), [], []
        if blocks is not None and len(np.unique(blocks[labelled])) < 2:
            blocks, cautions = None, ["Every label lies in one block, so blocks were not scored. Ask for more blocks."]
        if size < 5 * len(classes.names):
            cautions.append(
                f"Each draw trains on only {size} labels for {len(classes.names)} classes. Raise the share."
            )
        for draw in range(1, draws + 1):
            rng = np.random.default_rng([seed, draw])
            splits = {"random": holdout.random_folds(labelled, size, rng)}
            if blocks is not None:
                splits["blocks"] = holdout.block_folds(labelled, blocks, size, rng)
            for split, folds in splits.items():
                rows += holdout.score_rows(labels, holdout.held_out_maps(values, labels, regions, folds), split, draw)
        rows.sort(key=lambda row: row["split"] == "blocks")
        maps = holdout.with_votes(discriminant(values[labelled], labels[labelled], values), regions)
    names = np.array([*classes.names, None], dtype=object)
    sites = scene.frame({name: names[codes] for name, codes in {"label": labels, **maps}.items()})
    return Classification(
        sites, pd.DataFrame(rows, columns=["split", "draw", "method", "held_out", *MEASURES]), cautions
    )
