"""The study's tables. Each builder is named after its entry in the catalogue."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skewfield.flood import published as thesis
from skewfield.io.exports import to_csv, to_latex
from skewfield.report.catalogue import TABLES
from skewfield.report.results import Results

Builder = Callable[[Results], pd.DataFrame]
BUILDERS: dict[str, Builder] = {}


def table(builder: Builder) -> Builder:
    BUILDERS[builder.__name__] = builder
    return builder


def stacked(frames: Mapping[str, Any], key: str, columns: list[str]) -> pd.DataFrame:
    """Tables, or lists of rows, one above another with their names in the first column."""
    parts = [pd.DataFrame(rows).assign(**{key: name}) for name, rows in frames.items() if len(rows)]
    return (pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()).reindex(columns=[key, *columns])


@table
def scores(results: Results) -> pd.DataFrame:
    return results["scores"].frame


@table
def comparison(results: Results) -> pd.DataFrame:
    columns = [
        "model",
        "predictor",
        "n",
        "mspe",
        "mspe_best",
        "mae",
        "fse",
        "coverage_95",
        "gain_1donor",
        "gain_6donors",
    ]
    return scores(results)[columns].sort_values("mspe")


@table
def models(results: Results) -> pd.DataFrame:
    return scores(results)[["model", "description"]]


@table
def coverage(results: Results) -> pd.DataFrame:
    return scores(results).filter(regex="^(model|coverage_.*|log_score|crps)$")


@table
def flow_errors(results: Results) -> pd.DataFrame:
    return (
        scores(results)
        .filter(regex="^(model|.*_original)$")
        .rename(columns=lambda name: name.removesuffix("_original"))
    )


@table
def fits(results: Results) -> pd.DataFrame:
    rows = [
        {
            "model": name,
            "lambda": fit["spatial"]["estimate"] if fit["spatial"] else np.nan,
            "sigma": fit["sigma"],
            **{shape: fit["shape"].get(shape, np.nan) for shape in ("alpha", "nu", "kappa")},
            **{key: fit[key] for key in ("parameters", "loglik", "aic", "bic", "converged")},
            "at_bound": ", ".join(fit["at_bounds"]),
        }
        for name, fit in results.summaries.items()
    ]
    return pd.DataFrame(rows).sort_values("aic")


def _parameters(fit: Mapping[str, Any]) -> list[dict[str, Any]]:
    spatial = [{"name": "lambda", **fit["spatial"]}] if fit["spatial"] else []
    return [*fit["coefficients"], *spatial, {"name": "sigma", "estimate": fit["sigma"], "se": fit["sigma_se"]}]


@table
def coefficients(results: Results) -> pd.DataFrame:
    rows = {name: _parameters(fit) for name, fit in results.summaries.items()}
    return stacked(rows, "model", ["name", "estimate", "se", "se_expected", "p"])


@table
def shape_tests(results: Results) -> pd.DataFrame:
    rows = {name: fit["shape_tests"] for name, fit in results.summaries.items()}
    return stacked(rows, "model", ["name", "estimate", "se", "lower", "upper", "against", "lr", "p"])


@table
def residual_checks(results: Results) -> pd.DataFrame:
    return pd.DataFrame([{"model": name, **fit["residual_checks"]} for name, fit in results.summaries.items()])


@table
def least_squares(results: Results) -> pd.DataFrame:
    return pd.DataFrame(results["additive"].details["least_squares"]["coefficients"]).drop(columns="se_expected")


@table
def dependence_tests(results: Results) -> pd.DataFrame:
    tests = {name: stored.frame for name, stored in results.each("dependence").items()}
    return stacked(tests, "graph", ["test", "statistic", "p", "expectation", "variance", "z"])


@table
def additive_models(results: Results) -> pd.DataFrame:
    explored = results["additive"].details
    compared = {"least squares": explored["least_squares"], **explored["additive"]}
    keys = ("parameters", "gcv", "aic", "adjusted_r2")
    return pd.DataFrame([{"model": name, **{key: fit[key] for key in keys}} for name, fit in compared.items()])


@table
def additive_terms(results: Results) -> pd.DataFrame:
    rows = {name: fit["smooth_terms"] for name, fit in results["additive"].details["additive"].items()}
    return stacked(rows, "model", ["term", "edf", "F", "p"])


@table
def terms(results: Results) -> pd.DataFrame:
    stored = results["terms"]
    ranges = stored.frame.iloc[:, 3:].agg(["min", "median", "mean", "max", "std"]).T.reset_index(names="term")
    ranges.insert(1, "definition", ranges["term"].map(stored.details["definitions"]))
    return ranges


@table
def graphs(results: Results) -> pd.DataFrame:
    stations = results["stations"].frame.set_index("station")[["station_x", "station_y"]]
    rows = []
    for name, (links, details) in (
        (name, (each.frame, each.details)) for name, each in results.each("weights").items()
    ):
        km = np.hypot(*(stations.loc[links["source"]].to_numpy() - stations.loc[links["target"]].to_numpy()).T) / 1000
        counts = {
            "links": len(links),
            "mean_neighbours": len(links) / len(stations),
            "islands": len(details["islands"]),
        }
        lengths = {"median_km": np.median(km), "longest_km": km.max()}
        rows.append(
            {
                "graph": name,
                "rule": details["rule"]["name"].split(":")[0],
                "style": details["style"],
                **counts,
                **lengths,
            }
        )
    return pd.DataFrame(rows)


@table
def dropped(results: Results) -> pd.DataFrame:
    return results["dropped"].frame


@table
def published(results: Results) -> pd.DataFrame:
    rows = []
    for name, values in thesis.FITS.items():
        if fit := results.summaries.get(name):
            ours = {row["name"]: row["estimate"] for row in _parameters(fit)} | fit["shape"] | {"AIC": fit["aic"]}
            rows += [(name, quantity, value, ours.get(quantity, np.nan)) for quantity, value in values.items()]
    if tests := results.each("dependence").get("delaunay"):
        ours = tests.frame.set_index("test")["statistic"]
        rows += [("ols on delaunay", test, value, ours[test]) for test, value in thesis.DELAUNAY_TESTS.items()]
    mspe = results.scores["mspe"]
    rows += [(name, "MSPE", value, mspe[name]) for name, value in thesis.MSPE.items() if name in mspe]
    return pd.DataFrame(rows, columns=["model", "quantity", "published", "this_run"])


def table_csv(results: Results, name: str) -> str:
    frame = BUILDERS[name](results)
    return to_csv(frame.assign(data="synthetic") if results.synthetic else frame)


def table_latex(results: Results, name: str) -> str:
    frame = BUILDERS[name](results)
    return to_latex(frame, TABLES[name] + (" (synthetic data)" if results.synthetic else ""))
