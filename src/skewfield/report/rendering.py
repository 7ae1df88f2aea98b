"""Any table of the catalogue, built by the function of its name, as a frame, CSV or LaTeX."""

import pandas as pd

from skewfield.io.exports import to_csv, to_latex
from skewfield.report import stage_tables, tables
from skewfield.report.catalogue import TABLES
from skewfield.report.results import Results

_HEADINGS = {
    **{name: name.upper() for name in ("mspe", "rmse", "mae", "aic", "bic", "gcv", "crps", "se", "lr")},
    **{
        "lambda": "λ",
        "sigma": "σ",
        "alpha": "α",
        "nu": "ν",
        "kappa": "κ",
        "eta": "η",
        "gamma": "γ",
        "loglik": "log-likelihood",
    },
    **{"mspe_best": "MSPE, best predictor", "fse": "factor", "mape": "mean error %", "se_expected": "SE, expected"},
    **{"gain_1donor": "gain on 1 donor %", "gain_6donors": "gain on 6 donors %", "adjusted_r2": "adjusted R²"},
    **{"moran_i": "Moran's I", "moran_p": "p", "qmed": "QMED", "feh2008": "FEH 2008", "feh2025": "FEH 2025"},
}


def _heading(column: str) -> str:
    for ending, words in (("_mc_error", "± MC error"), ("_published", "published")):
        if column.endswith(ending):
            return words
    return column.replace("_", " ").replace("mspe", "MSPE")


def headings(name: str, frame: pd.DataFrame) -> list[str]:
    """Column names for print. Those of the selection frequencies are the user's own."""
    return [
        column if name == "selection_frequency" else _HEADINGS.get(column, _heading(column)) for column in frame.columns
    ]


def build_table(results: Results, name: str) -> pd.DataFrame:
    return getattr(tables if hasattr(tables, name) else stage_tables, name)(results)


def table_csv(results: Results, name: str) -> str:
    frame = build_table(results, name)
    return to_csv(frame.assign(data="synthetic") if results.synthetic else frame)


def table_latex(results: Results, name: str) -> str:
    frame = build_table(results, name)
    return to_latex(
        frame.set_axis(headings(name, frame), axis=1), TABLES[name] + (" (synthetic data)" if results.synthetic else "")
    )
