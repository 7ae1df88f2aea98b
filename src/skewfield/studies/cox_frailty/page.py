"""The page of a Cox model with a spatial frailty."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.report.chains import write_calibration, write_chains
from skewfield.report.figures.look import BLUE, GREEN, GREY, ORANGE, panels, shared_legend
from skewfield.report.figures.sites import axis_labels, site_maps
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.cox_frailty.api import GAUSSIAN, PLAIN, SKEW, CoxFrailtyFit
from skewfield.studies.cox_frailty.skew_sampler import slope_name

_COLOURS = {PLAIN: GREY, GAUSSIAN: BLUE, SKEW: ORANGE}
_MOST_TERMS = 16
_NAMED = 6
_SURE = 0.95


def ratio_figure(ratios: pd.DataFrame) -> Figure:
    """A panel for each term, with every model's hazard ratio and its interval."""
    terms = ratios["term"].unique()[:_MOST_TERMS]
    figure, axes = panels(len(terms), 4, 0.5, widest=3.5)
    for panel, term in zip(axes, terms, strict=True):
        for place, row in enumerate(ratios[ratios["term"] == term].to_dict("records")):
            panel.plot([row["lower"], row["upper"]], [-place] * 2, color=_COLOURS[row["model"]])
            panel.plot(row["hazard_ratio"], -place, "o", color=_COLOURS[row["model"]], label=row["model"])
        panel.axvline(1, color="black", linewidth=0.7)
        panel.set(title=term[:32], yticks=[], xlabel="Hazard ratio")
        panel.spines["left"].set_visible(False)
        panel.margins(y=0.3)
        panel.locator_params(axis="x", nbins=4)
        panel.ticklabel_format(axis="x", useOffset=False)
    shared_legend(figure, axes)
    return figure


def frailty_figure(sites: pd.DataFrame, geographic: bool, units: str) -> Figure:
    """A map of each model's frailty at the subjects' positions."""
    values = {str(model): rows["frailty"].to_numpy() for model, rows in sites.groupby("model", sort=False)}
    xy = sites.loc[sites["model"] == GAUSSIAN, ["x", "y"]].to_numpy()
    figure = site_maps(xy, values, "Frailty, ln of the relative hazard", True, geographic)
    east, north = axis_labels(geographic, units)
    for panel in figure.axes[: len(values)]:
        panel.set(xlabel=east, ylabel=north)
    return figure


def plot_fit(fit: CoxFrailtyFit) -> Figure:
    """What `CoxFrailtyFit.plot` draws."""
    return frailty_figure(fit.sites(), bool(fit.records.sites.centre), fit.records.sites.units)


def survival_figure(baseline: pd.DataFrame, frailty: pd.Series, label: str) -> Figure:
    """The baseline survival, and that at the 5% and 95% points of the frailty."""
    figure, (panel,) = panels(1, 1, 0.5, widest=7.5)
    time, hazard = (np.append(0, baseline[name]) for name in ("time", "cumulative_hazard"))
    low, high = frailty.quantile([0.05, 0.95])
    curves = (("Low-risk place", low, GREEN), ("Baseline", 0, "black"), ("High-risk place", high, ORANGE))
    for name, value, colour in curves:
        panel.step(time, np.exp(-hazard * np.exp(value)), where="post", color=colour, label=name)
    panel.set(xlabel=label, ylabel="Share with no event yet", ylim=(0, 1), xlim=(0, None))
    panel.legend()
    return figure


def _lead(page: Page, ratios: pd.DataFrame, sites: pd.DataFrame, details: Details) -> None:
    if len(ratios):
        named = "; ".join(
            f"{row['term']} {row['hazard_ratio']:#.4g} ({row['lower']:#.4g} to {row['upper']:#.4g})"
            for row in ratios.head(_NAMED).to_dict("records")
        )
        more = f" The table has {len(ratios) - _NAMED} more." if len(ratios) > _NAMED else ""
        page.lead(f"Allowing for place, the hazard ratios for one unit, with 95% intervals, are: {named}.{more}")
    low, high = sites["relative_hazard"].quantile([0.05, 0.95])
    page.lead(
        f"Place alone multiplies the hazard by {low:.2f} to {high:.2f} for nine in ten of the {details['subjects']:,} "
        f"subjects, who had {details['events']:,} events. With {_SURE:.0%} probability, "
        f"{(sites['chance_raised'] > _SURE).sum():,} are at a place of raised risk and "
        f"{(sites['chance_raised'] < 1 - _SURE).sum():,} at one of lowered risk."
    )


def write_up(page: Page, settings: Details, tables: Tables, details: Details) -> None:
    """Write the page. It leads with the skew frailty if that was sampled, and else with the Gaussian one."""
    model = SKEW if "posterior" in tables else GAUSSIAN
    ratios, sites, baseline = (
        tables[name][tables[name]["model"] == model] for name in ("hazard_ratios", "sites", "baseline")
    )
    _lead(page, ratios, sites, details)
    if model == SKEW:
        delta = tables["posterior"].set_index("parameter").loc["delta"]
        page.lead(
            f"The skewness parameter delta has a 95% interval of {delta['lower']:.3g} to {delta['upper']:.3g}. "
            "Values above zero mean hot spots, and zero is the Gaussian frailty."
        )
    if len(ratios):
        page.section("Hazard ratios")
        caption = "Hazard ratios for one unit of each term, with 95% intervals. At the line a term has no effect."
        page.figure("hazard_ratios", ratio_figure(tables["hazard_ratios"]), caption)
        page.table(
            "hazard_ratios", tables["hazard_ratios"], "Hazard ratios with 95% intervals; beta is their logarithm"
        )
    page.section("The frailty")
    caption = "The risk that the terms leave unexplained, at each subject's position. Red is above the average."
    page.figure("frailty", frailty_figure(tables["sites"], details["geographic"], details["units"]), caption)
    caption = (
        f"The range is a in exp(−h/a), in {details['units']}. The Gaussian log-likelihood is the Laplace "
        "approximation to the mean partial likelihood"
    )
    if model == SKEW:
        caption += f". The skew field is {settings['field']}, and its values are posterior medians"
    page.table("parameters", tables["parameters"], caption)
    page.table("sites", tables["sites"], "Each subject's frailty, and the chance that it is above average", open=False)
    page.section("Baseline survival")
    label = f"Time ({settings['time_unit']})" if "time_unit" in settings else settings["time"]
    caption = (
        f"Survival with average terms under the {model}, at an average place and at the 5% and 95% points of risk."
    )
    page.figure("baseline", survival_figure(baseline, sites["frailty"], label), caption)
    page.table("baseline", tables["baseline"], "Breslow's baseline, for average terms and frailty", open=False)
    if model == SKEW:
        write_chains(page, tables["posterior"], tables["draws"])
        page.text("Spread is the frailty's standard deviation over the sites. It is better determined than sigma.")
    page.dropped(tables["dropped"])


def _slope_figure(slopes: pd.DataFrame) -> Figure:
    cases = slopes.groupby(["simulation", "n"], sort=False)
    figure, axes = panels(cases.ngroups, 2, 0.55, sharex=True)
    edges = np.histogram_bin_edges(slopes["estimate"], 30).tolist()
    for panel, ((name, n), rows) in zip(axes, cases, strict=True):
        for method, own in rows.groupby("method", sort=False):
            panel.hist(own["estimate"], edges, color=_COLOURS[str(method)], alpha=0.5, label=method)
        panel.axvline(1, color="black", linewidth=0.8)
        panel.set(title=f"{name}, n = {n}", xlabel="Slope", ylabel="Replicates")
    shared_legend(figure, axes)
    return figure


def write_up_simulations(page: Page, designs: Details, replicates: pd.DataFrame, summary: pd.DataFrame) -> None:
    """Write up any calibration, and the estimates of the slope in the source's design."""
    calibrating = [name for name, design in designs.items() if design["calibrate"]]
    if calibrating:
        page.text(
            "What is calibrated is the posterior given the order of the events. Times are untied and follow-up ends "
            "at a set number of events, so the partial likelihood is exact. With ties or other censoring it is an "
            "approximation, which this check does not test."
        )
        write_calibration(page, replicates)

    def of_the_slope(table: pd.DataFrame) -> pd.DataFrame:
        return table[(table["parameter"] == slope_name("x")) & ~table["simulation"].isin(calibrating)]

    means = of_the_slope(summary)
    slopes = of_the_slope(replicates[replicates["failed"].ne(True)])
    for (name, n), rows in means.groupby(["simulation", "n"], sort=False):
        found = ", ".join(f"{row['mean']:.2f} with {row['method']}" for row in rows.to_dict("records"))
        page.lead(f"{name}, n = {n}: a slope of 1 averages {found}.")
    if len(slopes):
        page.text(
            "Sites lie on a unit grid, with one standard normal covariate and independent exponential censoring. "
            "Skew estimates are the medians of one chain, whose mixing is not checked."
        )
        page.figure("slopes", _slope_figure(slopes), "Estimates of the slope. The line is its true value.")
