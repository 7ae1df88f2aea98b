"""The page of the heavy-tail simulation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, shared_legend
from skewfield.report.material import Details
from skewfield.report.page import Page
from skewfield.studies.heavy_tails.experiment import FITS, LEVELS, VARIANCES

_CASE = ["simulation", "n"]


def comparison(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each simulation, n and fit. Coverages are percentages, and `_se` marks a Monte Carlo error."""
    means, errors, medians = (
        summary.pivot(index=[*_CASE, "method"], columns="parameter", values=name)
        for name in ("mean", "mc_error", "median")
    )
    rmse = means["beta_squared_error"] ** 0.5
    columns = {"rmse": rmse, "rmse_se": errors["beta_squared_error"] / (2 * rmse), "loglik": means["loglik"]}
    columns |= {"lambda": means["lambda"], "median_nu": medians["nu"]}
    columns |= {f"coverage_{level}": 100 * means[f"coverage_{level}"] for level in LEVELS}
    table = pd.DataFrame({**columns, "coverage_99_se": 100 * errors["coverage_99"]})
    cases = summary[_CASE].drop_duplicates().itertuples(index=False)
    order = pd.MultiIndex.from_tuples([(*case, fit) for case in cases for fit in FITS], names=[*_CASE, "fit"])
    return table.reindex(order).reset_index()


def findings(table: pd.DataFrame) -> list[str]:
    """Two sentences on how often the cases bear out the published claims."""
    wide = table.pivot(index=_CASE, columns="fit")
    rmse = wide["rmse"]
    loglik = wide["loglik"]
    miss = (wide["coverage_99"] - 99).abs()
    steps = [rmse[[f"{law}, {each}" for each in VARIANCES]].diff(axis=1).iloc[:, 1:] < 0 for law in ("normal", "t")]
    ordered = int(pd.concat(steps, axis=1).all(axis=1).sum())
    likelier = sum(int((loglik[f"t, {each}"] > loglik[f"normal, {each}"]).sum()) for each in VARIANCES)
    closer = sum(int((miss[f"t, {each}"] < miss[f"normal, {each}"]).sum()) for each in VARIANCES)
    pairs = len(VARIANCES) * len(wide)
    return [
        f"In {ordered} of {len(wide)} cases the error in β falls from constant to local to true variances under both "
        "laws, which is the published ordering.",
        f"Of {pairs} pairs of fits with the same variances, the t fit has the higher mean log-likelihood in "
        f"{likelier}, and its 99% intervals cover closer to 99% at held-out sites in {closer}.",
    ]


def _dots(table: pd.DataFrame, column: str, label: str, target: float | None) -> Figure:
    cases = table.groupby(_CASE, sort=False)
    figure, axes = panels(cases.ngroups, 4, 0.9, widest=3.5, sharey=target is not None)
    for panel, ((name, n), rows) in zip(axes, cases, strict=True):
        for law, colour, shift in (("normal", BLUE, -0.1), ("t", ORANGE, 0.1)):
            own = rows.set_index("fit").loc[[f"{law}, {each}" for each in VARIANCES]]
            places = np.arange(len(VARIANCES)) + shift
            margin = 2 * own[f"{column}_se"]
            panel.errorbar(places, own[column], margin, fmt="o", markersize=4, color=colour, label=f"{law} errors")
        if target is None:
            panel.set_ylim(bottom=0)
        else:
            panel.axhline(target, color=GREY, linewidth=0.8)
        panel.set_xticks(range(len(VARIANCES)), VARIANCES)
        panel.set_title(f"{name}\nn = {n}")
    figure.supylabel(label, fontsize=9)
    shared_legend(figure, axes)
    return figure


def write_up(page: Page, designs: Details, summary: pd.DataFrame) -> None:
    """Fill the page: the findings, the designs, figures of RMSE and coverage, and the table of the six fits."""
    table = comparison(summary)
    for finding in findings(table):
        page.lead(finding)
    page.text(
        "Sites are uniform over six regions, each with its own scale of t errors. Each sample is fitted with normal "
        "and t errors, and with variances that are constant, estimated from the neighbours, or true."
    )
    page.bullets(
        f"{name}: λ = {each['lambda']}, ν = {each['nu']}, {each['replicates']} replicates, t by {each['estimator']}"
        for name, each in designs.items()
    )
    bars = "Bars are two Monte Carlo standard errors either side."
    page.figure("rmse", _dots(table, "rmse", "RMSE of β", None), f"Root mean square error of the coefficients. {bars}")
    caption = f"Coverage of 99% intervals at held-out sites. {bars}"
    page.figure("coverage", _dots(table, "coverage_99", "Coverage (%)", 99), caption)
    page.table("six_fits", table, "The six fits. Coverage is in percent; se is a Monte Carlo standard error")
