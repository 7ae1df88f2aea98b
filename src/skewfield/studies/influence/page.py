"""The page of a regression with noisy covariates and its influential sites."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.errors import listing
from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, shared_legend
from skewfield.report.figures.sites import axis_labels, east_west_scale, site_map
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.influence.api import InfluenceFit

_NAMED = 6
_CASE = ["simulation", "n"]


def influence_figure(sites: pd.DataFrame, threshold: float, details: Details) -> Figure:
    """Influence on the map and against the residual. The first few flagged rows of `sites` are named."""
    figure, (on_map, by_residual) = panels(2, 2, 0.85)
    xy = sites[["x", "y"]].to_numpy()
    flagged = sites[sites["flagged"]]
    drawn = site_map(on_map, xy, sites["influence"].to_numpy(), cmap="YlGnBu", vmin=0)
    figure.colorbar(drawn, ax=on_map, label="Influence, B", shrink=0.8)
    on_map.scatter(flagged["x"], flagged["y"], s=110, facecolors="none", edgecolors=ORANGE)
    east, north = axis_labels(details["geographic"], details["units"])
    on_map.set(aspect=1 / east_west_scale(xy[:, 1], details["geographic"]), xlabel=east, ylabel=north)
    by_residual.scatter(
        sites["residual"], sites["influence"], s=12, c=np.where(sites["flagged"], ORANGE, BLUE), linewidths=0
    )
    by_residual.axhline(threshold, color=GREY, linewidth=0.8, linestyle="--")
    by_residual.set(xlabel=f"{details['response']} less its trend", ylabel="Influence, B")
    by_residual.margins(0.08)
    for site in flagged.head(_NAMED).to_dict("records"):
        for panel, place in ((on_map, (site["x"], site["y"])), (by_residual, (site["residual"], site["influence"]))):
            panel.annotate(site["id"][:16], place, xytext=(6, 4), textcoords="offset points", fontsize=7)
    return figure


def _strongest_first(sites: pd.DataFrame) -> pd.DataFrame:
    return sites.sort_values("influence", ascending=False, kind="stable")


def fit_figure(fit: InfluenceFit) -> Figure:
    """What `InfluenceFit.plot` draws."""
    details = {**fit.sample.sites.map_details, "response": fit.sample.formula.response.label}
    return influence_figure(_strongest_first(fit.sites()), fit.influence.threshold, details)


def write_up(page: Page, settings: Details, tables: Tables, details: Details) -> None:
    """The influential sites, and then the fit."""
    sites = _strongest_first(tables["sites"])
    flagged = sites[sites["flagged"]]
    coefficients = tables["coefficients"]
    if len(flagged):
        share = flagged["influence"].sum() / sites["influence"].sum()
        page.lead(
            f"Influential sites: {len(flagged)} of {len(sites)}, with {share:.0%} of all the influence on the fit. "
            f"Check their records, the strongest first: {listing(flagged['id'], _NAMED)}."
        )
    else:
        page.lead(f"None of the {len(sites)} sites stands out for its influence on the fit.")
    for row in coefficients.to_dict("records"):
        if settings["error_sd"].get(row["term"]):
            interval = f" (95% interval {row['lower']:.3g} to {row['upper']:.3g})" if np.isfinite(row["se"]) else ""
            page.lead(
                f"Allowing for the error in {row['term']} moves its coefficient from {row['uncorrected']:.3g} to "
                f"{row['estimate']:.3g}{interval}."
            )
    page.section("Influential sites")
    page.text(
        "B runs from 0 to 1, and measures how far the coefficients and the covariance move when a site's weight "
        "changes a little. A site is flagged above the mean plus two standard deviations. That flags a few sites "
        "even in clean data, so it is a reason to check a record and not to delete it."
    )
    caption = "Influence on the map, and against the residual. Orange marks the sites above the dashed threshold."
    page.figure("influence", influence_figure(sites, details["threshold"], details), caption)
    if len(flagged):
        caption = (
            "Flagged sites. h_max is the site's part in the change of weights that moves the fit most. "
            "The coefficient share is the part of its influence that acts on the trend, and not on the covariance"
        )
        page.table("flagged", flagged.drop(columns="flagged"), caption)
    page.table("sites", sites, "Every site", open=False)
    page.section("The fit")
    page.text(f"{settings['formula']}, with a nugget and a field of {settings['covariance']} covariance.")
    page.table("coefficients", coefficients, "Coefficients with 95% intervals, which take the covariance as known")
    scaling = ", and is a in exp(−h/a)" if settings["covariance"] == "exponential" else ""
    caption = f"The partial sill and the nugget are variances. The range is in {details['units']}{scaling}"
    page.table("covariance", tables["covariance"], caption)
    page.dropped(tables["dropped"])


def _slopes(replicates: pd.DataFrame) -> Figure:
    slopes = replicates[(replicates["parameter"] == "beta_2") & replicates["failed"].ne(True)]
    cases = slopes.groupby(_CASE, sort=False)
    figure, axes = panels(cases.ngroups, 3, 0.7, sharex=True)
    edges = np.linspace(slopes["estimate"].min(), slopes["estimate"].max(), 40).tolist()
    for panel, ((name, n), rows) in zip(axes, cases, strict=True):
        for method, colour in (("uncorrected", ORANGE), ("corrected", BLUE)):
            panel.hist(rows.loc[rows["method"] == method, "estimate"], edges, color=colour, alpha=0.6, label=method)
        panel.axvline(rows["truth"].iloc[0], color="black", linewidth=0.8)
        panel.set(title=f"{name}, n = {n}", xlabel="Second slope", ylabel="Replicates")
    shared_legend(figure, axes)
    return figure


def write_up_simulations(page: Page, designs: Details, replicates: pd.DataFrame, summary: pd.DataFrame) -> None:
    """The slopes with and without the correction, and how often the planted sites are flagged."""
    for (name, n), rows in summary.groupby(_CASE, sort=False):
        own = rows.set_index(["method", "parameter"])
        fixed = own.xs("corrected")
        naive = own.xs("uncorrected")
        means = fixed["mean"]
        count = fixed["replicates"].iloc[0] - fixed["failed"].iloc[0]
        if not count:
            page.lead(f"{name}, n = {n}: no corrected fit converged.")
        elif designs[str(name)]["planted"]:
            page.lead(
                f"{name}, n = {n}: planted site 2 is flagged in {means['site_2_flagged']:.0%} of fits and site 62 in "
                f"{means['site_62_flagged']:.0%}. Site 2 is the stronger in {means['site_2_stronger']:.0%}."
            )
        else:
            page.lead(
                f"{name}, n = {n}: a slope of {fixed['truth']['beta_2']:g} averages {naive['mean']['beta_2']:.2f} "
                f"uncorrected and {means['beta_2']:.2f} corrected. {means['nugget_at_bound'] * count:.0f} of {count} "
                "corrected fits have the nugget at its floor."
            )
    page.text(
        "Sites are uniform in a square of side 100. Two standard normal covariates with slopes 2 and 3 are seen "
        "with error. The nugget is 5, and the field has variance 10 and correlation exp(−(h/15)²)."
    )
    if replicates["failed"].ne(True).any():
        page.figure("slopes", _slopes(replicates), "Estimates of the second slope. The line is its true value.")
