"""The rows of a table that several models can all use, so that their scores compare."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Labels
from skewfield.errors import InputError, listing
from skewfield.io.notes import collected_notes, record
from skewfield.io.table import Table, is_synthetic
from skewfield.regression import expressions
from skewfield.regression.design import factor_values, with_categories
from skewfield.regression.formula import parse_formula
from skewfield.regression.model import Model
from skewfield.regression.sample import (
    SYNTHETIC_NOTE,
    Roles,
    Sample,
    describe_dropped,
    dropped_rows,
    dropped_table,
    missing_values,
    prepare,
    read_variances,
    require_a_complete_row,
)
from skewfield.weights.coordinates import read_coordinates
from skewfield.weights.graph import Graph
from skewfield.weights.sites import Sites, centre_of
from skewfield.weights.sources import given_rule, unused_sites_notes

# Names for what has no column in the user's table.
_OWN = {"row": "#row", "id": "#id", "x": "#x", "y": "#y"}
ROW = _OWN["row"]


def _identify(table: Table, id_column: str | None, graph_files: Sequence[str]) -> tuple[Labels, str | None, list[str]]:
    """The ids, their column, and notes. With no column named, rows take the ids that the GAL files agree on."""
    matches = [given_rule(path, table, id_column) for path in graph_files]
    notes = [note for rule, _, _, found in matches for note in (*found, *unused_sites_notes(rule, table))]
    if len({(column, *ids) for _, ids, column, _ in matches}) == 1:
        return matches[0][1], matches[0][2], notes
    return table.ids(id_column), id_column, notes


def _kept_column(table: Table, name: str, as_number: bool, as_category: bool) -> Any:
    if not as_number:  # a category keeps its type, as its levels in the kept rows may all look like numbers
        return pd.Categorical(table.labels(name))
    if as_category and all(label is None or label.isdecimal() for label in table.labels(name)):
        return table.labels(name)  # a code such as 01 is also the number 1
    return table.numbers(name)


def shared_rows(
    table: Table,
    formulas: Sequence[str],
    variances: Sequence[str],
    roles: Roles,
    crs: Any,
    located: bool,
    graph_files: Sequence[str] = (),
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]:
    """The complete rows in the columns used, the others with their reasons, and what is needed to read them."""
    parsed = [with_categories(parse_formula(text), table) for text in formulas]
    if len(responses := {formula.response.label for formula in parsed}) > 1:
        raise InputError(f"The variants have different responses ({listing(sorted(responses))}). Give each a study.")
    response = parsed[0].response
    ids, id_column, matching_notes = _identify(table, roles.id, graph_files)
    position = read_coordinates(table, roles.coords, crs, [table.find(name) or name for name in response.columns])
    if located and position is None:
        raise InputError(f"{table.source} has no coordinates. Name their columns under coords, as in [x, y].")
    required = {response.label: expressions.evaluate(response.expression, table)}
    required |= {label: values for formula in parsed for label, values in factor_values(formula, table).items()}
    required |= {name: read_variances(table, name) for name in variances}
    if position and located:
        required["the coordinates"] = position.xy.sum(axis=1)
    require_a_complete_row(table, required, position)
    incomplete, reasons = missing_values(required)
    columns: dict[str, Any] = {ROW: np.arange(len(table)), _OWN["id"]: ids}
    if position and not np.isnan(position.xy[~incomplete]).any():
        columns |= {_OWN["x"]: position.xy[:, 0], _OWN["y"]: position.xy[:, 1]}
    factors = [factor for formula in parsed for factor in (formula.response, *formula.factors)]
    numeric = {*variances, *(name for factor in factors if factor.levels is None for name in factor.columns)}
    categorical = {name for factor in factors if factor.levels is not None for name in factor.columns}
    for name in sorted(numeric | categorical):
        if name in _OWN.values():
            raise InputError(f"{table.source}: a study keeps the name '{name}' for its own use. Rename the column.")
        columns[name] = _kept_column(table, name, name in numeric, name in categorical)
    dropped = dropped_rows(table, ids, reasons)
    notes = [*table.all_notes, *(position.notes if position else ()), *matching_notes]
    if dropped:
        notes.append(describe_dropped(dropped, len(table) - len(dropped), bool(id_column)))
    record(*notes)
    details = {
        "source": table.source,
        "response": response.label,
        "id": id_column,
        "coords": position and position.columns,
        "crs": position and position.crs,
        "geographic": bool(position and position.geographic),
        "synthetic": is_synthetic(table),
        "notes": notes,
    }
    left_out = dropped_table(dropped, dtype=str)
    return pd.DataFrame(columns)[~incomplete].reset_index(drop=True), left_out, details


def sites_of(rows: pd.DataFrame, details: Mapping[str, Any]) -> Sites:
    """The sites of the stored rows, with their positions if they have any."""
    ids = rows[_OWN["id"]].to_numpy(dtype=object)
    if _OWN["x"] not in rows:
        return Sites(ids)
    xy = rows[[_OWN["x"], _OWN["y"]]].to_numpy(float)
    return Sites(ids, xy, details["crs"], centre_of(xy) if details["geographic"] else None)


def sample_on(
    rows: pd.DataFrame, details: Mapping[str, Any], formula: str, model: Model, graph: Graph, variances: str | None
) -> Sample:
    """One model's sample of the stored rows.

    Its roles are the user's own columns, so that a saved model predicts from a table like theirs.
    """
    table = Table(rows.set_axis(rows[ROW] + 1), details["source"])
    coords = (_OWN["x"], _OWN["y"]) if graph.sites.xy is not None else None
    roles = Roles(_OWN["id"], coords, variances)
    with collected_notes(pass_on=False):  # the notes that count are those on the user's own file, in `details`
        sample = prepare(parse_formula(formula), table, model, graph.raw, graph.style, roles, details["crs"])
    notes = (SYNTHETIC_NOTE,) if details["synthetic"] else ()
    roles = Roles(details["id"], details["coords"], variances)
    return replace(
        sample, sites=graph.sites, graph=graph, roles=roles, notes=notes, study_notes=tuple(details["notes"])
    )
