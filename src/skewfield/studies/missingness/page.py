"""The page on responses that are missing not at random."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.io.exports import rounded_text
from skewfield.report.figures.latent import maps, quartiles, shared_scale, side_by_side
from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, shared_legend
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.missingness.api import MEAN, MissingnessFit

_MODELS = ("joint", "ignorable")


def scores(filled: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    """Each model's errors at the gaps whose true value is known."""
    rows = filled.assign(truth=truth.to_numpy()).dropna(subset=["truth", "joint"])
    found = []
    for model in _MODELS:
        errors = rows[model] - rows["truth"]
        inside = rows["truth"].between(rows[f"{model}_lower"], rows[f"{model}_upper"])
        found.append([model, len(rows), errors.mean(), np.sqrt((errors**2).mean()), inside.mean()])
    return pd.DataFrame(found, columns=["model", "gaps", "bias", "rmse", "coverage"])


def _sweep(table: pd.DataFrame, alpha1: float, response: str) -> Figure:
    figure, axes = panels(2, 2, 0.65, sharex=True)
    axes[0].fill_between(table["alpha1"], table["lower"], table["upper"], color=BLUE, alpha=0.2, linewidth=0)
    labels = {"mean": f"Mean of {response} over all sites", "log_posterior": "Log posterior, less the joint fit's"}
    for panel, (column, label) in zip(axes, labels.items(), strict=True):
        panel.plot(table["alpha1"], table[column], "o-", color=BLUE, markersize=4)
        panel.axvline(0, color=GREY, linewidth=0.8, label="ignorable")
        panel.axvline(alpha1, color=ORANGE, linewidth=0.8, label="joint fit")
        panel.set(xlabel=f"α1 (log odds of a gap per unit of {response})", ylabel=label)
    shared_legend(figure, axes)
    return figure


def _maps(rows: pd.DataFrame, about: Details, gridded: bool) -> Figure:
    response = about["response"]
    rows = rows.assign(change=rows["joint"] - rows["ignorable"])
    if "observed" in rows:
        rows = rows.fillna({"joint": rows["observed"], "ignorable": rows["observed"]})
    first = "observed" if "observed" in rows else "ignorable"
    colours = shared_scale(rows, first, "joint")
    limit = rows["change"].abs().max()
    shown = {
        first.capitalize(): (first, response, colours),
        "Joint fit": ("joint", response, colours),
        "Joint less ignorable": ("change", response, {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}),
        "Standard deviation of the joint fit": ("joint_sd", response, {"cmap": "magma_r"}),
    }
    return maps(rows, shown, gridded, about["geographic"])


def fit_figure(fit: MissingnessFit) -> Figure:
    """What was observed, the gaps filled by the joint fit, and how far that is from the ignorable one."""
    sample = fit.data.sample
    about = {"response": sample.formula.response.label, "geographic": bool(sample.sites.centre)}
    return _maps(fit.filled(), about, fit.data.gridded)


def write_up(page: Page, settings: Details, tables: Tables, about: Details) -> None:
    """Fill the page from the tables of all the parts. `about` is the details of the part `data`."""
    filled = tables["filled"]
    response = about["response"]
    level = f"{100 * settings['level']:g}%"
    found: Any = tables["estimates"].set_index(["model", "parameter"]).to_dict("index")
    gridded = "cells_across" in settings
    places = "cells" if gridded else "sites"
    alpha1 = found["joint", "alpha1"]

    def worded(row: Details) -> str:
        estimate, lower, upper = (rounded_text(row[name]) for name in ("estimate", "lower", "upper"))
        return f"{estimate} ({level} interval {lower} to {upper})"

    page.lead(
        f"The mean of {response} over all {len(filled):,} {places} is {worded(found['joint', MEAN])} by the joint fit, "
        f"and {worded(found['ignorable', MEAN])} if the {filled['observed'].isna().sum():,} gaps are ignorable. The "
        f"observed values average {rounded_text(filled['observed'].mean())}."
    )
    verdict = "The gaps show no clear link with the response"
    if alpha1["lower"] * alpha1["upper"] > 0:
        verdict = f"Gaps are likelier where {response} is {'high' if alpha1['estimate'] > 0 else 'low'} for its trend"
    page.lead(f"{verdict}: α1 is {worded(alpha1)}.")
    page.section("Maps")
    caption = "What was observed, and the gaps filled with posterior means, at the file's coordinates."
    page.figure("filled", _maps(filled, about, gridded), caption)
    if "predictions" in tables:
        caption = "Predictions of a new observation under each fit."
        page.figure("predictions", _maps(tables["predictions"], about, "grid" in settings), caption)
    page.section("Sensitivity to α1")
    caption = f"The fit at each fixed α1, with a {level} band that takes the field's parameters as known."
    page.figure("sweep", _sweep(tables["sweep"], alpha1["estimate"], response), caption)
    page.table("sweep", tables["sweep"], "The fit at each α1", open=False)
    page.section("Estimates")
    caption = (
        f"With {level} intervals. The log odds of a gap are alpha0 + alpha1 times the field. At the range, in "
        f"{about['units']}, the field's correlation is 0.14"
    )
    page.table("estimates", tables["estimates"], caption)
    if "truth" in tables and (scored := scores(filled, tables["truth"]["truth"]))["gaps"].all():
        joint, ignorable = map(rounded_text, scored["rmse"])
        page.lead(
            f"Against the true values at {scored['gaps'][0]:,} gaps, the root mean squared error is {joint} for the "
            f"joint fit and {ignorable} for the ignorable one."
        )
        page.table("scores", scored, f"Errors at the gaps, and the share inside the {level} intervals")
    page.table("filled", filled, "The observed value, or both predictions", open=False)
    if "predictions" in tables:
        page.table("predictions", tables["predictions"], "Predictions at the new sites", open=False)
    page.dropped(tables.get("dropped"))


def write_up_simulations(page: Page, replicates: pd.DataFrame, summary: pd.DataFrame) -> None:
    """Add how well each design's fits recovered the truth and filled the gaps."""
    table = side_by_side(summary, "mean")
    for (name, n), rows in table.groupby(["simulation", "n"], sort=False):
        errors = " and ".join(
            f"{rounded_text(r['mse at gaps'])} for the {r['method']} fit" for r in rows.to_dict("records")
        )
        page.lead(f"In {name}, with {n} sites, the mean squared error at the gaps is {errors}.")
    page.text("Sites are uniform on a square of side 1000. The trend is 15 − 0.01 × northing, and the range 200.")
    caption = "Medians and quartiles of the estimates. The grey bars are the truth."
    page.figure("estimates", quartiles(replicates, ("Intercept", "field sd", "range", "alpha1")), caption)
    page.table("means", table, "Means of the estimates, and mean squared errors of prediction")
