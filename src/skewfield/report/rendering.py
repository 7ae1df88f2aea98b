"""Any table of the catalogue, built by the function of its name, as a frame, CSV or LaTeX."""

import pandas as pd

from skewfield.io.exports import to_csv, to_latex
from skewfield.report import stage_tables, tables
from skewfield.report.catalogue import TABLES
from skewfield.report.results import Results


def build_table(results: Results, name: str) -> pd.DataFrame:
    return getattr(tables if hasattr(tables, name) else stage_tables, name)(results)


def table_csv(results: Results, name: str) -> str:
    frame = build_table(results, name)
    return to_csv(frame.assign(data="synthetic") if results.synthetic else frame)


def table_latex(results: Results, name: str) -> str:
    frame = build_table(results, name)
    return to_latex(frame, TABLES[name] + (" (synthetic data)" if results.synthetic else ""))
