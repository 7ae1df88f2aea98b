"""An estimate at one catchment is a dict of plain values. docs/qmed.md lists its keys."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

Site: TypeAlias = dict[str, Any]
# A site's `curve` is given at these return periods, and at those asked for.
DRAWN_PERIODS = (1.05, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)


def rows_of(columns: Mapping[str, np.ndarray]) -> list[Site]:
    """A dict of plain values for each row of some columns."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*(x.tolist() for x in columns.values()), strict=True)]
