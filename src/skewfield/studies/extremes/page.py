"""The page of a study of spatial extremes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.errors import listing
from skewfield.io.exports import rounded_text, significant
from skewfield.report.figures.dependence import NAMES, coefficient_figure, joint_figure
from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, plain_numbers, shared_legend
from skewfield.report.figures.sites import site_map
from skewfield.report.material import Details
from skewfield.report.page import Page
from skewfield.studies.extremes.pareto import Screen, pareto_level


def _station_map(stations: pd.DataFrame, chosen: list[str], unit: str) -> Figure:
    figure, (panel,) = panels(1, 1, 0.8, widest=6.5)
    drawn = site_map(panel, stations[["x", "y"]].to_numpy(), stations["maxima"].to_numpy(float))
    for name, x, y in stations.loc[stations["station"].isin(chosen), ["station", "x", "y"]].to_numpy():
        panel.plot(x, y, "o", markersize=11, markerfacecolor="none", color=ORANGE)
        panel.annotate(name, (x, y), xytext=(7, 5), textcoords="offset points", fontweight="bold")
    panel.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})")
    figure.colorbar(drawn, ax=panel, label="Maxima on record", shrink=0.8)
    return figure


def screen_figure(screen: Screen) -> Figure:
    """The scenarios above the threshold at their empirical return periods, with the fitted law."""
    above = np.sort(screen.severity[screen.severity > screen.threshold])[::-1]
    periods = (len(screen.severity) + 1) / np.arange(1, len(above) + 1)
    spacing = len(screen.severity) / len(above)
    curve = np.geomspace(spacing, max(periods[0], screen.return_period), 100)
    levels = pareto_level(screen.threshold, screen.scale, screen.shape, curve / spacing)
    figure, (panel,) = panels(1, 1, 0.65, widest=6.5)
    panel.plot(periods, above, "o", color=GREY, markersize=3, label="Scenarios")
    panel.plot(curve, levels, color=BLUE, label="Generalised Pareto law")
    panel.axhline(screen.level, color=ORANGE, linewidth=0.8, label=f"1 in {screen.return_period:g} level")
    panel.set(xscale="log", xlabel="Return period, in scenarios", ylabel="Severity")
    plain_numbers(panel.xaxis)
    shared_legend(figure, [panel])
    return figure


def _one_in(chance: float) -> str:
    return f"1 in {rounded_text(1 / chance, 2)}" if chance > 1e-9 else "under 1 in a billion"


def _joint(page: Page, joint: pd.DataFrame, levels: pd.DataFrame, block: str) -> None:
    longest = joint[joint["return_period"] == joint["return_period"].max()]
    one = longest.iloc[0]
    every = longest.iloc[-1]
    interval = "" if np.isnan(every["lower"]) else f"95%: {_one_in(every['upper'])} to {_one_in(every['lower'])}; "
    page.lead(
        f"The chance that {listing(levels['station'], 12)} all pass their 1 in {one['return_period']:g} levels in one "
        f"{block} is {_one_in(every['probability'])} ({interval}{_one_in(every['independent'])} if they were "
        f"independent). That any does is {_one_in(one['probability'])} ({_one_in(one['independent'])} if independent)."
    )
    page.caution(f"The same {block} is not the same storm or event: the maxima may have come at different times.")
    page.section("The chosen sites")
    caption = f"The chance of passing the levels in one {block}. Intervals take the chosen model as right."
    page.figure("joint", joint_figure(joint), caption)
    caption = "Joint chances. Expected and observed counts are out of the replicates that all the sites have"
    page.table("joint", joint.drop(columns="at_least").dropna(axis=1, how="all"), caption)
    page.table("levels", levels, "Return levels, in the data's units, from a GEV fitted at each site by L-moments")


def _fits(page: Page, fit: Any, unit: str) -> None:
    page.section("The models")
    page.text(
        "The pairwise likelihood is of {pairs:,} of the {usable_pairs:,} pairs in reach that share at least "
        "{min_shared} replicates. Margins: {margins}. Standard errors are from {resamples} resamples of whole "
        "replicates, which are taken to be independent and free of trend. A max-stable model keeps the same "
        "dependence however rare the level. If real dependence fades in the far tail, it overstates the chance of "
        "all sites passing, and understates that of any.".format(**fit.details)
    )
    page.table("models", fit["models"], "The models, best first by the composite likelihood information criterion")
    caption = f"Estimates with 95% intervals; rho is in {unit}, and Smith's covariance in that unit squared"
    page.table("parameters", fit["parameters"].dropna(axis=1, how="all"), caption)
    caption = "A check of the best model: times that both stations of a fitted pair passed their levels, by rank"
    page.table("tail", fit["tail"], caption)


def write_up(page: Page, settings: Details, parts: Details) -> None:
    """Fill the page from the study's parts, leading with the joint chances if sites were chosen."""
    fit = parts["fit"]
    binned = fit["binned"]
    block = settings["replicate"].replace("_", " ")
    unit = settings.get("distance_unit") or parts["maxima"].details["units"]
    if "joint" in parts:
        _joint(page, parts["joint"]["joint"], parts["joint"]["levels"], block)
    page.section("Dependence against distance")
    if len(binned):
        full = binned[binned["pairs"] >= min(10, binned["pairs"].median())]
        near, far = (
            f"{row['theta']:.2f} at {significant(row['distance'])} {unit}" for _, row in full.iloc[[0, -1]].iterrows()
        )
        page.lead(
            f"The extremal coefficient, which is 1 for sites whose extremes always coincide and 2 for independent "
            f"ones, is {near} and {far}."
        )
        caption = "The extremal coefficient from the madogram, with the fitted models, averaged over directions."
        page.figure("coefficients", coefficient_figure(binned, unit, fit["curves"], fit.details["reach"]), caption)
        page.table("coefficients", binned, f"Extremal coefficients by distance, in {unit}", open=False)
    else:
        page.caution("No pair of stations falls between the edges. Give them in the units of the coordinates.")
    tried = len(fit["models"])
    rank = f", the best of {tried}" if tried > 1 else ""
    page.lead(f"The model is {NAMES[fit.details['best']]}{rank}.")
    chosen = parts["joint"]["levels"]["station"].tolist() if "joint" in parts else []
    caption = "The stations. The chosen ones are ringed." if chosen else "The stations."
    page.figure("stations", _station_map(parts["maxima"]["stations"], chosen, unit), caption)
    if "damage" in parts:
        page.section("Damage")
        page.text("Given the intensities, the sites are taken to be damaged independently.")
        caption = f"The chance in one {block} that any or all of the chosen sites reach each state"
        page.table("damage", parts["damage"]["network"], caption)
        page.table("damage_states", parts["damage"]["states"], "The chance of each state at a site's return level")
    if "screen" in parts:
        page.section("Extreme scenarios")
        found = parts["screen"]
        period = settings["screen"]["return_period"]
        page.text(
            "Above {threshold:.4g}, the mean over the stations is fitted by a generalised Pareto law of scale "
            "{scale:.3g} and shape {shape:.2f}. Its 1 in {:g} level is {level:.4g}.".format(period, **found.details)
            + f" Replicates above it: {len(found['extreme'])}."
        )
        if len(found["extreme"]):
            page.table("screen", found["extreme"], "The extreme scenarios", open=len(found["extreme"]) <= 40)
    _fits(page, fit, unit)
