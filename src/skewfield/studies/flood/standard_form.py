"""One row a catchment, under standard names, in its profile's coordinates, with possible values."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skewfield.io.table import Table
from skewfield.studies.flood.profiles import Profile, UnitedKingdom
from skewfield.studies.flood.uk.columns import DESCRIPTORS, RECORD_STATISTICS, require_in_range, suitability
from skewfield.studies.flood.uk.nrfa.positions import is_abroad


def profile_of_catchments(table: Table) -> Profile:
    """The profile of catchments that come with no gauges to say what it is."""
    if UnitedKingdom.recognises(table):
        return UnitedKingdom()
    if table.find("area_km2") or table.find("crs") or is_abroad(table):
        return Profile()
    return UnitedKingdom()


def standardised(table: Table, profile: Profile | None = None, check_ranges: bool = True) -> Table:
    """A table in this form, with its other columns as they are.

    Its `grid` becomes GB, or its `crs` that of degrees, so nothing is converted twice.
    """
    profile = profile or profile_of_catchments(table)
    is_uk = profile.name == UnitedKingdom.name
    table = profile.with_standard_names(table)
    notes = list(table.notes)
    profile.require_positions(table)
    ids = table.ids("station" if table.find("station") else None)
    names = table.labels("name") if table.find("name") else [None] * len(table)
    columns: dict[str, Any] = {"station": ids, "name": [name or "" for name in names]}
    for end in ("station", "centroid"):
        columns[f"{end}_x"], columns[f"{end}_y"] = profile.positions(table, end, ids, notes).T
    columns |= {"grid": "GB"} if is_uk else {"crs": profile.crs}
    descriptors = DESCRIPTORS if is_uk else profile.required
    for name in filter(table.find, (*descriptors, "QMED", *RECORD_STATISTICS)):
        columns[name] = profile.measured(table, name)
        require_in_range(table, name, columns[name], np.full(len(table), check_ranges))
    uses = suitability(table)
    if uses is not None:
        columns["suitability"] = uses
    replaced = [found for found in map(table.find, (*columns, "station_grid", "centroid_grid")) if found]
    others = pd.DataFrame(table.frame.drop(columns=replaced))
    frame = pd.concat([pd.DataFrame(columns, index=table.frame.index), others], axis=1)
    return replace(table, frame=frame, notes=(*notes, *table.column_notes), column_notes=[])
