"""One row a catchment, under standard names, on the British National Grid, with possible values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.io.table import Table
from skewfield.studies.flood.uk.columns import (
    DESCRIPTORS,
    RECORD_STATISTICS,
    measured,
    require_in_range,
    suitability,
    with_standard_names,
)
from skewfield.studies.flood.uk.nrfa.positions import british_grid, require_positions
from skewfield.studies.flood.uk.nrfa.records import Catchment, Gathered


def catchment_table(catchments: Sequence[Catchment], source: str, notes: Sequence[str] = ()) -> Table:
    """The catchments of many files as one table, whose errors point at each row's own file."""
    if not catchments:
        raise InputError(f"{source} holds no catchments. Give FEH XML, CD3 or station-info files, or a table itself.")
    frame = pd.DataFrame([each.cells for each in catchments], dtype=object)
    return Gathered.of(frame, source, [each.source for each in catchments], notes)


def standardised(table: Table) -> Table:
    """A table in this form, with its other columns as they are. `grid` becomes GB, so nothing is converted twice."""
    table = with_standard_names(table)
    notes = list(table.notes)
    require_positions(table)
    ids = table.ids("station" if table.find("station") else None)
    names = table.labels("name") if table.find("name") else [None] * len(table)
    columns: dict[str, Any] = {"station": ids, "name": [name or "" for name in names]}
    for prefix in ("station", "centroid"):
        columns[f"{prefix}_x"], columns[f"{prefix}_y"] = british_grid(table, prefix, ids, notes).T
    columns["grid"] = "GB"
    for name in filter(table.find, (*DESCRIPTORS, "QMED", *RECORD_STATISTICS)):
        columns[name] = measured(table, name)
        require_in_range(table, name, columns[name], np.ones(len(table), dtype=bool))
    uses = suitability(table)
    if uses is not None:
        columns["suitability"] = uses
    replaced = [found for found in map(table.find, (*columns, "station_grid", "centroid_grid")) if found]
    others = pd.DataFrame(table.frame.drop(columns=replaced))
    frame = pd.concat([pd.DataFrame(columns, index=table.frame.index), others], axis=1)
    return replace(table, frame=frame, notes=(*notes, *table.column_notes), column_notes=[])
