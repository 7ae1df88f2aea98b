"""The catchments of many NRFA or FEH files, as one table."""

from collections.abc import Sequence

import pandas as pd

from skewfield.errors import InputError
from skewfield.io.table import Table
from skewfield.studies.flood.uk.nrfa.records import Catchment, Gathered


def catchment_table(catchments: Sequence[Catchment], source: str, notes: Sequence[str] = ()) -> Table:
    """The catchments of many files as one table, whose errors point at each row's own file."""
    if not catchments:
        raise InputError(f"{source} holds no catchments. Give FEH XML, CD3 or station-info files, or a table itself.")
    frame = pd.DataFrame([each.cells for each in catchments], dtype=object)
    return Gathered.of(frame, source, [each.source for each in catchments], notes)
