"""Figures of the simulation studies."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from skewfield.evaluation.monte_carlo import NON_ZEROS_KEPT, ZEROS_REMOVED
from skewfield.report.figures.look import GREY, SYMBOLS, kernel_density, panels, shared_legend
from skewfield.studies.flood.report.figures.canvas import Canvas
from skewfield.studies.flood.report.published import SIMULATIONS

RATE_TITLES = {
    ZEROS_REMOVED: "True zeros set to zero (sensitivity)",
    NON_ZEROS_KEPT: "True non-zeros kept (specificity)",
}


def sampling(canvas: Canvas, simulation: str) -> Figure:
    """The density of each parameter's estimates, with a line for each number of sites."""
    replicates = canvas.results["replicates"].frame
    replicates = replicates[replicates["simulation"] == simulation]
    by_parameter = replicates.groupby("parameter", sort=False)
    sizes = sorted(set(replicates["n"]))
    colours = dict(zip(sizes, colormaps["viridis_r"](np.linspace(0.95, 0.2, len(sizes))[::-1]), strict=True))
    figure, axes = panels(by_parameter.ngroups, 5, 0.85)
    for panel, (name, rows) in zip(axes, by_parameter, strict=True):
        low, high = rows["estimate"].quantile([0.05, 0.95])  # boundary fits lie far out
        grid = np.linspace(low - (high - low) / 2, high + (high - low) / 2, 200)
        for n, estimates in rows.dropna(subset="estimate").groupby("n")["estimate"]:
            panel.plot(
                grid, kernel_density(estimates.to_numpy(), grid), color=colours[n], linewidth=1.2, label=f"n = {n}"
            )
        panel.axvline(rows["truth"].iloc[0], color=GREY, linestyle="--", linewidth=0.8, label="true value")
        panel.set(title=SYMBOLS.get(name, name), yticks=[], ylim=(0, None))
        panel.locator_params(axis="x", nbins=3)
        panel.spines["left"].set_visible(False)
    shared_legend(figure, axes, title=f"Simulated: {simulation}")
    return figure


def selection_rates(canvas: Canvas) -> Figure:
    """The two rates of correct selection against the number of sites, with the published ones."""
    summary = canvas.results["simulations"].frame
    figure, axes = panels(2, 2, 0.7, sharey=True)
    for panel, (metric, title) in zip(axes, RATE_TITLES.items(), strict=True):
        rates = summary[summary["metric"] == metric]
        for name, rows in rates.groupby("simulation", sort=False):
            panel.errorbar(
                rows["n"],
                rows["value"],
                1.96 * rows["mc_error"],
                marker="o",
                markersize=3,
                capsize=2,
                linewidth=1,
                label=name,
            )
        if canvas.results.in_the_uk and "selection" in set(rates["simulation"]):
            published = SIMULATIONS["selection", "", metric]
            panel.plot(list(published), list(published.values()), "x:", color=GREY, label="published")
        panel.set(title=title, xlabel="Sites", xticks=sorted(set(rates["n"])))
    shared_legend(figure, axes, title="Simulated")
    return figure
