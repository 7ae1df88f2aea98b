"""Spatial regression on any table. Its graphs, fits and folds go through the flood study's own rules."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from skewfield.errors import InputError
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.weights.names import POLYGON_KINDS, is_gal_file, parse_rule_name

if TYPE_CHECKING:  # `make run` plans a study of this kind at every start, so nothing slow is imported here
    import pandas as pd

    from skewfield.report.page import Page

FILES = ("data",)
SCHEMA = """
required: [data, formula]
properties:
  data: { $ref: "#/$defs/path" }
  formula: { $ref: "#/$defs/formula" }
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  id: { $ref: "#/$defs/column" }
  weights: &weights { type: [string, array], items: { type: string }, minItems: 1, default: delaunay }
  style: &style { enum: [row, binary, raw], default: row }
  variances: { $ref: "#/$defs/column" }
  folds: { type: [integer, string], minimum: 2, pattern: "^(loo|(block:)?[0-9]+)$", default: 10,
           description: "loo, a number of folds, or block:K" }
  predictor: { enum: [best, local], default: best }
  variants:
    $ref: "#/$defs/named"
    minProperties: 1
    default: { ols: { model: ols }, error: {}, lag: { model: lag }, error_t: { errors: student-t } }
    additionalProperties:
      additionalProperties: false
      properties:
        formula: { $ref: "#/$defs/formula" }
        weights: *weights
        style: *style
        variances: { $ref: "#/$defs/column" }
        model: { enum: [error, lag, ols] }
        errors: { enum: [normal, skew-normal, student-t, skew-t, ged] }
        select: { enum: [backward, lasso, stepwise] }
        lasso: { $ref: "#/$defs/lasso" }
        local_variance: { type: boolean }
        estimator: { enum: [ml, two-step] }
        box_cox: { type: [number, string], pattern: "^select$", description: "a power, or the word select" }
        box_cox_shift: { type: number }
"""


def _variants(study: Settings) -> Settings:
    shared = {"model": "error", "errors": "normal", **pick(study, "formula", "weights", "style", "variances")}
    variants = {name: shared | given for name, given in study["variants"].items()}
    for variant in variants.values():
        if isinstance(variant["weights"], list) and len(variant["weights"]) == 1:
            variant["weights"] = variant["weights"][0]
    return variants


def _is_given(weights: str | list[str]) -> bool:
    return is_gal_file(weights) or weights in POLYGON_KINDS


def models(study: Settings) -> tuple[Settings, Settings]:
    """The graphs, and the variants that name them. Of several candidate graphs, the first is the one built."""
    graphs, variants = {}, {}
    for name, variant in _variants(study).items():
        weights, style = variant.pop("weights"), variant.pop("style")
        rules = [weights] if isinstance(weights, str) else weights
        for rule in () if _is_given(weights) else rules:
            if _is_given(rule):
                raise InputError(
                    f"a list of weights holds only rules that use coordinates. Give {rule} its own variant."
                )
            parse_rule_name(rule)
        if variant.get("lasso") and variant.get("select") != "lasso":
            raise InputError(f"the lasso options of {name} have no effect on their own. Add 'select: lasso'.")
        if variant.get("local_variance") and variant["variances"]:
            raise InputError(f"the variances of {name} are either known or local. Remove one of the two keys.")
        words = re.sub(r"[^A-Za-z0-9]+", "_", Path(rules[0]).name)
        graph = f"{words}.{hashlib.sha256(f'{rules[0]} {style}'.encode()).hexdigest()[:6]}"
        graphs[graph] = {"weights": rules[0], "style": style, "file": is_gal_file(weights), "given": _is_given(weights)}
        variants[name] = {**variant, "graph": graph, "graphs": rules if len(rules) > 1 else []}
    return graphs, variants


def parts(study: Settings) -> dict[str, Part]:
    variants = _variants(study).values()
    settings = {
        **pick(study, "id", "coords", "crs", "graph_files"),
        "formulas": sorted({variant["formula"] for variant in variants}),
        "variances": sorted({variant["variances"] for variant in variants if variant["variances"]}),
        "located": str(study["folds"]).startswith("block") or not all(_is_given(each["weights"]) for each in variants),
    }
    return {"data": Part(clean, settings, files=("data",))}


def clean(settings: Settings, _: Mapping[str, Result]) -> Result:
    from skewfield.io.readers import read_table
    from skewfield.regression.sample import Roles
    from skewfield.studies.regression.shared_rows import shared_rows

    table, roles = read_table(settings["data"]), Roles(settings["id"], settings["coords"])
    options = (settings["formulas"], settings["variances"], roles, settings["crs"], settings["located"])
    rows, dropped, details = shared_rows(table, *options, list(settings["graph_files"] or ()))
    return Result({"rows": rows, "dropped": dropped}, details)


def example(seed: int) -> dict[str, "pd.DataFrame"]:
    from skewfield.studies.regression.synthetic import house_sales

    return {"data": house_sales(400, seed)}


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.regression.page import write_up

    write_up(page, study.settings, study["data"].tables, study["data"].details, study.paths)
