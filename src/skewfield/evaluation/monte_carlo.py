"""Summaries of simulated replicates, each with its Monte Carlo standard error.

Over R replicates, the bias is the mean of estimate − truth, the RMSE the root of its mean square, and the coverage the
share of intervals that hold the truth. The Monte Carlo error of a mean is the standard deviation over √R.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewfield.arrays import Floats

# A parameter, a metric, its value and its Monte Carlo error.
Metric = tuple[str, str, float, float]

# The thesis's names, which are the reverse of the usual ones.
ZEROS_REMOVED = "sensitivity"
NON_ZEROS_KEPT = "specificity"
_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


def _mean(values: Floats) -> tuple[float, float]:
    """The mean of the values that are not missing, and its Monte Carlo error."""
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return (float(values[0]) if len(values) else np.nan), np.nan
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def _accuracy(rows: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """The bias, RMSE and coverage of one parameter's replicates, each with its Monte Carlo error if it has one."""
    errors = rows["estimate"].to_numpy(float) - rows["truth"].to_numpy(float)
    return {
        "bias": _mean(errors),
        "rmse": (np.sqrt(_mean(errors**2)[0]), np.nan),
        "coverage": _mean(rows["covered"].to_numpy(float)),
    }


def _of_parameter(name: str, rows: pd.DataFrame) -> Iterator[Metric]:
    estimates = rows["estimate"].to_numpy()
    truth = float(rows["truth"].iloc[0])
    count = len(rows)
    yield name, "truth", truth, np.nan
    yield name, "min", estimates.min(), np.nan
    for metric, share in _QUARTILES.items():
        # Half the distance between the order statistics one binomial standard error either side.
        spread = np.sqrt(share * (1 - share) / count)
        low, middle, high = np.quantile(estimates, np.clip([share - spread, share, share + spread], 0, 1))
        yield name, metric, middle, (high - low) / 2
    yield name, "max", estimates.max(), np.nan
    accuracy = _accuracy(rows)
    bessel_correction = count / (count - 1) if count > 1 else np.nan
    yield name, "bias", *accuracy["bias"]
    yield name, "variance", *_mean((estimates - estimates.mean()) ** 2 * bessel_correction)
    yield name, "rmse", *accuracy["rmse"]
    yield name, "coverage", *accuracy["coverage"]


def _of_selection(slopes: pd.DataFrame) -> Iterator[Metric]:
    """How often selection kept the true slopes and removed the true zeros."""
    right = (slopes["estimate"] == 0) == (slopes["truth"] == 0)
    for metric, among in ((ZEROS_REMOVED, slopes["truth"] == 0), (NON_ZEROS_KEPT, slopes["truth"] != 0)):
        yield "", metric, *_mean(right[among].groupby(slopes["replicate"]).mean().to_numpy(float))
    yield "", "exactly_right", *_mean(right.groupby(slopes["replicate"]).all().to_numpy(float))
    for name, rows in slopes.groupby("parameter", sort=False):
        yield name, "kept", *_mean((rows["estimate"] != 0).to_numpy(float))


def summarise_replicates(replicates: pd.DataFrame, selection: bool) -> pd.DataFrame:
    """A row for each parameter and metric. Failed fits are counted and left out; boundary fits stay in."""
    replicates = replicates.sort_values("replicate", kind="stable")
    fits = replicates.drop_duplicates("replicate")
    good = replicates[~replicates["failed"]]
    counts = {"replicates": len(fits), "failed": fits["failed"].sum(), "boundary": fits["boundary"].sum()}
    rows: list[Metric] = [("", metric, float(count), np.nan) for metric, count in counts.items()]
    for name, group in good.groupby("parameter", sort=False):
        rows += _of_parameter(name, group)
    if selection:
        rows += _of_selection(good[good["role"] == "slope"])
    return pd.DataFrame(rows, columns=["parameter", "metric", "value", "mc_error"])


def summarise_designs(replicates: pd.DataFrame) -> pd.DataFrame:
    """`summarise_replicates` for each simulation and size, one above another."""
    summaries = []
    for (name, n, _), rows in replicates.groupby(["simulation", "n", "size_asked"], sort=False):
        summary = summarise_replicates(rows, selection=bool(rows["selection"].iloc[0]))
        summaries.append(summary.assign(simulation=name, n=n))
    return pd.concat(summaries, ignore_index=True)[["simulation", "n", "parameter", "metric", "value", "mc_error"]]


def summarise_methods(replicates: pd.DataFrame) -> pd.DataFrame:
    """A row for each simulation, n, method and parameter. `truth`, `covered` and `failed` are optional columns."""
    keys = ["simulation", "n", "method", "parameter"]
    rows = []
    columns = [*keys, "replicate", "estimate", "truth", "covered", "failed"]
    ordered = replicates.reindex(columns=columns).sort_values("replicate", kind="stable")
    for labels, group in ordered.groupby(keys, sort=False):
        good = group[group["failed"].ne(True) & group["estimate"].notna()]
        row = {**dict(zip(keys, labels, strict=True)), "replicates": len(group), "failed": len(group) - len(good)}
        row["mean"], row["mc_error"] = _mean(good["estimate"].to_numpy(float))
        row["median"] = good["estimate"].median()
        row["truth"] = _mean(good["truth"].to_numpy(float))[0]
        rows.append(row | {metric: value for metric, (value, _) in _accuracy(good).items()})
    return pd.DataFrame(rows)
