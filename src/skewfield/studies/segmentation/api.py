"""Segment a raster or a set of sites, and clean a class map with the segments."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skewfield.errors import ConvergenceWarning, DataWarning, InputError
from skewfield.studies.segmentation.assessment import Classification, assess, read_classes
from skewfield.studies.segmentation.fit import Segmentation, fit_scene
from skewfield.studies.segmentation.potts import Search
from skewfield.studies.segmentation.scene import read_scene
from skewfield.weights.blocks import spatial_blocks


def segment(
    data: Any,
    bands: str | Sequence[str] | None = None,
    *,
    segments: int,
    pixels: Sequence[str] | None = None,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    weights: Any = None,
    log: bool = False,
    model: str = "block",
    groups: int | None = None,
    reduce: str = "none",
    keep: int | None = None,
    coupling: float = 1.0,
    hard: bool = False,
    starts: int = 5,
    iterations: int = 1000,
    seed: int = 1,
) -> Segmentation:
    """Cut a raster, or sites on a graph, into `segments` classes that tend to be contiguous. No labels are used.

    `data` is an array of (rows, columns, bands) with NaN at holes, or a DataFrame or path whose `bands` are named by
    a list or a pattern. A table is a raster if `pixels` names its row and column; otherwise `weights` links its sites.
    `reduce` is none, pca or ward, and leaves `keep` bands, which the block model sorts into `groups`. The baselines
    are the models first_component and full_covariance. `coupling` rewards each pair of neighbours that agree, and
    `hard` gives each pixel wholly to one segment at every step.
    """
    scene = read_scene(data, bands, pixels=pixels, coords=coords, crs=crs, id=id, weights=weights, log=log)
    result = fit_scene(scene, Search(segments, coupling, hard, starts, iterations, seed), model, groups, reduce, keep)
    if len(scene.dropped) and scene.shape is None:
        warnings.warn(next(note for note in scene.notes if note.startswith("Dropped")), DataWarning, stacklevel=2)
    for caution in result.cautions:
        warnings.warn(caution, DataWarning if result.converged else ConvergenceWarning, stacklevel=2)
    return result


def classify_regions(
    *fits: Segmentation,
    labels: Any = None,
    predicted: Any = None,
    trained: Any = None,
    unlabelled: Any = None,
    blocks: int | None = None,
    share: float = 0.05,
    draws: int = 10,
    seed: int = 1,
) -> Classification:
    """Give each connected region of each fit the majority class of a per-pixel map, and score held-out labels.

    `labels`, `predicted` and `trained` are column names, or arrays with a value for each row or pixel. With no
    `predicted` map, a linear discriminant learns from a random `share` of the labels, `draws` times. With a number of
    `blocks`, each spatial block is also held out in turn. Your own map is scored once, on the labels
    that are not marked as `trained`.
    """
    regions = {fit.model: fit.regions for fit in fits}
    if not fits or len(regions) < len(fits) or any(not np.array_equal(f.scene.rows, fits[0].scene.rows) for f in fits):
        raise InputError("Give one or more segmentations of the same rows, each by a different model.")
    scene = fits[0].scene
    if blocks is not None and not 2 <= blocks <= len(scene):
        raise InputError(f"The number of blocks must be from 2 to {len(scene)}, not {blocks}.")
    block_of = None if blocks is None else spatial_blocks(scene.sites, blocks)
    classes = read_classes(scene, labels, predicted, trained, unlabelled)
    result = assess(scene, regions, classes, block_of, share, draws, seed)
    cautions = [*(text for fit in fits for text in fit.cautions), *result.warnings]
    return replace(result, warnings=cautions, converged=all(fit.converged for fit in fits))
