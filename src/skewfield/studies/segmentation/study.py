"""Spatially coherent segments of a raster or of sites, and a class map cleaned by voting within them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.errors import InputError
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.studies.segmentation.assessment import assess, read_classes
from skewfield.studies.segmentation.examples import farmland
from skewfield.studies.segmentation.fit import check_options, fit_scene
from skewfield.studies.segmentation.holdout import training_size
from skewfield.studies.segmentation.potts import Search
from skewfield.studies.segmentation.scene import Scene, read_scene
from skewfield.weights.blocks import spatial_blocks
from skewfield.weights.names import is_gal_file

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "neighbours")
EXAMPLE_FILES = ("data",)
SCHEMA = """
required: [data, bands, segments]
properties:
  data: { $ref: "#/$defs/path" }
  bands: { type: [string, array], items: { type: string }, minItems: 1,
           description: "a list of columns, or a pattern such as b*" }
  log: { type: boolean, default: false }
  pixels: { type: array, minItems: 2, maxItems: 2, items: { type: string },
            description: "two columns, as in [row, col]" }
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  id: { $ref: "#/$defs/column" }
  weights: { type: string }
  neighbours: { $ref: "#/$defs/path" }
  segments: { type: integer, minimum: 2 }
  groups: { $ref: "#/$defs/count" }
  reduce: { enum: [none, pca, ward], default: none }
  keep: { $ref: "#/$defs/count" }
  coupling: { type: number, minimum: 0, default: 1 }
  hard: { type: boolean, default: false }
  starts: { type: integer, minimum: 1, default: 5 }
  iterations: { type: integer, minimum: 1, default: 1000 }
  baselines: { type: array, uniqueItems: true, items: { enum: [first_component, full_covariance] },
               default: [first_component, full_covariance] }
  labels: { $ref: "#/$defs/column" }
  unlabelled: { type: [string, number] }
  predicted: { $ref: "#/$defs/column" }
  trained: { $ref: "#/$defs/column" }
  share: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.05 }
  draws: { type: integer, minimum: 1, default: 10 }
  blocks: { type: integer, minimum: 2, default: 5 }
"""
_SCENE = ("bands", "pixels", "coords", "crs", "id", "weights", "log")
_SEARCH = ("segments", "coupling", "hard", "starts", "iterations", "seed")
_BANDS = ("groups", "reduce", "keep")
_CLASSES = ("labels", "predicted", "trained", "unlabelled")
_USED_BY = {"block": _BANDS, "first_component": (), "full_covariance": ("reduce", "keep")}


def parts(study: Settings) -> dict[str, Part]:
    if is_gal_file(study.get("weights")) or (study.get("weights") and study.get("neighbours")):
        raise InputError("give either a rule as 'weights', or a GAL file as 'neighbours'.")
    if study.get("neighbours") and not is_gal_file(study["neighbours"]):
        raise InputError("'neighbours' must be a GAL file, ending in .gal.")
    models = ("block", *study["baselines"])
    found = {"data": Part(check, pick(study, *_SCENE, *_BANDS, *_CLASSES, "segments", "share"), FILES)}
    for model in models:
        found[model] = Part(fit, {"model": model, **pick(study, *_SCENE, *_SEARCH, *_USED_BY[model])}, FILES)
    if study.get("labels") or study.get("predicted"):
        settings = {"models": list(models), **pick(study, *_SCENE, *_CLASSES, "share", "draws", "blocks", "seed")}
        found["classes"] = Part(classify, settings, FILES, models)
    return found


def _scene(settings: Settings) -> Scene:
    options = pick(settings, *_SCENE) | {"weights": settings["neighbours"] or settings["weights"]}
    return read_scene(settings["data"], **options)


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    scene = _scene(settings)
    check_options(scene, settings["segments"], **pick(settings, *_BANDS))
    if any(settings[key] for key in ("labels", "predicted", "trained")):
        classes = read_classes(scene, **pick(settings, *_CLASSES))
        if classes.predicted is None:
            training_size(classes.labels >= 0, settings["share"])
    details = {"raster": scene.raster, "geographic": bool(scene.sites.centre), "units": scene.sites.units}
    return Result({"dropped": scene.dropped}, {**details, "notes": scene.notes, "synthetic": is_synthetic(scene.table)})


def fit(settings: Settings, _: Mapping[str, Result]) -> Result:
    search, reduce = Search(**pick(settings, *_SEARCH)), settings.get("reduce", "none")
    found = fit_scene(_scene(settings), search, settings["model"], settings.get("groups"), reduce, settings.get("keep"))
    tables = {"sites": found.sites().reset_index(drop=True), "sizes": found.sizes(), "profiles": found.profiles()}
    details = {"converged": found.converged, "iterations": len(found.ascent.objectives)}
    return Result({**tables, "groups": found.groups()}, {**details, "cautions": found.cautions, "notes": found.notes})


def classify(settings: Settings, needs: Mapping[str, Result]) -> Result:
    scene = _scene(settings)
    place = scene.rows.argsort().argsort()  # from the table's order to the scene's
    regions = {model: needs[model]["sites"]["region"].to_numpy()[place] for model in settings["models"]}
    blocks = None if scene.sites.xy is None else spatial_blocks(scene.sites, min(settings["blocks"], len(scene)))
    classes = read_classes(scene, **pick(settings, *_CLASSES))
    found = assess(scene, regions, classes, blocks, **pick(settings, "share", "draws", "seed"))
    tables: dict[str, pd.DataFrame] = {"sites": found.sites.reset_index(drop=True), "scores": found.scores}
    return Result({**tables, "accuracy": found.accuracy()}, {"cautions": found.warnings})


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": farmland(seed)}


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.segmentation.page import write_up

    tables = {name: part.tables for name, part in study.parts.items()}
    write_up(page, study.settings, tables, {name: part.details for name, part in study.parts.items()})
