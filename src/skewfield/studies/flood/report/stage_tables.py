"""Tables of the further stages: selection, spatial structure, simulation and sweeps."""

import pandas as pd

from skewfield.evaluation.monte_carlo import NON_ZEROS_KEPT, ZEROS_REMOVED
from skewfield.report.fits import stacked
from skewfield.studies.flood.report.published import SIMULATIONS
from skewfield.studies.flood.report.results import Results

_KEYS = ["simulation", "n", "parameter"]
_RATE_WORDS = {ZEROS_REMOVED: "zeros_set_to_zero", NON_ZEROS_KEPT: "non_zeros_kept"}


def selected_terms(results: Results) -> pd.DataFrame:
    """The terms that each selecting variant chose, and its MSPE with and without selection in each fold."""
    rows = []
    mspe = results.scores["mspe"]
    for name, fit in results.summaries.items():
        if selection := fit["selection"]:
            terms = [term for term in selection["selected"] if term != "Intercept"]
            scores = {"mspe_selected_in_each_fold": mspe[name], "mspe_selected_once": mspe[f"{name}_select_once"]}
            rows.append(
                {"model": name, **scores, "eta": selection["eta"], "count": len(terms), "terms": ", ".join(terms)}
            )
    return pd.DataFrame(rows).astype({"eta": float})


def selection_frequency(results: Results) -> pd.DataFrame:
    """The share of folds that chose each term, with a column a variant."""
    table = results.selection_frequency.reset_index(names="term")
    table.attrs["users_columns"] = True
    return table


def _paths(results: Results, method: str, columns: list[str]) -> pd.DataFrame:
    selections = {name: fit["selection"] for name, fit in results.summaries.items() if fit["selection"]}
    paths = {name: selection["path"] for name, selection in selections.items() if selection["method"] == method}
    return stacked(paths, "model", [*columns, "bic", "converged", "chosen"])


def backward_paths(results: Results) -> pd.DataFrame:
    """Each step of each backward selection."""
    return _paths(results, "backward", ["step", "dropped", "p", "parameters", "loglik", "aic"])


def lasso_paths(results: Results) -> pd.DataFrame:
    """Each penalty that each lasso tried."""
    return _paths(results, "lasso", ["eta", "parameters", "loglik"])


def variogram_models(results: Results) -> pd.DataFrame:
    """The variograms fitted to the least-squares residuals, if any were."""
    return results.table_set("structure")[0].get("models", pd.DataFrame(columns=["model"]))


def influential_gauges(results: Results) -> pd.DataFrame:
    """The gauges whose influence stands out, greatest first."""
    gauges = results.table_set("structure")[0].get("influence", pd.DataFrame(columns=["influence", "flagged"]))
    return gauges.loc[gauges["flagged"]].drop(columns="flagged").sort_values("influence", ascending=False)


def joint_floods(results: Results) -> pd.DataFrame:
    """The chance that the chosen gauges flood in one water year."""
    return results.table_set("joint")[0]["joint"]


def joint_flood_check(results: Results) -> pd.DataFrame:
    """How often pairs of gauges flooded together, beside what the model expects."""
    return results.table_set("joint")[0]["tail"]


def smooth_terms(results: Results) -> pd.DataFrame:
    """The test of each smooth term of the variants."""
    return stacked(
        {name: fit["smooth_terms"] for name, fit in results.summaries.items()}, "model", ["term", "edf", "F", "p"]
    )


def _wide(results: Results, metrics: list[str], selecting: bool | None) -> pd.DataFrame:
    """A column for each metric, with its Monte Carlo error and published value where there are any.

    `selecting` says whether the simulations are those that select terms or those that do not. None takes both.
    """
    stored = results["simulations"]
    names = [name for name, design in stored.details.items() if selecting in (None, bool(design.get("select")))]
    of_the_thesis = SIMULATIONS if results.in_the_uk else {}
    rows: dict[tuple[object, ...], dict[str, float]] = {}
    for name, n, parameter, metric, value, error in stored.frame.itertuples(index=False):
        if name in names and metric in metrics:
            column = _RATE_WORDS.get(metric, metric)
            published = of_the_thesis.get((name, parameter, metric), {}).get(n)
            cells = {column: value, f"{column}_mc_error": error, f"{column}_published": published}
            rows.setdefault((name, n, parameter), {}).update(cells)
    table = pd.DataFrame(list(rows.values()), dtype=float).dropna(axis=1, how="all")
    keys = pd.DataFrame(list(rows), columns=_KEYS)
    return pd.concat([keys if any(keys["parameter"]) else keys.drop(columns="parameter"), table], axis=1)


def simulation_designs(results: Results) -> pd.DataFrame:
    """What each simulation draws and fits."""
    rows = []
    for name, design in results["simulations"].details.items():
        options = dict(design.get("lasso", {}))
        if design.get("true_weights"):
            options["weights"] = "from the true values"
        selection = ", ".join([design.get("select", ""), *(f"{key} {value}" for key, value in options.items())])
        rows.append(
            {
                "simulation": name,
                "model": design["model"],
                "graph": design["graph"]["weights"],
                "lambda": design.get("lambda"),
                "sigma": design["sigma"],
                "simulated": design["errors"],
                "shape": ", ".join(f"{value:g}" for value in design["shape"]),
                "fitted": design["fitted"],
                "selection": selection,
            }
        )
    return pd.DataFrame(rows)


def simulation_counts(results: Results) -> pd.DataFrame:
    """How many fits each simulation made, and how many failed or ended on a boundary."""
    return _wide(results, ["replicates", "failed", "boundary"], None)


def simulation_quantiles(results: Results) -> pd.DataFrame:
    """The five-number summary of each simulated estimate."""
    return _wide(results, ["truth", "min", "lower_quartile", "median", "upper_quartile", "max"], False)


def simulation_accuracy(results: Results) -> pd.DataFrame:
    """The bias, variance and coverage of each simulated estimate."""
    return _wide(results, ["bias", "variance", "coverage"], False)


def simulation_selection(results: Results) -> pd.DataFrame:
    """How often selection found the true terms."""
    return _wide(results, [ZEROS_REMOVED, NON_ZEROS_KEPT, "exactly_right"], True)


def simulation_selection_terms(results: Results) -> pd.DataFrame:
    """How often selection kept each term, with its bias and variance."""
    return _wide(results, ["truth", "bias", "variance", "kept"], True)


def sweeps(results: Results) -> pd.DataFrame:
    """The headline measures, a row a point; sweeps.parquet has them all."""
    tidy = results["sweeps"].frame
    settings = list(tidy.columns.drop(["point", "parameter", "metric", "value", "mc_error"]))
    overall = (tidy["parameter"] == "") & tidy["metric"].isin(["mspe", "coverage_95", "aic", "failed", *_RATE_WORDS])
    spatial = (tidy["parameter"] == "lambda") & tidy["metric"].isin(["estimate", "bias", "variance", "coverage"])
    shown = tidy[overall | spatial].drop_duplicates(["point", "n", "parameter", "metric"])
    shown = shown.assign(measure=(shown["parameter"] + "_" + shown["metric"].replace(_RATE_WORDS)).str.strip("_"))
    values = shown.pivot(index=["point", "n"], columns="measure", values="value")[list(dict.fromkeys(shown["measure"]))]
    return shown.drop_duplicates(["point", "n"]).join(values, on=["point", "n"])[[*settings, *values.columns]]
