"""A class map cleaned by voting within regions, and its accuracy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.io.table import NO_WORDS, YES_WORDS
from skewfield.studies.segmentation import holdout
from skewfield.studies.segmentation.bands import standardised
from skewfield.studies.segmentation.classes import MEASURES, discriminant
from skewfield.studies.segmentation.fit import MODELS
from skewfield.studies.segmentation.scene import Scene

MOST_CLASSES = 255


@dataclass(frozen=True, eq=False)
class Classes:
    """Known and predicted classes as positions in `names`, with -1 for none. `trained` marks what a given map saw."""

    names: Labels
    labels: Ints
    predicted: Ints | None
    trained: Mask | None


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Fitted):
    """A class map before and after voting within regions, as `classify_regions` returns it.

    A method is the `classifier` alone, or the vote in the regions of a model, such as `block`. A split is `random`,
    `blocks`, or `given` for your own map.

    Attributes:
        sites: each row's known `label`, and its class by each method.
        scores: a row for each split, draw and method.
        warnings: of the segmentations and of the scores.
        converged: whether every segmentation did.
        layout: how the rows are mapped: whether they are a `raster` or `geographic`, and their `units`.
        params: the mean scores, as in "block, random: kappa", and the share of the classes that each vote changed.

    Examples:
        >>> import skewfield
        >>> image = np.random.default_rng(1).normal(size=(4, 6, 3))
        >>> image[:, 4:] += 6
        >>> speckled = np.tile([1, 1, 1, 1, 2, 2], (4, 1))
        >>> speckled[0, 0] = 2
        >>> cleaned = skewfield.classify_regions(skewfield.segment(image, segments=2), predicted=speckled)
        >>> cleaned.sites.loc[0, ["classifier", "block"]].tolist()
        ['2', '1']
    """

    sites: pd.DataFrame
    scores: pd.DataFrame
    warnings: list[str]
    converged: bool = True
    layout: dict[str, Any] = field(default_factory=dict)

    _PLOT = "skewfield.studies.segmentation.page:classification_figure"

    @property
    def params(self) -> pd.Series:
        estimates: dict[str, float] = {}
        for row in self.accuracy().to_dict("records"):
            estimates |= {f"{row['method']}, {row['split']}: {measure}": row[measure] for measure in MEASURES}
        estimates |= {f"{model}: changed": share for model, share in changed_shares(self.sites).items()}
        return pd.Series(estimates, dtype=float)

    def accuracy(self) -> pd.DataFrame:
        """The scores, summarised over the draws of training labels.

        Returns:
            A row for each split and method, with the mean and standard deviation of the overall accuracy, the mean
            accuracy per class, kappa, and the gain from voting. It is empty if no label was scored.
        """
        return holdout.summarise(self.scores) if len(self.scores) else pd.DataFrame(self.scores)

    def _describe(self) -> Summary:
        summary = Summary(f"Classes of {len(self.sites):,} rows, voted within regions")
        summary.table("accuracy", self.accuracy())
        if self.scores.empty:
            summary.text("No labels to score.")
        changes = [{"method": model, "changed": share} for model, share in changed_shares(self.sites).items()]
        summary.table("changes", changes, "The share of the predicted classes that each vote changed")
        return summary


def changed_shares(sites: pd.DataFrame) -> dict[str, float]:
    """By model, the share of the classifier's classes that its vote changed."""
    classified = sites[sites[holdout.ALONE].notna()]
    return {model: float((classified[model] != classified[holdout.ALONE]).mean()) for model in MODELS if model in sites}


def _marks(scene: Scene, trained: Any) -> Mask:
    words = np.array([(word or "no").lower() for word in scene.labels(trained)])
    unclear = ~np.isin(words, (*YES_WORDS, *NO_WORDS))
    if unclear.any():
        row = int(unclear.argmax())
        place = scene.locate(row, trained if isinstance(trained, str) else "trained")
        raise InputError(f"{place}: '{words[row]}' is neither yes nor no. Write 1 where the classifier saw the label.")
    return np.isin(words, YES_WORDS)


def read_classes(scene: Scene, labels: Any, predicted: Any, trained: Any, unlabelled: Any) -> Classes:
    """The known and predicted classes on one numbering. The arguments are those of `classify_regions`."""
    if labels is None and predicted is None:
        raise InputError("There is nothing to classify from. Give labels, or a predicted map.")
    if trained is not None and (predicted is None or labels is None):
        raise InputError("trained marks the labels that your own predicted map saw. Give labels and predicted too.")
    columns = [
        np.full(len(scene), None) if each is None else scene.labels(each, unlabelled) for each in (labels, predicted)
    ]
    codes, names = pd.factorize(np.concatenate(columns), sort=True)
    known, mapped = codes.reshape(2, -1)
    source = scene.source
    classes = known if predicted is None else mapped
    count = len(np.unique(classes[classes >= 0]))
    if not 2 <= count <= MOST_CLASSES or len(names) > 2 * MOST_CLASSES:
        what = "labels" if predicted is None else "predicted map"
        raise InputError(
            f"{source}: there are {count} classes in the {what} ({listing(names, 4)}). Name a column with 2 to "
            f"{MOST_CLASSES} classes."
        )
    marks = None if trained is None else _marks(scene, trained)
    if labels is not None and predicted is not None:
        if not np.intersect1d(known[known >= 0], mapped).size:
            raise InputError(f"{source}: the labels and the predicted map share no class. Spell them alike.")
        held_out = (known >= 0) & (mapped >= 0)
        if marks is not None:
            held_out &= ~marks
        if not held_out.any():
            raise InputError(f"{source}: no predicted row has a held-out label. Hold some out, or give no labels.")
    return Classes(np.asarray(names, dtype=object), known, None if predicted is None else mapped, marks)


def _given_map(classes: Classes, maps: Mapping[str, Ints]) -> tuple[list[dict[str, object]], list[str]]:
    """The scores of the user's own map, and cautions about them."""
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


def _discriminant_scores(
    values: Floats,
    regions: Mapping[str, Ints],
    classes: Classes,
    blocks: Ints | None,
    training_share: float,
    repeats: int,
    seed: int,
) -> tuple[list[dict[str, object]], list[str]]:
    """The scores of the built-in classifier on held-out labels, and cautions about them."""
    if repeats < 1 or seed < 0:
        raise InputError("The repeats must be 1 or more, and the seed 0 or more.")
    labels = classes.labels
    labelled = labels >= 0
    size = holdout.training_size(labelled, training_share)
    cautions = []
    if blocks is not None and len(np.unique(blocks[labelled])) < 2:
        blocks = None
        cautions.append("Every label lies in one block, so blocks were not scored. Ask for more blocks.")
    if size < 5 * len(classes.names):
        cautions.append(f"Each draw trains on only {size} labels for {len(classes.names)} classes. Raise the share.")
    rows = []
    for draw in range(1, repeats + 1):
        rng = np.random.default_rng([seed, draw])
        splits = {"random": holdout.random_folds(labelled, size, rng)}
        if blocks is not None:
            splits["blocks"] = holdout.block_folds(labelled, blocks, size, rng)
        for split, folds in splits.items():
            rows += holdout.score_rows(labels, holdout.held_out_maps(values, labels, regions, folds), split, draw)
    rows.sort(key=lambda row: row["split"] == "blocks")
    return rows, cautions


def assess(
    scene: Scene,
    regions: Mapping[str, Ints],
    classes: Classes,
    blocks: Ints | None,
    training_share: float,
    repeats: int,
    seed: int,
) -> Classification:
    """Vote within each model's regions, and score the result. `blocks` is the spatial block of each row.

    With the built-in classifier the map learns from every label, and the scores come from separate fits.
    """
    if classes.predicted is not None:
        maps = holdout.with_votes(classes.predicted, regions)
        rows, cautions = _given_map(classes, maps)
    else:
        values = standardised(scene.values)
        rows, cautions = _discriminant_scores(values, regions, classes, blocks, training_share, repeats, seed)
        labelled = classes.labels >= 0
        maps = holdout.with_votes(discriminant(values[labelled], classes.labels[labelled], values), regions)
    names = np.array([*classes.names, None], dtype=object)  # so that the code -1 takes None
    sites = scene.frame({name: names[codes] for name, codes in {"label": classes.labels, **maps}.items()})
    scores = pd.DataFrame(rows, columns=["split", "draw", "method", "held_out", *MEASURES])
    return Classification(sites, scores, cautions, layout=scene.layout)
