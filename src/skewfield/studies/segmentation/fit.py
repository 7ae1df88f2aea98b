"""The segments of a scene, by the block model or a baseline, with what should be said of the fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, require_choice
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.io.memory import require_memory
from skewfield.studies.segmentation.bands import REDUCTIONS, central_bands, principal_components, standardised
from skewfield.studies.segmentation.densities import Blocks
from skewfield.studies.segmentation.potts import Ascent, Search, best_ascent
from skewfield.studies.segmentation.scene import Scene

MODELS = {"block": "block model", "first_component": "first component", "full_covariance": "full covariance"}
SYNTHETIC_NOTE = "The data are synthetic and say nothing of real ground."
# The defaults, where there are as many bands.
KEEP = 7
BAND_GROUPS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Fitted):
    """The segments of a raster or of sites, as `segment` returns them.

    A region is a connected piece of a segment. Arrays are in the scene's order, while `sites()` and `image()` are in
    that of the data. `save()` keeps the bands, ids and positions, and no other column of the table.

    Attributes:
        scene: the rows that were used, with their bands and links.
        model: block, first_component or full_covariance.
        features: the names of the bands or components that were fitted.
        ascent: the best start's memberships, and its objective at each iteration.
        notes: on the reduction of the bands.
        params: each segment's mean of each band, as in "segment 1: b01".

    Examples:
        >>> import skewfield
        >>> image = np.random.default_rng(1).normal(size=(4, 6, 3))
        >>> image[:, 4:] += 6
        >>> skewfield.segment(image, segments=2).sizes()
           segment  size  regions
        0        1    16        1
        1        2     8        1
    """

    scene: Scene
    model: str
    features: list[str]
    ascent: Ascent
    notes: list[str]

    _PLOT = "skewfield.studies.segmentation.page:segmentation_figure"

    @property
    def params(self) -> pd.Series:
        means = {f"segment {row.segment}: {row.band}": row.mean for row in self.profiles().itertuples()}
        return pd.Series(means, dtype=float)

    @property
    def converged(self) -> bool:
        return self.ascent.converged

    @cached_property
    def segments(self) -> Ints:
        """The segment of each row, numbered from 1 with the largest first."""
        found = self.ascent.memberships.argmax(axis=1)
        largest_first = np.argsort(-np.bincount(found), kind="stable")
        rank = np.argsort(largest_first)
        return rank[found] + 1

    @cached_property
    def regions(self) -> Ints:
        """The connected region of each row, numbered from 1."""
        return self.scene.neighbours.regions(self.segments) + 1

    @property
    def cautions(self) -> list[str]:
        """What went wrong in the fit: no convergence, an emptied segment or group, or a variance at its floor."""
        found = []
        density = self.ascent.density
        asked = self.ascent.memberships.shape[1]
        if not self.converged:
            found.append(f"the fit did not converge in {len(self.ascent.objectives)} iterations. Allow more")
        if emptied := asked - self.segments.max():
            found.append(f"{emptied} of {asked} segments emptied. Ask for fewer, or lower the coupling")
        if isinstance(density, Blocks):
            groups = density.band_memberships.shape[1]
            if emptied := groups - self.groups()["group"].nunique():
                found.append(f"{emptied} of {groups} groups of bands emptied. Ask for fewer")
        if density.floored:
            found.append("a variance is at its floor. Look for tiny segments, repeated values or collinear bands")
        return [f"{MODELS[self.model].capitalize()}: {text}." for text in found]

    @property
    def warnings(self) -> list[str]:
        """The cautions, with the notes on the bands and on the data."""
        found = [*self.cautions, *self.notes, *self.scene.notes]
        return [*found, SYNTHETIC_NOTE] if self.scene.synthetic else found

    def sites(self) -> pd.DataFrame:
        """The segments as a table.

        Returns:
            Each usable row's id and position, its `segment` and `region`, and its `membership` of that segment.
        """
        membership = self.ascent.memberships.max(axis=1)
        return self.scene.frame({"segment": self.segments, "region": self.regions, "membership": membership})

    def image(self) -> Ints:
        """The segments of data that were given as an array.

        Returns:
            An array of (rows, columns), with 0 at the holes.
        """
        if self.scene.shape is None:
            raise InputError("Only an array has an image. Use sites() for a table.")
        image = np.zeros(self.scene.shape, dtype=int)
        image.flat[self.scene.rows] = self.segments
        return image

    def groups(self) -> pd.DataFrame:
        """The groups into which the block model sorted the bands.

        Returns:
            Each `band` or component that was fitted, with its `group`. With a full covariance, all are in group 1.
        """
        density = self.ascent.density
        groups = density.band_memberships.argmax(axis=1) + 1 if isinstance(density, Blocks) else 1
        return pd.DataFrame({"band": self.features, "group": groups})

    def sizes(self) -> pd.DataFrame:
        """How large and how broken up the segments are.

        Returns:
            Each `segment`, with its `size` in rows and its number of `regions`.
        """
        by_segment = pd.DataFrame({"segment": self.segments, "region": self.regions}).groupby("segment")["region"]
        return by_segment.agg(size="size", regions="nunique").reset_index()

    def profiles(self) -> pd.DataFrame:
        """What the segments are like.

        Returns:
            A row for each segment and band, with its `mean`, and as `standardised` that mean's distance from the
            overall mean in standard deviations.
        """
        values = self.scene.values
        members = [self.segments == each for each in np.unique(self.segments)]
        means = np.array([values[each].mean(axis=0) for each in members])
        index = pd.MultiIndex.from_product([range(1, len(means) + 1), self.scene.bands], names=["segment", "band"])
        scaled = (means - values.mean(axis=0)) / values.std(axis=0)
        return pd.DataFrame({"mean": means.ravel(), "standardised": scaled.ravel()}, index).reset_index()

    def _describe(self) -> Summary:
        things = "pixels" if self.scene.raster else "sites"
        summary = Summary(
            f"{MODELS[self.model].capitalize()}: {len(self.scene):,} {things} in {self.segments.max()} segments and "
            f"{self.regions.max():,} connected regions",
            f"Objective {self.ascent.objectives[-1]:.1f} after {len(self.ascent.objectives)} iterations.",
        )
        summary.table("sizes", self.sizes())
        return summary


def _features(scene: Scene, model: str, reduce: str, keep: int | None) -> tuple[Floats, list[str], list[str]]:
    """The values to fit, their names, and any note on how they were made."""
    if model == "first_component":
        return principal_components(scene.values, 1)[0], ["PC1"], []
    if reduce == "none":
        return standardised(scene.values), scene.bands, []
    keep = keep or min(KEEP, len(scene.bands))
    if reduce == "ward":
        kept = central_bands(scene.values, keep)
        return standardised(scene.values[:, kept]), [scene.bands[band] for band in kept], []
    scores, shares = principal_components(scene.values, keep)
    note = f"Principal components kept: {len(shares)}, with {shares.sum():.1%} of the standardised bands' variance."
    return scores, [f"PC{number + 1}" for number in range(len(shares))], [note]


def check_options(scene: Scene, segments: int, band_groups: int | None, reduce: str, keep: int | None) -> None:
    """Refuse numbers of segments, groups or bands that the scene cannot have."""
    require_choice("band reduction", reduce, REDUCTIONS)
    if keep is not None and reduce == "none":
        raise InputError("keep has no effect on its own. Set reduce to pca or ward.")
    kept = len(scene.bands)
    if reduce != "none":
        kept = keep or min(KEEP, kept)
    for name, value, least, most, reason in (
        ("segments", segments, 2, len(scene) - 1, "fewer than the usable rows"),
        ("keep", keep, 1, len(scene.bands), "the number of bands"),
        ("band_groups", band_groups, 1, kept, "the number of bands kept"),
    ):
        if value is not None and not (isinstance(value, int | np.integer) and least <= value <= most):
            raise InputError(
                f"{scene.source}: {name} is {value}. Give a whole number from {least} to {most}, {reason}."
            )
    # Each row has a membership of every segment, and the search holds several such tables.
    what = f"{scene.source}: {segments:,} segments of {len(scene):,} rows"
    require_memory(what, 4 * 8 * int(segments) * len(scene), "Ask for fewer segments.")


def fit_scene(
    scene: Scene, search: Search, model: str, band_groups: int | None, reduce: str, keep: int | None
) -> Segmentation:
    """Segment a scene that has been read. The other arguments are those of `segment`."""
    require_choice("model", model, MODELS)
    check_options(scene, search.segments, band_groups, reduce, keep)
    if not 0 <= search.coupling < np.inf or min(search.starts, search.iterations) < 1 or search.seed < 0:
        raise InputError("The coupling and the seed must be 0 or more, and the starts and iterations 1 or more.")
    values, features, notes = _features(scene, model, reduce, keep)
    distinct = len(np.unique(values, axis=0))
    if distinct < search.segments:
        raise InputError(f"{scene.source}: the bands take only {distinct} values. Ask for fewer segments.")
    band_groups = None if model == "full_covariance" else min(band_groups or BAND_GROUPS, len(features))
    return Segmentation(scene, model, features, best_ascent(values, scene.neighbours, band_groups, search), notes)
