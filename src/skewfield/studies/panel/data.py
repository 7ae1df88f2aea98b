"""The usable rows of a panel, in the order of region and period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.notes import record
from skewfield.io.readers import as_table
from skewfield.io.table import in_order, is_synthetic
from skewfield.regression import expressions
from skewfield.regression.design import (
    INTERCEPT,
    build_design,
    factor_values,
    independent_columns,
    with_categories,
    with_levels,
)
from skewfield.regression.formula import parse_formula
from skewfield.regression.model import Model
from skewfield.regression.sample import SYNTHETIC_NOTE, missing_values, require_a_complete_row, require_fittable
from skewfield.studies.panel.model import PanelModel

_SPARE_ROWS = 5


@dataclass(frozen=True, eq=False)
class Groups:
    """The group of each row, as a position in `labels`."""

    of_row: Ints
    labels: Labels

    @classmethod
    def of(cls, labels: Labels) -> "Groups":
        levels = in_order(labels)
        return cls(pd.Index(levels).get_indexer(labels), np.array(levels, dtype=object))

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.of_row)

    def sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_row, values), dtype=float)

    def means(self, values: Floats) -> Floats:
        return self.sums(values) / self.sizes

    def within(self, values: Floats) -> Floats:
        return values - self.means(values)[self.of_row]


@dataclass(frozen=True, eq=False)
class Panel:
    """`x` has no column for the intercept."""

    y: Floats
    x: Floats
    terms: tuple[str, ...]
    regions: Groups
    periods: Groups
    response: str = "y"
    source: str = "the data"
    dropped: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    synthetic: bool = False

    def groups(self, model: PanelModel) -> Groups:
        """The rows that share an intercept."""
        if model.intercepts == "common":
            return Groups(np.zeros(len(self.y), dtype=int), np.array(["all"], dtype=object))
        return self.periods if model.intercepts == "period" else self.regions

    def intercept_names(self, model: PanelModel) -> list[str]:
        if model.intercepts == "common":
            return [INTERCEPT]
        return [f"{INTERCEPT}[{label}]" for label in self.groups(model).labels]

    def within(self, model: PanelModel) -> Floats:
        """[x, y] less the means of each group."""
        return np.apply_along_axis(self.groups(model).within, 0, np.column_stack([self.x, self.y]))

    def within_residuals(self, model: PanelModel) -> Floats:
        """Those of least squares with a free intercept for each group."""
        values = self.within(model)
        varying = values[:, :-1][:, ~self._constant(values)]
        basis = varying / np.linalg.norm(varying, axis=0)
        return values[:, -1] - basis @ np.linalg.lstsq(basis, values[:, -1])[0]

    def _constant(self, within: Floats) -> Mask:
        return within[:, :-1].std(axis=0) <= 1e-7 * self.x.std(axis=0)

    def require_identified(self, model: PanelModel) -> None:
        groups, within, unit = self.groups(model), self.within(model), "region"
        constant, terms = self._constant(within), np.array(self.terms, dtype=object)
        if model.intercepts == "period":
            unit = "period"
        if len(self.y) < len(groups) + (~constant).sum() + _SPARE_ROWS:
            raise InputError(
                f"{self.source}: {len(self.y)} rows are too few for {len(terms)} terms and {len(groups)} intercepts. "
                "Add rows, remove terms, or use a common intercept."
            )
        if model.random and len(groups) < constant.sum() + 3:
            raise InputError(
                f"{self.source}: random intercepts need at least {constant.sum() + 3} regions with these terms, and "
                f"there are {len(groups)}. Use a common intercept."
            )
        if model.intercepts in ("period", "fixed"):
            remedy = f"an intercept for each {unit} leaves nothing to estimate. Remove from the formula, or use "
            remedy += "common or random intercepts."
            if constant.any():
                raise InputError(f"{self.source}: {listing(terms[constant])}: constant within each {unit}, so {remedy}")
            if len(terms) and not (kept := independent_columns(within[:, :-1])).all():
                raise InputError(
                    f"{self.source}: {listing(terms[~kept])}: collinear with earlier terms within each {unit}, "
                    f"so {remedy}"
                )
        if self.within_residuals(model).std() <= 1e-9 * np.abs(self.y).max():
            raise InputError(
                f"{self.source}: the terms and intercepts fit {self.response} exactly, which leaves no errors to "
                "model. Check the response."
            )


def read_panel(formula: str, data: Any, region: str, period: str) -> Panel:
    table = as_table(data)
    parsed = with_categories(parse_formula(formula), table)
    if not parsed.intercept or any(factor.basis_size for factor in parsed.factors):
        raise InputError("A panel takes linear terms, and 'intercepts' sets its intercept. Remove '- 1' and s() terms.")
    y, values = expressions.evaluate(parsed.response.expression, table), factor_values(parsed, table)
    where, when = table.labels(region), table.labels(period)
    required = {parsed.response.label: y, **values, region: where, period: when}
    require_a_complete_row(table, required)
    incomplete, reasons = missing_values(required)
    if not len(rows := np.flatnonzero(~incomplete)):
        raise InputError(f"{table.source}: no row is complete. Fill in the missing values, or remove terms.")
    first_seen: dict[tuple[str, str], int] = {}
    for row in rows.tolist():
        if (first := first_seen.setdefault((where[row], when[row]), row)) != row:
            raise InputError(
                f"{table.locate(row, period)}: region {where[row]} already has period {when[row]} in "
                f"{table.row_name(first)}. Keep one row for each region and period."
            )
    rows = rows[np.lexsort((Groups.of(when[rows]).of_row, Groups.of(where[rows]).of_row))]
    values = {label: column[rows] for label, column in values.items()}
    design = build_design(with_levels(parsed, values), values, len(rows))
    require_fittable(design, Model("ols", "normal"), table.source)
    dropped, synthetic = tuple((table.row_name(row), why) for row, why in reasons.items()), is_synthetic(table)
    notes = [*table.all_notes, *[SYNTHETIC_NOTE] * synthetic]
    if dropped:
        notes.append(f"Dropped {len(dropped)} of {len(table)} rows: {listing(map(': '.join, dropped), 5, '; ')}.")
        record(notes[-1])
    x, terms, label = design.matrix[:, 1:], design.names[1:], parsed.response.label
    regions, periods = Groups.of(where[rows]), Groups.of(when[rows])
    return Panel(y[rows], x, terms, regions, periods, label, table.source, dropped, tuple(notes), synthetic)
