"""The page on prevalence or rates from counts."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from skewfield.geostat.variogram import practical_factor
from skewfield.io.exports import rounded_text
from skewfield.report.figures.latent import maps, quartiles, shared_scale, side_by_side
from skewfield.report.figures.look import BLUE, panels
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.counts.api import CountsFit


def _profile(table: pd.DataFrame, units: str) -> Figure:
    gains = table["pairwise_loglik"] - table["pairwise_loglik"].max()
    shown = {"Pairwise log-likelihood, less the best": gains, "Field sd": table["field sd"]}
    shown |= {f"Range ({units})": table["field range"], table.columns[3]: table.iloc[:, 3]}
    figure, axes = panels(len(shown), 4, 1.0)
    for panel, (label, values) in zip(axes, shown.items(), strict=True):
        panel.plot(table["lambda0"], values, "o-", color=BLUE, markersize=4)
        panel.set(xlabel="λ0", ylabel=label)
    return figure


def _site_maps(sites: pd.DataFrame, label: str, geographic: bool) -> Figure:
    ends = shared_scale(sites, "observed", "predicted")
    shown = {"Observed": ("observed", label, ends), "Smoothed": ("predicted", label, ends)}
    return maps(sites, shown, False, geographic)


def fit_figure(fit: CountsFit) -> Figure:
    """The crude prevalence or rate at each surveyed site, beside the model's."""
    label = "Share of trials" if fit.data.survey.counts.binomial else "Count per unit of exposure"
    return _site_maps(fit.predict(), label, bool(fit.data.sample.sites.centre))


def _leads(page: Page, settings: Details, tables: Tables, units: str, what: str) -> None:
    rows = tables.get("predictions", tables["sites"]).dropna(subset="predicted")
    if "grid" in settings:
        places = "cells"
    elif "predictions" in tables:
        places = "new sites"
    else:
        places = "surveyed sites"
    low, middle, high = (rounded_text(x) for x in rows["predicted"].quantile([0, 0.5, 1]))
    page.lead(
        f"Over the {len(rows):,} {places} the predicted {what} runs from {low} to {high}; its median is {middle}."
    )
    if "threshold" in settings:
        above = (rows["exceedance"] >= 0.9).sum()
        below = (rows["exceedance"] <= 0.1).sum()
        page.lead(
            f"With a probability of 90% or more it is above {settings['threshold']:g} in {above:,} of them, and "
            f"below in {below:,}. The rest are in doubt."
        )
    found = tables["estimates"].set_index("parameter")["estimate"]
    reach = rounded_text(found["field range"] * practical_factor(settings["covariance"]))
    skew = ""
    if "field d" in found:
        side = "high" if found["field d"] > 0 else "low"
        skew = f" Its long tail is towards {side} values (d = {found['field d']:.2f})."
    page.lead(f"The field's practical range is about {reach} {units}.{skew}")


def write_up(page: Page, settings: Details, tables: Tables, about: Details) -> None:
    """Fill the page from the tables of all the parts. `about` is the details of the part `data`."""
    binomial = settings["family"] == "binomial"
    units = about["units"]
    level = f"{100 * settings['level']:g}%"
    what = "prevalence" if binomial else "rate"
    scale = "logit" if binomial else "log"
    label = "Share of trials" if binomial else f"Count per unit of {settings.get('exposure', 'exposure')}"
    _leads(page, settings, tables, units, what)
    page.section("Maps")
    rows = tables.get("predictions", tables["sites"])
    shown: dict[str, Any] = {f"Predicted {what}": ("predicted", label, {})}
    shown["Uncertainty"] = ("latent_sd", f"Standard deviation of the {scale}", {"cmap": "magma_r"})
    if "threshold" in settings:
        colours = {"cmap": "RdBu_r", "vmin": 0, "vmax": 1}
        shown[f"Above {settings['threshold']:g}"] = ("exceedance", "Probability", colours)
    caption = "Posterior means and spreads at the file's coordinates. The field's parameters are taken as known."
    if settings["field"] == "absolute":
        caption += " The maps use the skewed field's mean and covariance, not the shape of its tails."
    page.figure("map", maps(rows, shown, "grid" in settings, about["geographic"]), caption)
    sites = tables["sites"]
    caption = f"The crude {what} at each of the {len(sites):,} surveyed sites, and the model's."
    page.figure("sites", _site_maps(sites, label, about["geographic"]), caption)
    page.section("Estimates")
    page.text(
        f"The {settings['field']} field, with {settings['covariance']} correlation, was fitted to {about['pairs']:,} "
        f"pairs of sites within {rounded_text(about['radius'])} {units} of each other."
    )
    scaling = "exp(−h/a)" if settings["covariance"] == "exponential" else "ρ(h/a)"
    caption = f"On the {scale} scale; the range is a in {scaling}, in {units}"
    if settings["bootstrap"] > 1:
        caption += f". Standard errors and {level} intervals are from {settings['bootstrap']} simulated surveys"
    page.table("estimates", tables["estimates"].dropna(axis=1, how="all"), caption)
    if "profile" in tables:
        page.section("Sensitivity to λ0")
        caption = (
            "The fit at each fixed λ0. Each site is in many pairs, so differences of the pairwise log-likelihood are "
            "far larger than those of a likelihood, and are no test."
        )
        page.figure("profile", _profile(tables["profile"], units), caption)
        page.table("profile", tables["profile"], "The fit at each λ0", open=False)
    page.section("Tables")
    if "predictions" in tables:
        page.table("predictions", rows, f"The predicted {what}, with {level} intervals", open=False)
    page.table("sites", sites, f"The {what} at the surveyed sites, with {level} intervals", open=False)
    page.dropped(tables["dropped"])


def write_up_simulations(page: Page, replicates: pd.DataFrame, summary: pd.DataFrame) -> None:
    """Add how well each design's fits recovered the truth."""
    table = side_by_side(summary, "median")
    for row in table[table["method"] == "skew"].to_dict("records"):
        page.lead(
            f"In {row['simulation']}, with {row['n']} sites, the skew fit's median variance is {row['variance']:.2f} "
            f"for a true 1, and its median range {row['range']:.2f} for a true 3."
        )
    page.text("Sites are uniform on a square of side 10, each paired with 12 others within a distance of 3.")
    caption = "Medians and quartiles of the estimates. The grey bars are the truth."
    page.figure("estimates", quartiles(replicates, ("intercept", "variance", "range", "d")), caption)
    page.table("medians", table, "Medians of the estimates")
