"""The design matrix of a formula, and the checks that it can be fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress, product
from typing import Any

import numpy as np
from scipy.linalg import lapack

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError, listing
from skewfield.io.memory import require_memory
from skewfield.io.table import Table, in_order
from skewfield.regression import expressions
from skewfield.regression.design_size import require_modest_design, term_widths
from skewfield.regression.formula import Factor, Formula

INTERCEPT = "Intercept"
_COLLINEAR = 1e-7


@dataclass(frozen=True)
class Term:
    """A term of the formula, and the columns of the design that it has.

    `factors` holds the labels that it multiplies, and is empty for the intercept. A smooth term has a `basis_size`.
    """

    name: str
    columns: tuple[int, ...]
    factors: frozenset[str] = frozenset()
    basis_size: int | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """The matrix X, with a name for each column and the terms that they belong to.

    A smooth term holds its covariate here; its basis is learnt when the model is fitted.
    """

    matrix: Floats
    names: tuple[str, ...]
    terms: tuple[Term, ...]

    def take(self, rows: Ints) -> "Design":
        return Design(self.matrix.take(rows, axis=0), self.names, self.terms)

    def restricted(self, kept: Mask) -> "Design":
        """The design with only the kept columns, and only the terms that still have one."""
        position = np.cumsum(kept) - 1
        terms = (replace(t, columns=tuple(int(position[c]) for c in t.columns if kept[c])) for t in self.terms)
        return Design(self.matrix[:, kept], tuple(compress(self.names, kept)), tuple(t for t in terms if t.columns))


def with_categories(formula: Formula, table: Table) -> Formula:
    """Mark bare columns of text as categorical, and refuse a formula that would then have too many columns."""

    def mark(factor: Factor) -> Factor:
        bare = factor.levels is None and not factor.basis_size and isinstance(expressions.parse(factor.expression), str)
        return replace(factor, levels=()) if bare and table.is_text(factor.columns[0]) else factor

    marked = replace(formula, terms=tuple(tuple(map(mark, term)) for term in formula.terms))
    require_modest_design(marked, table)
    return marked


def factor_values(formula: Formula, table: Table) -> dict[str, Any]:
    """Numbers or labels for each factor, by its label. The response is left out."""
    values: dict[str, Any] = {}
    for factor in formula.factors:
        if factor.levels is None:
            values[factor.label] = expressions.evaluate(factor.expression, table)
            continue
        column = factor.columns[0]
        labels = table.labels(column)
        values[factor.label] = labels
        known = set(factor.levels)
        if not known:  # the levels are yet to be learnt
            continue
        for row, label in enumerate(labels):
            if label is not None and label not in known:
                raise InputError(
                    f"{table.locate(row, column)}: the level '{label}' was not in the data that the model was fitted "
                    f"to. Use one of {listing(factor.levels, 20)}."
                )
    return values


def with_levels(formula: Formula, values: Mapping[str, Any]) -> Formula:
    """The formula with the levels that each category has in these rows, sorted."""

    def learn(factor: Factor) -> Factor:
        if factor.levels is None:
            return factor
        levels = in_order(values[factor.label])
        if len(levels) < 2:
            raise InputError(f"The term {factor.label} has a single level in the rows used. Remove it.")
        return replace(factor, levels=levels)

    return replace(formula, terms=tuple(tuple(map(learn, term)) for term in formula.terms))


def _coded(factor: Factor, values: Any, drop_base: bool) -> list[tuple[str, Floats]]:
    """The name and values of each column of a factor: itself if it is numeric, or an indicator a level."""
    if factor.levels is None:
        return [(factor.label, values)]
    prefix = "T." if drop_base else ""
    levels = factor.levels[1:] if drop_base else factor.levels
    return [(f"{factor.label}[{prefix}{level}]", (values == level).astype(float)) for level in levels]


def _require_room(formula: Formula, n: int) -> None:
    """New sites may be far more than the fitted ones. The columns are held twice while they are stacked."""
    levels = {factor.label: len(factor.levels) for factor in formula.factors if factor.levels is not None}
    width = formula.intercept + sum(term_widths(formula, levels))
    remedy = "Take fewer rows at a time, or use a model with fewer levels or a lower k."
    require_memory(f"The model's {width:,} columns at {n:,} rows", 2 * 8 * n * width, remedy)


def build_design(formula: Formula, values: Mapping[str, Any], n: int) -> Design:
    """The design matrix at n rows, from each factor's values.

    It has treatment coding: a category loses its base level if the term without it is in the model.
    """
    _require_room(formula, n)
    names: list[str] = []
    terms: list[Term] = []
    columns: list[Floats] = []
    if formula.intercept:
        names.append(INTERCEPT)
        terms.append(Term(INTERCEPT, (0,)))
        columns.append(np.ones(n))
    for term, drops_base in zip(formula.terms, formula.base_levels_dropped(), strict=True):
        labels = frozenset(factor.label for factor in term)
        first = len(names)
        codings = [_coded(factor, values[factor.label], drop) for factor, drop in zip(term, drops_base, strict=True)]
        for parts in product(*codings):
            names.append(":".join(name for name, _ in parts))
            columns.append(reduce(np.multiply, (column for _, column in parts)))
        name = ":".join(factor.label for factor in term)
        terms.append(Term(name, tuple(range(first, len(names))), labels, term[0].basis_size))
    return Design(np.column_stack(columns), tuple(names), tuple(terms))


def _weak_columns(matrix: Floats) -> Mask:
    """The columns whose part that earlier columns do not explain, the diagonal of R in X = QR, is negligible.

    The first that is marked is a combination of earlier columns. Marks after it cannot be trusted.
    """
    sizes = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    return np.abs(lapack.dgeqrf(matrix)[0].diagonal()) <= _COLLINEAR * sizes


def independent_columns(matrix: Floats) -> Mask:
    """The columns that are no combination of earlier ones."""
    # Empty columns go first, as each other fault costs a factorisation and a fold may lack hundreds of levels.
    kept = np.asarray(matrix.any(axis=0))
    columns = matrix if kept.all() else matrix[:, kept]
    while kept.any():
        weak = _weak_columns(columns)
        if not weak.any():
            break
        kept[np.flatnonzero(kept)[weak.argmax()]] = False
        columns = matrix[:, kept]
    return kept


def estimable(rows: Floats, training: Floats, kept: Mask) -> Mask:
    """The rows whose other columns follow from the kept ones, as they do in training. A new level does not."""
    shares = np.linalg.lstsq(training[:, kept], training[:, ~kept])[0]
    gaps = np.abs(rows[:, ~kept] - rows[:, kept] @ shares)
    return (gaps > 1e-6 * np.abs(training[:, ~kept]).max(axis=0)).sum(axis=1) == 0


def require_full_rank(design: Design, source: str) -> None:
    """Refuse a design with an empty or collinear column, and name the terms at fault."""
    empty = np.flatnonzero(~design.matrix.any(axis=0))  # found at once, however wide the design
    if len(empty):
        others = f", and so are {len(empty) - 1:,} more" if len(empty) > 1 else ""
        name = design.names[empty[0]]
        crossed = " No row has that combination of levels: merge levels, or join the factors with +."
        remedy = crossed if "]:" in name and name.endswith("]") else " Remove it."
        raise InputError(f"{source}: the term {name} is constant in the rows used{others}.{remedy}")
    weak = _weak_columns(design.matrix)
    if weak.any():
        column = int(weak.argmax())
        earlier = design.matrix[:, :column]
        sizes = np.linalg.norm(design.matrix, axis=0)
        shares = np.linalg.lstsq(earlier / sizes[:column], design.matrix[:, column])[0]
        partners = [design.names[other] for other in np.flatnonzero(np.abs(shares) > 1e-6 * sizes[column])]
        fault = "is constant" if partners in ([], [INTERCEPT]) else f"is collinear with {listing(partners)}"
        raise InputError(f"{source}: the term {design.names[column]} {fault} in the rows used. Remove it.")
