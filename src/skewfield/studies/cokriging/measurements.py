"""Several variables at sites, any of which may be missing at any site."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError, listing, require_choice, require_dense_size, suggestion
from skewfield.geostat.fields import position_order
from skewfield.geostat.process import MOST_SITES
from skewfield.io.notes import record
from skewfield.io.table import Table, is_synthetic, label_of
from skewfield.weights.coordinates import Coordinates, has_geometry, read_coordinates, reproject
from skewfield.weights.sites import Sites, centre_of

FEWEST_VALUES = 10


def require_values(sites: int, variables: int) -> None:
    """Refuse more values than dense matrices can hold."""
    method = f"Cokriging of {variables} variable{'s' if variables > 1 else ''}"
    remedy = "Use fewer sites or variables."
    require_dense_size(method, sites, MOST_SITES // variables, 10 * variables**2, remedy)


@dataclass(frozen=True)
class Variables:
    """A model sees the logarithm of those in `log`, and minus those in `flip`."""

    names: Sequence[str]
    log: Sequence[str] = ()
    flip: Sequence[str] = ()

    def __post_init__(self) -> None:
        if any(isinstance(each, str) for each in (self.names, self.log, self.flip)):
            raise InputError("Give the variables, and those to log or flip, as lists, such as ['Cd', 'Zn'].")
        if not len(self.names) or len(set(self.names)) < len(self.names):
            raise InputError(f"Name each variable once, not [{listing(self.names)}].")
        for name in (*self.log, *self.flip):
            require_choice("variable", name, self.names)

    def number(self, name: str) -> int:
        require_choice("variable", name, self.names)
        return list(self.names).index(name)

    def sign(self, name: str) -> int:
        return -1 if name in self.flip else 1

    def label(self, name: str) -> str:
        return f"log {name}" if name in self.log else name

    def read(self, table: Table, name: str) -> Floats:
        """One variable's column, as a model sees it."""
        values = table.numbers(name)
        if name in self.log:
            if (values <= 0).any():
                row = np.flatnonzero(values <= 0)[0]
                raise InputError(
                    f"{table.locate(row, name)}: {values[row]:g} has no logarithm. Correct it, leave it empty, or "
                    f"take {name} out of 'log'."
                )
            values = np.log(values)
        return self.sign(name) * values


@dataclass(frozen=True, eq=False)
class Measurements:
    """Several variables at some sites.

    Attributes:
        variables: their names, and how each is transformed.
        sites: where they are.
        values: a column a variable, as a model sees it, with NaN for a gap.
        rows: each site's place in the table.
        columns: the table's columns of coordinates.
        notes: what was assumed in reading it.
        cautions: the rows that were left out.
        synthetic: whether it says that it is made up.
    """

    variables: Variables
    sites: Sites
    values: Floats
    rows: Ints
    columns: tuple[str, str] | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    synthetic: bool = False

    def take(self, rows: Ints | Mask) -> "Measurements":
        kept = np.arange(len(self.rows))[rows]
        return replace(self, sites=self.sites.take(kept), values=self.values[kept], rows=self.rows[kept])

    def plus(self, other: "Measurements") -> "Measurements":
        values = np.vstack([self.values, other.values])
        rows = np.append(self.rows, other.rows)
        return replace(self, sites=self.sites.plus(other.sites), values=values, rows=rows)

    def only(self, name: str) -> "Measurements":
        """One variable, at the same sites."""
        log = [name] if name in self.variables.log else []
        flip = [name] if name in self.variables.flip else []
        values = self.values[:, [self.variables.number(name)]]
        return replace(self, variables=Variables([name], log, flip), values=values)

    def measured(self) -> "Measurements":
        """The sites that have a value, in an order that does not depend on that of the rows."""
        kept = self.take(np.flatnonzero(~np.isnan(self.values).all(axis=1)))
        return kept.take(position_order(kept.sites.coordinates, *kept.values.T))

    def require_fit(self, source: str) -> None:
        """Refuse what no model could be fitted to. `source` names the table in the message."""
        known = self.measured()
        for name, column in zip(self.variables.names, known.values.T, strict=True):
            present = ~np.isnan(column)
            if present.sum() < FEWEST_VALUES or not np.ptp(column[present]):
                raise InputError(
                    f"{source}, column '{name}': a fit needs {FEWEST_VALUES} values that are not all equal, and there "
                    f"are {present.sum()} with {len(np.unique(column[present]))} distinct. Add sites, or leave it out."
                )
        spreads = np.linalg.svd(known.sites.plane - known.sites.plane.mean(axis=0), compute_uv=False)
        if spreads[1] <= 1e-8 * spreads[0]:
            raise InputError(f"{source}: the sites lie on one line, so directions cannot be compared. Check 'coords'.")
        require_values(*known.values.shape)


def _located(table: Table, position: Coordinates | None) -> Coordinates:
    if position is None:
        raise InputError(f"{table.source} has no coordinates. Name the two columns with 'coords'.")
    return position


def _gathered(
    table: Table, variables: Variables, sites: Sites, values: Sequence[Floats], position: Coordinates
) -> Measurements:
    rows = np.arange(len(table))
    placed = np.isfinite(sites.coordinates).all(axis=1)
    lost = listing(map(table.row_name, rows[~placed]), len(table))
    cautions = (f"{table.source}: left out for lack of coordinates: {lost}.",) if lost else ()
    notes = (*table.all_notes, *position.notes)
    record(*cautions)
    every_row = Measurements(
        variables, sites, np.column_stack(values), rows, position.columns, notes, cautions, is_synthetic(table)
    )
    return every_row.take(rows[placed])


def read_measurements(
    table: Table, variables: Variables, coords: Sequence[str] | None = None, crs: Any = None, id: str | None = None
) -> Measurements:
    """Read the variables of a table, at the rows that have coordinates."""
    values = [variables.read(table, name) for name in variables.names]
    position = _located(table, read_coordinates(table, coords, crs, variables.names))
    table.require_filled(*(position.columns or ()))
    known = position.xy[np.isfinite(position.xy).all(axis=1)]
    centre = centre_of(known) if position.geographic and len(known) else None
    return _gathered(table, variables, Sites(table.ids(id), position.xy, position.crs, centre), values, position)


def read_new_sites(table: Table, like: Measurements, id: str | None = None) -> Measurements:
    """Read new sites, in the coordinate system of `like`. A variable with no column is unknown at all of them."""
    variables = like.variables
    target = like.sites.crs
    values = [variables.read(table, n) if table.find(n) else np.full(len(table), np.nan) for n in variables.names]
    columns, crs = (None, None) if has_geometry(table) else (like.columns, target)
    position = _located(table, read_coordinates(table, columns, crs, variables.names, like.sites.xy))
    xy = position.xy
    if position.crs and target and position.crs != target:
        xy = reproject(xy, position.crs, target)
    sites = replace(like.sites, ids=table.ids(id if id and table.find(id) else None), xy=xy)
    return _gathered(table, variables, sites, values, position)


def marked(table: Table, column: str, value: object) -> Mask:
    """The rows whose `column` holds `value`."""
    labels = table.labels(column)
    marks = labels == label_of(value)
    if not marks.any():
        known = sorted({label for label in labels if label})
        raise InputError(f"{table.source}, column '{column}': no row holds '{value}'. {suggestion(value, known)}")
    return np.asarray(marks)
