"""Summaries of simulated replicates, each with its Monte Carlo standard error."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewfield.arrays import Floats

Summary = tuple[str, str, float, float]

ZEROS_REMOVED, NON_ZEROS_KEPT = "sensitivity", "specificity"  # the thesis's names, the reverse of the usual ones
_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


def _mean(values: Floats) -> tuple[float, float]:
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return (float(values[0]) if len(values) else np.nan), np.nan
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def _of_parameter(name: str, rows: pd.DataFrame) -> Iterator[Summary]:
    estimates, truth, count = rows["estimate"].to_numpy(), float(rows["truth"].iloc[0]), len(rows)
    yield name, "truth", truth, np.nan
    yield name, "min", estimates.min(), np.nan
    for metric, share in _QUARTILES.items():
        # Half the distance between the order statistics one binomial standard error either side.
        spread = np.sqrt(share * (1 - share) / count)
        low, middle, high = np.quantile(estimates, np.clip([share - spread, share, share + spread], 0, 1))
        yield name, metric, middle, (high - low) / 2
    yield name, "max", estimates.max(), np.nan
    yield name, "bias", *_mean(estimates - truth)
    yield name, "variance", *_mean((estimates - estimates.mean()) ** 2 * (count / (count - 1) if count > 1 else np.nan))
    yield name, "rmse", np.sqrt(np.mean((estimates - truth) ** 2)), np.nan
    yield name, "coverage", *_mean(rows["covered"].to_numpy())


def _of_selection(slopes: pd.DataFrame) -> Iterator[Summary]:
    right = (slopes["estimate"] == 0) == (slopes["truth"] == 0)
    for metric, among in ((ZEROS_REMOVED, slopes["truth"] == 0), (NON_ZEROS_KEPT, slopes["truth"] != 0)):
        yield "", metric, *_mean(right[among].groupby(slopes["replicate"]).mean().to_numpy(float))
    yield "", "exactly_right", *_mean(right.groupby(slopes["replicate"]).all().to_numpy(float))
    for name, rows in slopes.groupby("parameter", sort=False):
        yield name, "kept", *_mean((rows["estimate"] != 0).to_numpy(float))


def summarise_replicates(replicates: pd.DataFrame, selection: bool) -> pd.DataFrame:
    """A row for each parameter and metric. Failed fits are counted and left out; boundary fits stay in."""
    replicates = replicates.sort_values("replicate", kind="stable")
    fits, good = replicates.drop_duplicates("replicate"), replicates[~replicates["failed"]]
    counts = {"replicates": len(fits), "failed": fits["failed"].sum(), "boundary": fits["boundary"].sum()}
    rows: list[Summary] = [("", metric, float(count), np.nan) for metric, count in counts.items()]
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
    keys, rows = ["simulation", "n", "method", "parameter"], []
    columns = [*keys, "replicate", "estimate", "truth", "covered", "failed"]
    ordered = replicates.reindex(columns=columns).sort_values("replicate", kind="stable")
    for labels, group in ordered.groupby(keys, sort=False):
        good = group[group["failed"].ne(True) & group["estimate"].notna()]
        estimates, truths, covered = good[["estimate", "truth", "covered"]].to_numpy(float).T
        row = {**dict(zip(keys, labels, strict=True)), "replicates": len(group), "failed": len(group) - len(good)}
        row |= dict(zip(("mean", "mc_error"), _mean(estimates), strict=True))
        row |= {"median": good["estimate"].median(), "truth": _mean(truths)[0], "bias": _mean(estimates - truths)[0]}
        rows.append({**row, "rmse": np.sqrt(_mean((estimates - truths) ** 2)[0]), "coverage": _mean(covered)[0]})
    return pd.DataFrame(rows)
