"""Predictions for a table of new sites."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.errors import DataWarning, InputError, listing, require_choice, require_level
from skewfield.io.table import Table
from skewfield.regression import expressions
from skewfield.regression.design import Design, build_design, factor_values
from skewfield.regression.estimate import Estimate
from skewfield.regression.formula import Formula
from skewfield.regression.prediction import ALONE, PREDICTORS, Predictor
from skewfield.regression.sample import SYNTHETIC_NOTE, Sample, missing_values, read_variances
from skewfield.regression.scaling import scaling_of
from skewfield.regression.splines import expand
from skewfield.weights.coordinates import has_geometry, read_coordinates, reproject
from skewfield.weights.graph import Graph, Neighbourhood
from skewfield.weights.names import is_gal_file
from skewfield.weights.rules import Given
from skewfield.weights.sites import Sites
from skewfield.weights.sources import gal_rule, libpysal_rule

_COLUMNS = ["predicted", "lower", "median", "upper", "trend"]


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=5)


def _new_sites(sample: Sample, table: Table, located: bool, coords: Sequence[str] | None, crs: Any) -> Sites:
    id_column = sample.roles.id
    ids = table.ids(id_column if id_column and table.find(id_column) else None)
    if not located:
        return Sites(ids)
    fitted = sample.roles.coords
    if coords is None and fitted and (all(map(table.find, fitted)) or not has_geometry(table)):
        coords, crs = fitted, crs or sample.sites.crs
    position = read_coordinates(table, coords, crs)
    if position is None:
        raise InputError(f"{table.source} has no coordinates. Name the columns with --coords X Y (coords=...).")
    for note in position.notes:
        _warn(note)
    target = sample.sites.crs
    if target is None and (crs or position.geographic) and coords is not None:
        raise InputError("The model was fitted with no coordinate system to convert to. Fit it again with --crs.")
    xy = (
        reproject(position.xy, position.crs, target)
        if position.crs and target not in (None, position.crs)
        else position.xy
    )
    return replace(sample.sites, ids=ids, xy=xy)


def _joint_graph(sample: Sample, estimate: Estimate, weights: Any) -> Graph | None:
    if sample.graph is None or (estimate.structure == "ols" and not scaling_of(estimate).local):
        return None
    if weights is None:
        return sample.graph
    rule = gal_rule(weights)[0] if is_gal_file(weights) else libpysal_rule(weights)
    return Graph.build(sample.sites, rule, sample.graph.style)


def _surroundings(graph: Graph | None, sites: Sites) -> list[Neighbourhood]:
    if graph is None or not len(sites):
        return [ALONE] * len(sites)
    if len(coincident := graph.coincident(sites)):
        _warn(
            f"The new site {listing(sites.ids[coincident])} is at the position of a fitted site and is taken to be "
            "just east of it. To judge the model at fitted sites, cross-validate."
        )
    if sites.xy is not None:
        low, high = graph.sites.space.min(axis=0), graph.sites.space.max(axis=0)
        margin = (high - low).max() / 2
        if (far := ((sites.space < low - margin) | (sites.space > high + margin)).any(axis=1)).any():
            _warn(f"The new site {listing(sites.ids[far])} is far from all fitted sites. Check its coordinates' units.")
    found = graph.neighbourhoods(sites)
    if alone := [label for label, around in zip(sites.ids, found, strict=True) if not around.weights[0].any()]:
        _warn(f"The new site {listing(alone)} has no neighbour, so its prediction is the trend alone.")
    return found


class NewRows(NamedTuple):
    """`design` has only the `rows` that lack no value."""

    sites: Sites
    rows: Ints
    design: Design
    variances: Floats


def new_rows(sample: Sample, table: Table, located: bool, coords: Sequence[str] | None, crs: Any) -> NewRows:
    for note in [*table.notes, *{SYNTHETIC_NOTE} & set(sample.notes)]:
        _warn(note)
    sites, values = _new_sites(sample, table, located, coords, crs), factor_values(sample.formula, table)
    variances = read_variances(table, sample.roles.variances) if sample.roles.variances else np.ones(len(table))
    position = {} if sites.xy is None else {"the coordinates": sites.xy.sum(axis=1)}
    incomplete, reasons = missing_values({**values, **position, sample.roles.variances or "": variances})
    if reasons:
        described = (f"{table.row_name(row)} ({reason})" for row, reason in reasons.items())
        _warn(f"{table.source}: no prediction for {listing(described)}.")
    rows = np.flatnonzero(~incomplete)
    design = build_design(sample.formula, {label: column[rows] for label, column in values.items()}, len(rows))
    low, high = sample.design.matrix.min(axis=0), sample.design.matrix.max(axis=0)
    if (outside := (design.matrix < low) | (design.matrix > high)).any():
        _warn(
            f"The new site {listing(sites.ids[rows[outside.any(axis=1)]])} lies outside the fitted range of "
            f"{listing(np.array(design.names)[outside.any(axis=0)])}, so its prediction is an extrapolation."
        )

    return NewRows(sites, rows, design, variances)


def with_original_scale(frame: pd.DataFrame, formula: Formula) -> pd.DataFrame:
    if not (original := expressions.back_transform(formula.response.expression)):
        return frame
    column, inverse = original
    return frame.assign(**{f"{column}_{end}": inverse(frame[end].to_numpy()) for end in ("median", "lower", "upper")})


def predict_table(
    sample: Sample,
    estimate: Estimate,
    table: Table,
    level: float,
    predictor: str,
    weights: Any,
    coords: Sequence[str] | None,
    crs: Any,
) -> pd.DataFrame:
    require_choice("predictor", predictor, PREDICTORS)
    require_level(level)
    graph = _joint_graph(sample, estimate, weights)
    if graph is not None and isinstance(graph.rule, Given) and sample.roles.id:
        table.column(sample.roles.id)
    located = graph is not None and not isinstance(graph.rule, Given)
    sites, rows, design, variances = new_rows(sample, table, located, coords, crs)
    model, probabilities = Predictor(estimate, sample.training), np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    results = np.full((len(table), len(_COLUMNS)), np.nan)
    matrix = expand(design, estimate.splines).matrix
    for row, x, around in zip(rows, matrix, _surroundings(graph, sites.take(rows)), strict=True):
        mean, distribution = model.at(x, around, predictor, variances[row])
        results[row] = [mean, *distribution.quantile(probabilities), x @ estimate.beta]
    if box_cox := scaling_of(estimate).box_cox:
        results[:, -1] = box_cox.invert(results[:, -1])
        if (unbounded := np.isinf(results).any(axis=1)).any():
            _warn(f"The power {box_cox.power:.3g} leaves {listing(sites.ids[unbounded])} with no finite upper limit.")
    frame = pd.DataFrame(results, columns=_COLUMNS, index=table.frame.index)
    frame = frame[["predicted", "lower", "upper", "median", "trend"]]
    frame.insert(0, "id", sites.ids)
    return with_original_scale(frame, sample.formula).assign(predictor=predictor)
