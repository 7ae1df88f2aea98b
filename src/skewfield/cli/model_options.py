"""The options that `skewfield fit` and `skewfield cv` share."""

import argparse


def _power(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def model_options() -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(add_help=False)
    add = options.add_argument
    add("data", metavar="DATA", help="a CSV, spreadsheet, Parquet or GIS file with a row a site")
    add("--formula", required=True, help='such as "log(y) ~ a + I(b**2) + C(soil) + s(c)"')
    add("--coords", nargs=2, metavar=("X", "Y"), help="the coordinate columns")
    add("--crs", help="their reference system, such as EPSG:27700; degrees give distances in km")
    add("--id", metavar="COLUMN", help="a column of unique ids")
    add(
        "--weights",
        action="append",
        help="delaunay (default), distance-band[:D], knn:K, idw-knn:K, idw-radius:R, queen, rook or FILE.gal; "
        "among several rules, repeated or with commas, BIC chooses",
    )
    add("--style", default="row", help="row (standardised; default), binary, or raw (as given)")
    add("--model", default="error", help="error (default), lag or ols")
    add("--errors", default="normal", help="normal (default), skew-normal, student-t, skew-t or ged")
    add("--variances", metavar="COLUMN", help="known relative variances")
    add("--local-variance", action="store_true", help="variances from the neighbours' least-squares residuals")
    add("--estimator", default="ml", help="ml (default), or two-step for student-t errors")
    add("--box-cox", nargs="?", const="select", type=_power, metavar="POWER", help="with no power, BIC chooses one")
    add("--box-cox-shift", type=float, default=0.0, metavar="C", help="added to the response before the power")
    add("--select", metavar="METHOD", help="backward (by AIC), stepwise (by p-value) or lasso (adaptive, by BIC)")
    add("--lasso-form", metavar="FORM", help="joint (default) or thesis")
    add("--lasso-gamma", metavar="GAMMA", type=float, help="the power of the weights (default 1)")
    add("--lasso-initial", metavar="FIT", help="ml (default) or ridge: the fit that gives the weights")
    add("--lasso-criterion", metavar="BIC", help="penalised (default) or refit: the estimates that BIC is taken at")
    add("--lasso-refit", action="store_true", default=None, help="end with an unpenalised fit of the chosen terms")
    add("--lasso-eta", metavar="ETA", type=float, help="a fixed penalty, in place of the choice by BIC")
    add("--json", action="store_true", help="print one JSON object")
    return options
