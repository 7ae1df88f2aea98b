"""Any table of the flood study's catalogue, built by the function of its name."""

import pandas as pd

from skewfield.studies.flood.report import stage_tables, tables
from skewfield.studies.flood.report.results import Results


def build_table(results: Results, name: str) -> pd.DataFrame:
    """The table that has this name in `catalogue.TABLES`, or `scores`."""
    return getattr(tables if hasattr(tables, name) else stage_tables, name)(results)
