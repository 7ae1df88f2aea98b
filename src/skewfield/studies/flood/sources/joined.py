"""Several tables about the same stations, joined by id."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from skewfield.arrays import Ints, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.options import Reading
from skewfield.io.table import Table, label_of, plain_name
from skewfield.studies.flood.sources.ids import ID_COLUMNS, id_column, matching_ids, matching_note


@dataclass(frozen=True)
class _Part:
    """One of the tables. `rows` has its row for each joined station, or -1 where it lacks the station."""

    table: Table
    rows: Ints

    @property
    def has(self) -> Mask:
        return self.rows >= 0

    @property
    def columns(self) -> list[str]:
        """A column with no name, such as the row numbers that R and pandas write, is no descriptor."""
        ids = id_column(self.table)
        return [column for column in self.table.names if column not in (ids, "", _geometry_name(self.table))]


@dataclass(frozen=True)
class Joined(Table):
    """A table whose numbers have been read by their own files' conventions, and whose errors point at those files."""

    parts: tuple[_Part, ...] = field(default=(), repr=False)
    reading: Reading = field(default_factory=Reading, kw_only=True)
    mark_is_fixed: ClassVar[bool] = True

    def row_name(self, position: int) -> str:
        return f"station {self.frame['station'].iloc[position]}" if "station" in self.frame else f"row {position + 1}"

    def locate(self, position: int, column: str) -> str:
        station = self.frame.index[position] - 1
        for part in self.parts:
            if part.has[station] and part.table.find(column):
                return part.table.locate(part.rows[station], column)
        return super().locate(position, column)


def joined(tables: Sequence[Table], source: str, earlier_notes: Sequence[str] = ()) -> Table:
    """A row for each station of any table. A column may be in several, if they agree wherever two give a value."""
    notes = list(earlier_notes)
    ids, parts = _aligned(tables, notes)
    columns: dict[str, Labels] = {}
    spellings: dict[str, str] = {}
    for number, part in enumerate(parts):
        for column in part.columns:
            name = spellings.setdefault(plain_name(column), column)
            cells = _converted(part.table, column)[part.rows]
            cells[~part.has] = None
            if name in columns:
                _require_agreement(columns[name], cells, column, part, parts[:number], ids)
                cells = np.where(pd.isna(columns[name]), cells, columns[name])
            columns[name] = cells
    frame = pd.DataFrame({"station": ids, **columns}, pd.RangeIndex(1, len(ids) + 1)).infer_objects()
    notes += [note for table in tables for note in table.all_notes]
    notes += _notes_on_absent(parts, ids)
    return Joined(_with_geometry(frame, parts), source, notes=tuple(dict.fromkeys(notes)), parts=tuple(parts))


def _aligned(tables: Sequence[Table], notes: list[str]) -> tuple[Labels, list[_Part]]:
    """Every id, as the first table that has the station spells it."""
    every_id: dict[str, None] = {}
    own_ids = []
    for table in tables:
        column = id_column(table)
        if column is None:
            raise InputError(
                f"{table.source} has no column 'station' to join it by. Give its ids one of the names "
                f"{listing(ID_COLUMNS, len(ID_COLUMNS))}."
            )
        labels = table.ids(column)
        if matches := matching_ids(labels, every_id):
            notes.append(matching_note(matches, table.source, tables[0].source))
        own_ids.append([matches.get(label, label) for label in labels])
        every_id |= dict.fromkeys(own_ids[-1])
    ids = np.array(list(every_id), dtype=object)
    rows = [pd.Index(labels, dtype=object).get_indexer(pd.Index(ids, dtype=object)) for labels in own_ids]
    return ids, list(map(_Part, tables, rows))


def _converted(table: Table, column: str) -> Labels:
    """Numbers as floats, and any other cell as text, so that it is an error only if its column is used."""
    labels = table.labels(column)
    if plain_name(column) == "name" or table.is_text(column):
        return labels
    numbers, unread = table.numbers_in(column, table.column(column).tolist())
    table.note_likely_codes(column, numbers)
    return np.where(unread, labels, numbers.astype(object))


def _agree(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return bool(np.isclose(first, second, rtol=1e-6, atol=0))
    return label_of(first) == label_of(second)


def _require_agreement(
    earlier: Labels, cells: Labels, column: str, part: _Part, before: Sequence[_Part], ids: Labels
) -> None:
    if plain_name(column) == "name":  # archives word names as they please, and no estimate rests on one
        return
    for station in np.flatnonzero(pd.notna(earlier) & pd.notna(cells)).tolist():
        if not _agree(earlier[station], cells[station]):
            others = [each.table.source for each in before if each.has[station] and each.table.find(column)]
            raise InputError(
                f"{part.table.locate(part.rows[station], column)}: station {ids[station]} has "
                f"{label_of(cells[station])} here, but {label_of(earlier[station])} in {listing(others)}. "
                "Rename the column in one table, or remove it."
            )


def _notes_on_absent(parts: Sequence[_Part], ids: Labels) -> list[str]:
    """A station is not missed from a table if others give it most of the same columns, as one for each region do."""
    supplied: dict[str, Mask] = {}
    for part in parts:
        for name in map(plain_name, part.columns):
            supplied[name] = supplied.get(name, part.has) | part.has
    tables_of_station = sum(part.has.astype(int) for part in parts)
    notes = []
    for part in parts:
        covered = sum(supplied[name].astype(int) for name in map(plain_name, part.columns))
        absent = ~part.has & (2 * covered <= len(part.columns))
        if not absent.any():
            continue
        if (np.asarray(tables_of_station)[part.has] == 1).all():
            raise InputError(
                f"{part.table.source} shares no station with the other tables: its ids are such as "
                f"{listing(ids[part.has], 2)}, and theirs such as {listing(ids[absent], 2)}. Spell them alike."
            )
        notes.append(
            f"{part.table.source} lacks {absent.sum()} of the {len(ids)} stations, which have gaps in its columns: "
            f"{listing(sorted(ids[absent]))}."
        )
    return notes


def _geometry_name(table: Table) -> str | None:
    return getattr(table.frame, "active_geometry_name", None)


def _with_geometry(frame: pd.DataFrame, parts: Sequence[_Part]) -> pd.DataFrame:
    """The first GIS file among the tables gives its shapes."""
    for part in parts:
        if _geometry_name(part.table):
            import geopandas

            shapes = part.table.frame.geometry.array.take(part.rows, allow_fill=True)
            located: pd.DataFrame = geopandas.GeoDataFrame(frame, geometry=shapes)
            return located
    return frame
