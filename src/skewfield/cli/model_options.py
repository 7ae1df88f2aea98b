"""The options that `skewfield fit` and `skewfield cv` share."""

import argparse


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
        default="delaunay",
        help="delaunay (default), distance-band[:D], knn:K, idw-knn:K, idw-radius:R, queen, rook or FILE.gal",
    )
    add("--style", default="row", help="row (standardised; default), binary, or raw (as given)")
    add("--model", default="error", help="error (default), lag or ols")
    add("--errors", default="normal", help="normal (default), skew-normal, student-t, skew-t or ged")
    add("--variances", metavar="COLUMN", help="known relative variances")
    add("--select", metavar="METHOD", help="backward (by AIC) or lasso (adaptive, by BIC)")
    add("--lasso-form", metavar="FORM", help="joint (default) or thesis")
    add("--lasso-gamma", metavar="GAMMA", type=float, help="the power of the weights (default 1)")
    add("--lasso-initial", metavar="FIT", help="ml (default) or ridge: the fit that gives the weights")
    add("--lasso-criterion", metavar="BIC", help="penalised (default) or refit: the estimates that BIC is taken at")
    add("--lasso-refit", action="store_true", default=None, help="end with an unpenalised fit of the chosen terms")
    add("--lasso-eta", metavar="ETA", type=float, help="a fixed penalty, in place of the choice by BIC")
    add("--json", action="store_true", help="print one JSON object")
    return options
