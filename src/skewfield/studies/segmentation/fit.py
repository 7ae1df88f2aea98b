"""The segments of a scene, by the block model or a baseline, with what should be said of the fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, require_choice
from skewfield.io.memory import require_memory
from skewfield.studies.segmentation.bands import REDUCTIONS, central_bands, principal_components, standardised
from skewfield.studies.segmentation.densities import Blocks
from skewfield.studies.segmentation.potts import Ascent, Search, best_ascent
from skewfield.studies.segmentation.scene import Scene

MODELS = {"block": "block model", "first_component": "first component", "full_covariance": "full covariance"}
KEEP, GROUPS = 7, 3


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Arrays are in the scene's order. `sites()` and `image()` are in that of the data."""

    scene: Scene
    model: str
    features: list[str]
    ascent: Ascent
    notes: list[str]

    @property
    def converged(self) -> bool:
        return self.ascent.converged

    @cached_property
    def segments(self) -> Ints:
        """From 1, the largest first."""
        found = self.ascent.memberships.argmax(axis=1)
        return np.argsort(np.argsort(-np.bincount(found), kind="stable"))[found] + 1

    @cached_property
    def regions(self) -> Ints:
        return self.scene.neighbours.regions(self.segments) + 1

    @property
    def cautions(self) -> list[str]:
        found, density, asked = [], self.ascent.density, self.ascent.memberships.shape[1]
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
        return [*self.cautions, *self.notes, *self.scene.notes]

    def sites(self) -> pd.DataFrame:
        """Each row's segment, connected region, and membership of that segment."""
        membership = self.ascent.memberships.max(axis=1)
        return self.scene.frame({"segment": self.segments, "region": self.regions, "membership": membership})

    def image(self) -> Ints:
        """The segments of an array, with 0 at its holes."""
        if self.scene.shape is None:
            raise InputError("Only an array has an image. Use sites() for a table.")
        image = np.zeros(self.scene.shape, dtype=int)
        image.flat[self.scene.rows] = self.segments
        return image

    def groups(self) -> pd.DataFrame:
        """The group of each band or component that was fitted."""
        density = self.ascent.density
        groups = density.band_memberships.argmax(axis=1) + 1 if isinstance(density, Blocks) else 1
        return pd.DataFrame({"band": self.features, "group": groups})

    def sizes(self) -> pd.DataFrame:
        by_segment = pd.DataFrame({"segment": self.segments, "region": self.regions}).groupby("segment")["region"]
        return by_segment.agg(size="size", regions="nunique").reset_index()

    def profiles(self) -> pd.DataFrame:
        """Each segment's mean of each band, and its distance from the overall mean in standard deviations."""
        values, members = self.scene.values, [self.segments == each for each in np.unique(self.segments)]
        means = np.array([values[each].mean(axis=0) for each in members])
        index = pd.MultiIndex.from_product([range(1, len(means) + 1), self.scene.bands], names=["segment", "band"])
        scaled = (means - values.mean(axis=0)) / values.std(axis=0)
        return pd.DataFrame({"mean": means.ravel(), "standardised": scaled.ravel()}, index).reset_index()

    def summary(self) -> str:
        head = (
            f"{MODELS[self.model].capitalize()}: {len(self.scene):,} {'pixels' if self.scene.raster else 'sites'} in "
            f"{self.segments.max()} segments and {self.regions.max():,} connected regions. "
            f"Objective {self.ascent.objectives[-1]:.1f} after {len(self.ascent.objectives)} iterations."
        )
        return "\n\n".join([head, self.sizes().to_string(index=False), *(f"Note: {text}" for text in self.warnings)])


def _features(scene: Scene, model: str, reduce: str, keep: int | None) -> tuple[Floats, list[str], list[str]]:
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


def check_options(scene: Scene, segments: int, groups: int | None, reduce: str, keep: int | None) -> None:
    require_choice("band reduction", reduce, REDUCTIONS)
    if keep is not None and reduce == "none":
        raise InputError("keep has no effect on its own. Set reduce to pca or ward.")
    width = len(scene.bands) if reduce == "none" else keep or min(KEEP, len(scene.bands))
    for name, value, least, most, reason in (
        ("segments", segments, 2, len(scene) - 1, "fewer than the usable rows"),
        ("keep", keep, 1, len(scene.bands), "the number of bands"),
        ("groups", groups, 1, width, "the number of bands kept"),
    ):
        if value is not None and not (isinstance(value, int | np.integer) and least <= value <= most):
            raise InputError(
                f"{scene.table.source}: {name} is {value}. Give a whole number from {least} to {most}, {reason}."
            )
    # Each row has a membership of every segment, and the search holds several such tables.
    what = f"{scene.table.source}: {segments:,} segments of {len(scene):,} rows"
    require_memory(what, 4 * 8 * int(segments) * len(scene), "Ask for fewer segments.")


def fit_scene(
    scene: Scene, search: Search, model: str, groups: int | None, reduce: str, keep: int | None
) -> Segmentation:
    require_choice("model", model, MODELS)
    check_options(scene, search.segments, groups, reduce, keep)
    if not 0 <= search.coupling < np.inf or min(search.starts, search.iterations) < 1 or search.seed < 0:
        raise InputError("The coupling and the seed must be 0 or more, and the starts and iterations 1 or more.")
    values, features, notes = _features(scene, model, reduce, keep)
    if (distinct := len(np.unique(values, axis=0))) < search.segments:
        raise InputError(f"{scene.table.source}: the bands take only {distinct} values. Ask for fewer segments.")
    groups = None if model == "full_covariance" else min(groups or GROUPS, len(features))
    return Segmentation(scene, model, features, best_ascent(values, scene.neighbours, groups, search), notes)
