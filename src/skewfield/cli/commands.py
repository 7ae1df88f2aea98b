"""`skewfield fit`, `cv` and `predict`. Each returns its result and its notes."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from skewfield.errors import InputError
from skewfield.evaluation.api import cross_validate
from skewfield.fitted.summary import text_table
from skewfield.io.exports import to_csv, to_json
from skewfield.io.files import file_hash, require_separate, write_text
from skewfield.io.notes import collected_notes
from skewfield.regression.api import fit
from skewfield.regression.model import Lasso
from skewfield.regression.result import Fit
from skewfield.regression.storage import load_model, save_model
from skewfield.regression.summary import summarise
from skewfield.weights.names import is_gal_file

_MODEL_OPTIONS = (
    *("formula", "data", "coords", "crs", "id", "style", "model", "errors", "variances"),
    *("local_variance", "estimator", "box_cox", "box_cox_shift"),
)


def _weights(arguments: Namespace) -> list[str]:
    """A file's name may hold a comma."""
    given = arguments.weights or ["delaunay"]
    return [name for text in given for name in ([text] if is_gal_file(text) else map(str.strip, text.split(",")))]


def _options(arguments: Namespace, *more: str) -> dict[str, Any]:
    lasso = {
        field.name: value for field in fields(Lasso) if (value := getattr(arguments, f"lasso_{field.name}")) is not None
    }
    if lasso and arguments.select != "lasso":
        raise InputError(f"--lasso-{next(iter(lasso))} has no effect on its own. Add --select lasso.")
    select = Lasso(**lasso) if lasso else arguments.select
    options = {name: getattr(arguments, name) for name in (*_MODEL_OPTIONS, *more)}
    return {**options, "select": select, "weights": _weights(arguments)}


def run_fit(arguments: Namespace) -> tuple[str, Iterable[str]]:
    require_separate(arguments.save, [arguments.data, *_weights(arguments)])
    result = fit(**_options(arguments))
    report = result.to_dict()
    if arguments.save:
        provenance = {"inputs": {Path(arguments.data).name: file_hash(arguments.data)}}
        save_model(arguments.save, result.sample, result.model, result.estimate, provenance)
    return to_json(report) if arguments.json else summarise({**report, "warnings": []}), result.warnings


def run_cv(arguments: Namespace) -> tuple[str, Iterable[str]]:
    require_separate(arguments.predictions, [arguments.data, *_weights(arguments)])
    with collected_notes() as reading_notes:
        result = cross_validate(**_options(arguments, "folds", "predictor", "level", "seed"), progress=True)
    if arguments.predictions:
        write_text(arguments.predictions, to_csv(result.predictions, reading_notes))
    if arguments.json:
        return to_json(
            {**result.to_dict(), "folds": arguments.folds, "predictor": arguments.predictor}
        ), result.warnings
    parts = [f"Folds: {arguments.folds}; predictor: {arguments.predictor}"]
    if result.select_once is None:
        parts.append(text_table([{"score": name, "value": value} for name, value in result.scores.items()]))
    else:
        columns = {"selected in each fold": result.scores, "selected once (optimistic)": result.select_once.scores}
        parts.append(
            text_table([{"score": name, **{k: v[name] for k, v in columns.items()}} for name in result.scores])
        )
        parts.append(
            text_table([{"term": name, "share of folds": x} for name, x in result.selection_frequency.items()])
        )
    for name, shares in result.choices.items():
        parts.append(text_table([{name: choice, "share of sites": share} for choice, share in shares.items()]))
    return "\n\n".join(parts), result.warnings


def run_predict(arguments: Namespace) -> tuple[str, Iterable[str]]:
    model = Fit(*load_model(arguments.model))
    options = {name: getattr(arguments, name) for name in ("level", "predictor", "weights", "coords", "crs")}
    with collected_notes() as reading_notes:
        predictions = model.predict(arguments.new_sites, **options)
    point = "mean" if model.box_cox is None else "median"
    notes = [
        f"'predicted' is the {point} of {model.sample.formula.response.label} by the {arguments.predictor} predictor; "
        f"'lower' and 'upper' bound a {100 * arguments.level:g}% interval."
    ]
    notes += reading_notes
    if not model.converged:
        notes.append(model.warnings[-1])
    return to_csv(predictions, reading_notes).rstrip("\n"), notes
