"""The tables that every run of the flood study has. `rendering.build_table` finds each function by its name."""

import numpy as np
import pandas as pd

from skewfield.report import fits as of_fits
from skewfield.report.fits import stacked
from skewfield.studies.flood.positions import km_between, km_space
from skewfield.studies.flood.report import published as thesis
from skewfield.studies.flood.report.results import Results
from skewfield.studies.flood.stages.model_names import readable
from skewfield.studies.flood.stages.terms import RESPONSE

_FLOOD_METHODS = {
    "recommended": "Recommended model",
    "feh_pooling": "FEH with pooling",
    "quantile_regression": "Regression of at-site quantiles",
    "quantile_regression_donors": "Regression of at-site quantiles, with donors",
    "constant_growth": "Recommended QMED with one growth curve",
}


def flood_method(method: str) -> str:
    """The name in words of a method for design floods."""
    return _FLOOD_METHODS.get(method) or readable(method)


def scores(results: Results) -> pd.DataFrame:
    """Every score of every model, which is the study's comparison.csv."""
    return results["scores"].frame


def comparison(results: Results) -> pd.DataFrame:
    """The main scores of every model, best first."""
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
        "gain_strongest",
    ]
    return scores(results).filter(columns).sort_values("mspe")


def gains(results: Results) -> pd.DataFrame:
    """The recommended model's gain on the main baselines, by kind of catchment."""
    return results["gains"].frame


def design_floods(results: Results) -> pd.DataFrame:
    """The scores of each method's T-year floods at held-out gauges."""
    return results.flood_scores


def catchment_model(results: Results) -> pd.DataFrame:
    """The catchment process model's parameters, or no rows if it was not fitted."""
    return results["catchment"].frame.reindex(columns=["component", "parameter", "estimate"])


def estimates(results: Results) -> pd.DataFrame:
    """QMED and the design floods at the config's catchments."""
    rows = [
        {
            **{key: site[key] for key in ("id", "name", "qmed", "lower_95", "upper_95", "fse")},
            **{key: site.get(key) and site[key]["qmed"] for key in ("feh2008", "feh2025")},
            **{f"Q{flood['return_period']:g}": flood["flood"] for flood in site["floods"]},
            "warnings": len(site["warnings"]),
        }
        for site in results.estimates
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def models(results: Results) -> pd.DataFrame:
    """Each model in words."""
    table = scores(results)[["model", "description"]]
    return table.assign(name=table["model"].map(results.label))


def coverage(results: Results) -> pd.DataFrame:
    """The coverage of each model's intervals, and its proper scores."""
    return scores(results).filter(regex="^(model|coverage_.*|log_score|crps)$")


def flow_errors(results: Results) -> pd.DataFrame:
    """Each model's errors in m³/s, and not on the log scale."""
    return (
        results["scores"]
        .frame.filter(regex="^(model|.*_original)$")
        .rename(columns=lambda name: name.removesuffix("_original"))
    )


def fits(results: Results) -> pd.DataFrame:
    """Each variant's spatial and shape parameters, and its information criteria."""
    return of_fits.fits(results.summaries)


def coefficients(results: Results) -> pd.DataFrame:
    """Each variant's coefficients."""
    return of_fits.coefficients(results.summaries)


def shape_tests(results: Results) -> pd.DataFrame:
    """The tests of each variant's error law against simpler ones."""
    return of_fits.shape_tests(results.summaries)


def residual_checks(results: Results) -> pd.DataFrame:
    """The diagnostics of each variant's filtered residuals."""
    return of_fits.residual_checks(results.summaries)


def least_squares(results: Results) -> pd.DataFrame:
    """The coefficients of the explored terms, with no spatial term."""
    return pd.DataFrame(results["additive"].details["least_squares"]["coefficients"]).drop(columns="se_expected")


def dependence_tests(results: Results) -> pd.DataFrame:
    """Moran's I and the LM tests of the least-squares residuals, on each graph."""
    tests = {name: stored.frame for name, stored in results.each("dependence").items()}
    return stacked(tests, "graph", ["test", "statistic", "p", "expectation", "variance", "z"])


def additive_models(results: Results) -> pd.DataFrame:
    """Each additive model's fit, beside that of least squares."""
    explored = results["additive"].details
    compared = {"least squares": explored["least_squares"], **explored["additive"]}
    keys = ("parameters", "gcv", "aic", "adjusted_r2")
    return pd.DataFrame([{"model": name, **{key: fit[key] for key in keys}} for name, fit in compared.items()])


def additive_terms(results: Results) -> pd.DataFrame:
    """The test of each smooth term of the additive models."""
    rows = {name: fit["smooth_terms"] for name, fit in results["additive"].details["additive"].items()}
    return stacked(rows, "model", ["term", "edf", "F", "p"])


def terms(results: Results) -> pd.DataFrame:
    """Each term's definition, and its spread over the stations."""
    stored = results["terms"]
    values = stored.frame[[RESPONSE, *stored.details["definitions"]]]
    ranges = values.agg(["min", "median", "mean", "max", "std"]).T.reset_index(names="term")
    ranges.insert(1, "definition", ranges["term"].map(stored.details["definitions"]))
    return ranges


def graphs(results: Results) -> pd.DataFrame:
    """Each graph's rule, and the number and length of its links."""
    stations = results["stations"].frame
    places = km_space(stations, "station")
    ids = pd.Index(stations["station"])
    rows = []
    for name, stored in results.each("weights").items():
        links = stored.frame
        details = stored.details
        km = km_between(places[ids.get_indexer(links["source"])], places[ids.get_indexer(links["target"])])
        rows.append(
            {
                "graph": name,
                "rule": details["rule"]["name"].split(":")[0],
                "style": details["style"],
                "links": len(links),
                "mean_neighbours": len(links) / len(stations),
                "islands": len(details["islands"]),
                "median_km": np.median(km),
                "longest_km": km.max(),
            }
        )
    return pd.DataFrame(rows)


def dropped(results: Results) -> pd.DataFrame:
    """The gauges that the comparison leaves out, why, and whether the catchment model learns from them."""
    return results["dropped"].frame


def published(results: Results) -> pd.DataFrame:
    """Each value of the thesis that this run has a counterpart of. Outside the UK there is none."""
    columns = ["model", "quantity", "published", "this_run"]
    if not results.in_the_uk:
        return pd.DataFrame(columns=columns)
    rows = []
    for name, values in thesis.FITS.items():
        if fit := results.summaries.get(name):
            ours = {row["name"]: row["estimate"] for row in of_fits.parameters(fit)}
            ours |= {**fit["shape"], "AIC": fit["aic"]}
            rows += [(name, quantity, value, ours.get(quantity, np.nan)) for quantity, value in values.items()]
    if tests := results.each("dependence").get("delaunay"):
        ours = tests.frame.set_index("test")["statistic"]
        rows += [("ols on delaunay", test, value, ours[test]) for test, value in thesis.DELAUNAY_TESTS.items()]
    chosen = {name: fit["selection"]["eta"] for name, fit in results.summaries.items() if fit["selection"]}
    rows += [(name, "eta", value, chosen[name]) for name, value in thesis.ETA.items() if name in chosen]
    mspe = results.scores["mspe"]
    rows += [(name, "MSPE", value, mspe[name]) for name, value in thesis.MSPE.items() if name in mspe]
    return pd.DataFrame(rows, columns=columns)
