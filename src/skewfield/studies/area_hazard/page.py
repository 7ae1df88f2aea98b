"""The page of an area-exceedance hazard study."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from skewfield.report.figures.look import BLUE, ORANGE, panels, plain_numbers, shared_legend
from skewfield.report.figures.sites import site_maps
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.area_hazard.api import AreaHazard

_MEANINGS = {
    "geometric-mean": "the geometric mean of the longest and shortest ranges, so the correlated area stays the same",
    "major": "the longest range, so anisotropy only takes correlation away",
    "minor": "the shortest range, so anisotropy only adds correlation",
}


def hazard_figure(curves: pd.DataFrame, label: str, units: str) -> Figure:
    """Both models' curves, with bands of two standard errors, in a panel for each range."""
    ranges = curves.groupby("range", sort=False)
    figure, axes = panels(ranges.ngroups, 3, 1.0, sharex=True, sharey=True)
    for panel, (quoted, group) in zip(axes, ranges, strict=True):
        for model, style, colour in (("isotropic", "-", BLUE), ("anisotropic", "--", ORANGE)):
            rows = group[(group["model"] == model) & (group["rate"] > 0)]
            band = (rows["rate"] + sign * 2 * rows["rate_se"] for sign in (-1, 1))
            panel.fill_between(rows["level"], *band, color=colour, alpha=0.18, linewidth=0)
            marker = "." if len(rows) < 20 else ""
            panel.plot(rows["level"], rows["rate"], style, color=colour, label=model, marker=marker)
        panel.set(title=f"Practical range {quoted:g} {units}", xlabel=f"Level of {label}")
    seen = curves.loc[curves["rate"] > 0, "rate"]
    if len(seen):
        axes[0].set(xscale="log", yscale="log", ylim=(seen.min() / 2, seen.max() * 1.5))
        axes[0].xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        plain_numbers(axes[0].xaxis, axes[0].yaxis)
    axes[0].set_ylabel("Rate a year")
    shared_legend(figure, axes)
    return figure


def result_figure(hazard: AreaHazard) -> Figure:
    """What `AreaHazard.plot` draws."""
    return hazard_figure(hazard.curves, hazard.variable, hazard.units)


def _finding(row: Any, settings: Details, units: str) -> str:
    effect = f"Anisotropy makes the isotropic level {abs(row.change):.0%} (± {2 * row.change_se:.0%}) "
    effect += "more frequent" if row.change > 0 else "less frequent"
    return (
        f"With a range of {row.range:g} {units}, the level of {settings['median']} that more than "
        f"{100 * settings['share']:g}% of the region exceeds once in {row.return_period:,.0f} years is "
        f"{row.isotropic:.3g} under isotropy and {row.anisotropic:.3g} under anisotropy. "
        + (effect if abs(row.change) > 2 * row.change_se else "The gap is within the error of the simulation")
        + "."
    )


def write_up(
    page: Page,
    settings: Details,
    cells: pd.DataFrame,
    about: Details,
    tables: Tables,
) -> None:
    """The design levels, the curves, and the map of the region."""
    units = about["units"]
    levels = tables["design_levels"]
    for row in levels[levels["return_period"] == levels["return_period"].max()].itertuples():
        page.lead(_finding(row, settings, units))
    page.section("Hazard curves")
    page.text(
        f"The curves are for one scenario, of rate {settings['rate']:g} a year, over {len(cells):,} cells that count "
        f"equally. The anisotropic field reaches {settings['ratio']:g} times as far towards {settings['azimuth']:g}° "
        f"from north as across. Its quoted range is {_MEANINGS[settings['range_is']]}. That choice (range_is) can "
        "decide which curve lies higher. Ranges are practical ones, the b of exp(−3h/b) if exponential."
    )
    caption = (
        f"How often more than {100 * settings['share']:g}% of the cells exceed a level at once, from "
        f"{settings['fields']:,} fields. Bands are two binomial standard errors either side."
    )
    page.figure("hazard", hazard_figure(tables["curves"], settings["median"], units), caption)
    if len(levels):
        caption = "Levels by return period in years. Change is the fraction that anisotropy adds to the rate of the"
        page.table("design_levels", levels, f"{caption} isotropic level, with its paired standard error")
    page.table("curves", tables["curves"], "Yearly rates, with binomial standard errors", open=False)
    page.section("The region")
    medians = {"Median in the scenario": cells["median"].to_numpy()}
    figure = site_maps(cells[["x", "y"]].to_numpy(), medians, settings["median"], geographic=about["geographic"])
    page.figure("medians", figure, "The median of each cell, at the file's coordinates.")
