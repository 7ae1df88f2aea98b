"""The page on competing risks: hazard ratios, risk maps, cumulative incidence, and the weight of the prior."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from skewfield.errors import listing
from skewfield.laws.normal import Z95
from skewfield.report.chains import write_calibration, write_chains
from skewfield.report.figures.look import BLUE, COLOURS, GREY, ORANGE, panels, plain_numbers, shared_legend
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.competing_risks.api import CompetingRisks, WeibullRisks
from skewfield.studies.competing_risks.incidence import NO_EVENT
from skewfield.studies.competing_risks.model import SHAPE

_MOST_LABELS = 40
# The prior matters to a parameter whose median it moves by this share of the 95% interval: about a posterior sd.
_SENSITIVE = 0.25


def _intervals(panel: Axes, rows: pd.DataFrame, shift: float = 0.0, **style: Any) -> None:
    """`rows` has the estimate and its two limits."""
    middle, low, high = rows.to_numpy(float).T
    places = np.arange(len(rows)) + shift
    panel.errorbar(middle, places, xerr=[middle - low, high - middle], fmt="o", markersize=4, linewidth=1, **style)


def _ratio_ticks(low: float, high: float) -> list[float]:
    """A tick at 1, and up to four round ones that keep clear of it."""
    span = np.log(high / low)
    inner = (x for x in np.geomspace(low, high, 9)[1::2] if abs(np.log(x)) > span / 7)
    return sorted({1.0, *(round(float(x), int(np.ceil(-np.log10(x * span / 10)))) for x in inner)})


def _ratio_axis(panel: Axes, label: str) -> None:
    panel.axvline(1, color=GREY, linewidth=0.8)
    panel.set(xscale="log", xlabel=label)
    panel.set_xticks(_ratio_ticks(*panel.get_xlim()))
    panel.minorticks_off()
    plain_numbers(panel.xaxis)


def _forest(ratios: pd.DataFrame) -> Figure:
    """A panel for each term, with the fit with no frailty and, if `ratios` has it, the posterior."""
    terms = ratios.groupby("term", sort=False)
    events = ratios["event"].unique()
    figure, axes = panels(terms.ngroups, 4, 0.35 + 0.1 * len(events), widest=4, sharey=True)
    for panel, (term, rows) in zip(axes, terms, strict=True):
        if "hazard_ratio" in rows:
            _intervals(panel, rows[["hazard_ratio", "lower", "upper"]], -0.12, color=BLUE, label="Posterior")
        plain = rows[["plain_ratio", "plain_lower", "plain_upper"]]
        _intervals(panel, plain, 0.12, color=ORANGE, label="Maximum likelihood, no frailty")
        panel.set(title=str(term), ylim=(len(events) - 0.5, -0.5))
        panel.set_yticks(range(len(events)), [f"Event {event}" for event in events])
        _ratio_axis(panel, "Shape: over 1 if the hazard rises" if term == SHAPE else "Hazard ratio")
    shared_legend(figure, axes)
    return figure


def plot_weibull(fit: WeibullRisks) -> Figure:
    """What `WeibullRisks.plot` draws: the hazard ratios and the shapes, with 95% intervals."""
    rows = fit.table.groupby("event", sort=False).nth(slice(1, None))
    is_shape = rows["term"] == SHAPE
    logs = rows["estimate"].mask(is_shape, np.log(rows["estimate"].where(is_shape)))
    logs = logs.where(rows["converged"] | is_shape)  # a ratio that has run off to infinity is left out
    margin = Z95 * rows["std_error"] / rows["estimate"].where(is_shape, 1)
    return _forest(
        rows.assign(plain_ratio=np.exp(logs), plain_lower=np.exp(logs - margin), plain_upper=np.exp(logs + margin))
    )


def _ranked(risks: pd.DataFrame) -> Figure:
    events = risks.groupby("event", sort=False)
    count = risks["area"].nunique()
    figure, axes = panels(events.ngroups, 3, 0.45 + 0.02 * min(count, _MOST_LABELS))
    for panel, (event, rows) in zip(axes, events, strict=True):
        ordered = rows.sort_values("relative_risk")
        _intervals(panel, ordered[["relative_risk", "lower", "upper"]], color=BLUE)
        panel.set(title=f"Event {event}", ylabel="Area" if count <= _MOST_LABELS else "Rank of the area")
        if count <= _MOST_LABELS:
            panel.set_yticks(range(count), ordered["area"], fontsize=7)
        _ratio_axis(panel, "Relative risk")
    return figure


def _maps(risks: pd.DataFrame, geometry: pd.DataFrame) -> Figure:
    events = risks.merge(geometry, on="area").groupby("event", sort=False)
    limit = float(np.exp(max(np.abs(np.log(risks["relative_risk"])).max(), 0.1)))
    colours = ScalarMappable(LogNorm(1 / limit, limit), "RdBu_r")
    figure, axes = panels(events.ngroups, 3, 0.85, widest=6, sharex=True, sharey=True)
    for panel, (event, rows) in zip(axes, events, strict=True):
        clear = (rows["lower"] > 1) | (rows["upper"] < 1)
        fill = colours.to_rgba(rows["relative_risk"].to_numpy())
        widths = np.where(clear, 1.8, 0.3).tolist()
        if "polygon" in rows:
            import geopandas

            shapes = geopandas.GeoSeries.from_wkb(rows["polygon"])
            shapes.plot(ax=panel, color=fill, edgecolor="black", linewidth=widths, aspect=None)
            x, y = shapes.representative_point().get_coordinates().to_numpy().T
        else:
            x, y = rows[["x", "y"]].to_numpy().T
            panel.scatter(x, y, s=min(420, 12000 / len(rows)), c=fill, edgecolors="black", linewidths=widths)
            panel.margins(0.1)
        if len(rows) <= _MOST_LABELS:
            for area, east, north, shade in zip(rows["area"], x, y, fill[:, :3].mean(axis=1), strict=True):
                ink = "white" if shade < 0.5 else "black"
                panel.annotate(area[:12], (east, north), ha="center", va="center", fontsize=7, color=ink)
        squeeze = np.cos(np.radians(np.nanmean(y))) if rows["degrees"].any() else 1
        panel.set(title=f"Event {event}", aspect=1 / squeeze, facecolor="#f1efe9")
        panel.locator_params(nbins=4)
        panel.ticklabel_format(style="plain", useOffset=False)
    bar = figure.colorbar(colours, ax=axes, label="Relative risk", shrink=0.8, ticks=_ratio_ticks(1 / limit, limit))
    bar.minorticks_off()
    plain_numbers(bar.ax.yaxis)
    return figure


def _curves(curves: pd.DataFrame, time_label: str) -> Figure:
    profiles = curves[curves["event"] != NO_EVENT].groupby("profile", sort=False)
    figure, axes = panels(profiles.ngroups, 3, 0.75, widest=6, sharey=True)
    for panel, (profile, own) in zip(axes, profiles, strict=True):
        for colour, (event, rows) in zip(COLOURS, own.groupby("event", sort=False), strict=False):
            panel.fill_between(rows["time"], rows["lower"], rows["upper"], color=colour, alpha=0.2, linewidth=0)
            panel.plot(rows["time"], rows["probability"], color=colour, label=f"Event {event}")
            panel.plot(rows["time"], rows["observed"], ".", color=colour, markersize=3)
        panel.set(title=str(profile), xlabel=time_label, ylim=(0, 1), xlim=(0, None))
    axes[0].set(ylabel="Cumulative incidence")
    shared_legend(figure, axes)
    return figure


def plot_fit(fit: CompetingRisks) -> Figure:
    """What `CompetingRisks.plot` draws: the subjects' cumulative incidence, and the Aalen–Johansen estimate as dots."""
    return _curves(fit.incidence().assign(profile="All subjects"), "Time")


def _write_ratios(page: Page, ratios: pd.DataFrame) -> None:
    for event, rows in ratios.groupby("event", sort=False):
        clear = rows[(rows["lower"] > 1) | (rows["upper"] < 1)].to_dict("records")
        found = [f"{r['hazard_ratio']:.4g} for {r['term']} ({r['lower']:.4g} to {r['upper']:.4g})" for r in clear]
        page.lead(
            f"Event {event}: the hazard ratios whose 95% intervals leave out 1 are {listing(found, 5)}."
            if found
            else f"Event {event}: no term has a clear effect. Every 95% interval for a hazard ratio includes 1."
        )
    page.section("Hazard ratios")
    caption = (
        "The factor by which one more unit of a term multiplies the hazard, between subjects of equal frailty, with "
        "95% intervals."
    )
    page.figure("hazard_ratios", _forest(ratios), caption)
    page.table("hazard_ratios", ratios, "Posterior medians. The plain columns are from the fit with no frailty")


def _write_risks(page: Page, risks: pd.DataFrame, geometry: pd.DataFrame) -> None:
    for event, rows in risks.groupby("event", sort=False):
        high = rows[rows["lower"] > 1].sort_values("relative_risk", ascending=False)["area"]
        raised = f"It is clearly raised in {listing([f'area {name}' for name in high]) or 'none of them'}."
        least, most = rows["relative_risk"].agg(["min", "max"])
        page.lead(f"Event {event}: relative risk runs from {least:.2f} to {most:.2f} over {len(rows)} areas. {raised}")
    page.section("Areas")
    page.text("A relative risk is an area's hazard over the geometric mean of the areas, after allowing for the terms.")
    if "degrees" in geometry:
        caption = "Median relative risk. A heavy outline marks a 95% interval that leaves out 1."
        if "polygon" not in geometry:
            caption += " An area is drawn at the mean position of its subjects, if any."
        page.figure("risk_map", _maps(risks, geometry), caption)
    page.figure("risk_ranks", _ranked(risks), "Areas in order of median relative risk, with 95% intervals.")
    page.table("relative_risks", risks, "The relative risk of each area", open=False)


def _write_incidence(page: Page, tables: Tables, unit: str) -> None:
    table = tables["incidence"]
    overall = table[(table["profile"] == table["profile"].iloc[0]) & (table["time"] == table["time"].max())]
    chances = [f"{r['probability']:.0%} for event {r['event']}" for r in overall.to_dict("records")[:-1]]
    page.lead(f"By {unit} = {table['time'].max():g}, the average subject's chance is {listing(chances)}.")
    if overall["observed"].isna().any():
        page.caution("Some of the 'times' lie past the longest follow-up. Their incidence rests on the Weibull form.")
    page.section("Cumulative incidence")
    caption = (
        "The chance of having had each event first, with 95% bands. Dots are the Aalen–Johansen estimate, which "
        "assumes no model: curves that miss them speak against Weibull hazards. Profiles are in an area of risk 1."
    )
    page.figure("incidence", _curves(tables["curves"], f"Time, in the units of '{unit}'"), caption)
    page.table("incidence", table, "The chance of each event, and of none, by the given times")


def _write_sensitivity(page: Page, priors: Mapping[float, Tables], names: list[str]) -> None:
    fits = {scale: tables["posterior"].set_index("parameter") for scale, tables in priors.items()}
    main = next(iter(fits.values()))
    shifts = pd.concat([(fit["median"] - main["median"]).abs() for fit in fits.values()], axis=1).max(axis=1)
    moved = main.index[shifts > _SENSITIVE * (main["upper"] - main["lower"])]
    scales = listing(f"{scale:g}" for scale in sorted(fits))
    page.section("Sensitivity to the prior")
    page.text(
        f"The model was fitted with inverse Wishart scales of {scales}; each extra fit has two shorter chains. "
        f"Of {len(main)} medians, {len(moved)} move by more than a quarter of their 95% interval."
    )
    if len(moved):
        page.caution(f"The prior's scale ({scales}) has a large effect on {listing(moved, 5)}.")
    stuck = [f"{scale:g}" for scale, fit in list(fits.items())[1:] if not fit["mixed"].all()]
    if stuck:
        page.text(f"At the scale {listing(stuck)} not every parameter has mixed, so the comparison is rough.")
    columns = ["median", "lower", "upper", "r_hat", "mixed"]
    table = pd.concat({scale: fits[scale][columns] for scale in sorted(fits)}, names=["prior_scale"]).swaplevel()
    page.table("sensitivity", table.loc[names].reset_index(), "The posterior under each prior", open=False)


def write_up(
    page: Page,
    settings: Details,
    tables: Tables,
    details: Details,
    draws: pd.DataFrame,
    priors: Mapping[float, Tables],
) -> None:
    """Write the page. `priors` holds the tables of the fit at each scale of the prior, the main one first."""
    censored, *counts = details["counts"]
    events = listing(f"{count:,} had event {event}" for event, count in zip(details["types"], counts, strict=True))
    page.text(f"Of {censored + sum(counts):,} subjects, {events}, and {censored:,} were censored.")
    if len(tables["hazard_ratios"]):
        _write_ratios(page, tables["hazard_ratios"])
    if "risks" in tables:
        _write_risks(page, tables["risks"], tables["geometry"])
    _write_incidence(page, tables, settings["time"])
    posterior = tables["posterior"]
    write_chains(page, posterior[posterior["parameter"].isin(details["parameters"]) | ~posterior["mixed"]], draws)
    if len(priors) > 1:
        _write_sensitivity(page, priors, details["parameters"])
    page.table("no_frailty", tables["plain"], "Weibull fits with no frailty, by maximum likelihood", open=False)
    page.dropped(tables["dropped"])


def _errors(summary: pd.DataFrame) -> Figure:
    parameters = summary.groupby("parameter", sort=False)
    figure, axes = panels(parameters.ngroups, 3, 0.6, sharex=True)
    for panel, (name, own) in zip(axes, parameters, strict=True):
        for simulation, rows in own.sort_values("n").groupby("simulation"):
            panel.plot(rows["n"], rows["rmse"], "o-", markersize=4, label=simulation)
        panel.set(title=str(name), xlabel="Subjects", ylabel="RMSE", ylim=(0, None))
    shared_legend(figure, axes)
    return figure


def write_up_simulations(page: Page, designs: Details, replicates: pd.DataFrame, summary: pd.DataFrame) -> None:
    """Write up any calibration, and the errors of the estimates in the source's design."""
    if "rank" in replicates:
        write_calibration(page, replicates)
    summary = summary[summary["simulation"].map(lambda name: designs[name]["design"] == "source")]
    if summary.empty:
        return
    for name, rows in summary[summary["parameter"] == "x [1]"].groupby("simulation", sort=False):
        row = rows.sort_values("n").iloc[-1]
        page.lead(
            f"With {designs[str(name)]['censoring']:.0%} censored and {row['n']} subjects, the first slope averages "
            f"{row['mean']:.3f} for a true 1, with an MSE of {row['rmse'] ** 2:.3f} and {row['coverage']:.0%} coverage."
        )
    page.text("Two exponential hazards on a 3 × 3 grid of areas. The frailties have variances 0.1 and covariance 0.05.")
    page.figure("errors", _errors(summary), "The root mean squared error of each posterior mean.")
