"""Segment a raster or a set of sites, and clean a class map with the segments."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skewfield.errors import ConvergenceWarning, DataWarning, InputError
from skewfield.renamed import also_called
from skewfield.studies.segmentation.assessment import Classification, assess, read_classes
from skewfield.studies.segmentation.fit import SYNTHETIC_NOTE, Segmentation, fit_scene
from skewfield.studies.segmentation.potts import Search
from skewfield.studies.segmentation.scene import read_scene
from skewfield.weights.blocks import spatial_blocks


@also_called(log="log_bands", groups="band_groups")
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
    log_bands: bool = False,
    model: str = "block",
    band_groups: int | None = None,
    reduce: str = "none",
    keep: int | None = None,
    coupling: float = Search.coupling,
    hard: bool = Search.hard,
    starts: int = Search.starts,
    iterations: int = Search.iterations,
    seed: int = Search.seed,
) -> Segmentation:
    """Cut a raster, or sites on a graph, into segments that tend to be contiguous. No labels are used.

    Args:
        data: an array of (rows, columns, bands) with NaN at holes; or a DataFrame, or the path of a table.
        bands: a table's columns to segment by, as a list or a pattern such as "b*".
        segments: how many to fit.
        pixels: the columns that hold the row and the column, if the table is a raster.
        coords: the columns that hold x and y, if its rows are sites.
        crs: their coordinate system.
        id: the column that names the rows.
        weights: the graph that links the sites, or its rule, as for `skewfield.fit`. By default delaunay.
        log_bands: take the logarithm of every band. Also called `log`.
        model: block, or one of the baselines first_component and full_covariance.
        band_groups: the number of groups into which the block model sorts the bands. By default 3. Also called
            `groups`.
        reduce: none; pca, for principal components; or ward, for one band from each cluster of like bands.
        keep: how many bands or components the reduction leaves. By default 7.
        coupling: the reward for each pair of neighbours that agree. With 0, the neighbours are ignored.
        hard: give each pixel wholly to one segment at every step.
        starts: the number of k-means starts, of which the best is kept.
        iterations: the most for each start.
        seed: for the starts.

    Returns:
        The segments, and their connected regions.

    Examples:
        >>> image = np.random.default_rng(1).normal(size=(4, 6, 3))
        >>> image[:, 4:] += 6
        >>> segment(image, segments=2).image()[0].tolist()
        [1, 1, 1, 1, 2, 2]
    """
    scene = read_scene(data, bands, pixels=pixels, coords=coords, crs=crs, id=id, weights=weights, log_bands=log_bands)
    search = Search(segments, coupling, hard, starts, iterations, seed)
    result = fit_scene(scene, search, model, band_groups, reduce, keep)
    # The user's line is three frames up, beyond the wrapper that takes the earlier names.
    if len(scene.dropped) and scene.shape is None:
        warnings.warn(next(note for note in scene.notes if note.startswith("Dropped")), DataWarning, stacklevel=3)
    for caution in result.cautions:
        warnings.warn(caution, DataWarning if result.converged else ConvergenceWarning, stacklevel=3)
    return result


@also_called(share="training_share", draws="repeats")
def classify_regions(
    *fits: Segmentation,
    labels: Any = None,
    predicted: Any = None,
    trained: Any = None,
    unlabelled: Any = None,
    blocks: int | None = None,
    training_share: float = 0.05,
    repeats: int = 10,
    seed: int = 1,
) -> Classification:
    """Give each connected region of each fit the majority class of a per-pixel map, and score held-out labels.

    `labels`, `predicted` and `trained` are each a column's name, or an array with a value for each row or pixel. A
    segmentation that was saved and loaded has no other columns than its bands, so it takes only arrays.

    Args:
        fits: segmentations of the same rows, each by a different model.
        labels: the known classes.
        predicted: your own map of classes, which is scored once. Without it, a linear discriminant makes one.
        trained: marks the labels that your own map learnt from, which are then not scored.
        unlabelled: a value, besides a missing one, that means an unknown class.
        blocks: a number of spatial blocks, each of which is also held out in turn from the discriminant.
        training_share: the part of the labels that the discriminant learns from when it is scored. Also called `share`.
        repeats: how often those labels are drawn. Also called `draws`.
        seed: for drawing them.

    Returns:
        Each row's class before and after each vote, and the scores.

    Examples:
        >>> from skewfield import example_data
        >>> fit = segment(example_data("segmentation"), "b*", pixels=("row", "col"), segments=4, starts=1)
        >>> scores = classify_regions(fit, labels="cover", repeats=2).params
        >>> bool(scores["block, random: overall"] > scores["classifier, random: overall"])
        True
    """
    regions = {fit.model: fit.regions for fit in fits}
    same_rows = all(np.array_equal(fit.scene.rows, fits[0].scene.rows) for fit in fits)
    if not fits or len(regions) < len(fits) or not same_rows:
        raise InputError("Give one or more segmentations of the same rows, each by a different model.")
    scene = fits[0].scene
    if blocks is not None and not 2 <= blocks <= len(scene):
        raise InputError(f"The number of blocks must be from 2 to {len(scene)}, not {blocks}.")
    block_of = None if blocks is None else spatial_blocks(scene.sites, blocks)
    classes = read_classes(scene, labels, predicted, trained, unlabelled)
    result = assess(scene, regions, classes, block_of, training_share, repeats, seed)
    cautions = [*(text for fit in fits for text in fit.cautions), *result.warnings]
    if scene.synthetic:
        cautions.append(SYNTHETIC_NOTE)
    return replace(result, warnings=cautions, converged=all(fit.converged for fit in fits))
