"""Figures of how dependence fades with distance, shared by the flood report and the pages of other studies."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skewfield.extremes.max_stable import MODELS
from skewfield.geostat.variogram import VariogramModel
from skewfield.io.exports import rounded_text
from skewfield.report.figures.look import BLUE, COLOURS, GREY, ORANGE, SKY, panels, plain_numbers, shared_legend
from skewfield.report.material import Details, Tables

NAMES = dict(zip(MODELS, ("Brown-Resnick", "Smith", "Schlather", "Extremal-t"), strict=True))


def draw_variogram(
    panel: Axes, bins: pd.DataFrame, model: VariogramModel, longest: float, units: str, colour: str
) -> None:
    """Dots for the bins, larger for more pairs, and an isotropic model's line out to the `longest` distance."""
    sizes = 4 + 26 * bins["pairs"] / bins["pairs"].max()
    panel.scatter(bins["distance"], bins["semivariance"], s=sizes, color=GREY, linewidths=0)
    distances = np.linspace(0, longest, 200)[1:]
    panel.plot(distances, model.semivariance(distances), color=colour, label="isotropic fit")
    panel.set_xlabel(f"Distance ({units})")
    if longest >= 10_000:  # labels of five figures or more would run together
        panel.locator_params(axis="x", nbins=3)
        panel.ticklabel_format(axis="x", scilimits=(0, 4))


def variogram_figure(tables: Tables, details: Details, units: str) -> Figure:
    """The variogram in all directions together and then in each, with the fitted models."""
    table = tables["variogram"]
    models = {name: VariogramModel(**each) for name, each in details["models"].items()}
    groups = list(table.groupby(table["azimuth"].fillna(np.inf), sort=False))  # with no azimuth, all directions
    figure, axes = panels(len(groups), 5, 1.15, sharex=True, sharey=True)
    longest = table["distance"].max()
    distances = np.linspace(0, longest, 200)[1:]
    for panel, (azimuth, rows) in zip(axes, groups, strict=True):
        draw_variogram(panel, rows, models["isotropic"], longest, units, BLUE)
        if np.isfinite(azimuth):
            lags = np.outer(distances, [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
            panel.plot(distances, models["anisotropic"].semivariance(lags), "--", color=ORANGE, label="anisotropic fit")
        panel.set_title(f"{azimuth:g}°" if np.isfinite(azimuth) else "All directions")
        panel.locator_params(nbins=4)
    axes[0].set(ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    shared_legend(figure, axes)
    return figure


def isotropy_figure(tables: Tables, details: Details, units: str) -> Figure:
    """The isotropy test's score in each ring and sector, as a polar plot."""
    surface = tables["isotropy"]
    scores = surface.pivot(index="to_distance", columns="azimuth", values="score")
    figure = Figure(figsize=(5.8, 4.7), layout="constrained")
    panel: Any = figure.add_subplot(projection="polar")
    panel.set(theta_zero_location="N", theta_direction=-1, title=f"p = {details['test']['p_value']:.3g}")
    smooth = 5  # cells are drawn with straight sides
    limit = max(3.0, surface["score"].abs().max())
    turns = np.linspace(0, 2 * np.pi, 2 * smooth * scores.shape[1] + 1) - np.pi / 2 / scores.shape[1]
    values = np.tile(scores.to_numpy(), 2).repeat(smooth, axis=1)
    rings = np.arange(len(scores) + 1)
    mesh = panel.pcolormesh(turns, rings, values, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True)
    panel.set_xticks(np.radians(np.arange(0, 360, 45)), ["N", "45°", "E", "135°", "S", "225°", "W", "315°"])
    panel.set_yticks(rings[1::3], [rounded_text(distance) for distance in scores.index[::3]])
    panel.set(xlabel=f"Rings are distances ({units}), on a logarithmic scale", ylim=(0, len(scores)))
    panel.grid(alpha=0.4)
    figure.colorbar(mesh, ax=panel, label="Standardised difference from isotropy", shrink=0.8)
    return figure


def coefficient_figure(
    binned: pd.DataFrame, unit: str = "km", curves: pd.DataFrame | None = None, fitted_to: float | None = None
) -> Figure:
    """θ against distance. The models' lines come from `curves`, or else from the columns of `binned`."""
    figure, (panel,) = panels(1, 1, 0.55, widest=8)
    lines = binned if curves is None else curves
    spread = {"yerr": binned["sd"], "ecolor": "#bbbbbb", "label": "Measured: mean ± sd of pairs"}
    panel.errorbar(binned["distance"], binned["theta"], fmt="o", color="k", markersize=4, zorder=3, **spread)
    for model, colour in zip(MODELS, COLOURS, strict=False):
        if model in lines:
            panel.plot(lines["distance"], lines[model], color=colour, label=NAMES[model])
    panel.axhline(2, color=GREY, linewidth=0.7, linestyle="--", label="Independence")
    if fitted_to and fitted_to < binned["distance"].max():
        panel.axvline(fitted_to, color=GREY, linewidth=0.7, linestyle=":", label="Furthest pair fitted")
    panel.set(xlabel=f"Distance ({unit})", ylabel="Extremal coefficient θ", xlim=(0, None), ylim=(1, None))
    shared_legend(figure, [panel])
    return figure


def joint_figure(joint: pd.DataFrame) -> Figure:
    """The chance that all of some sites, and that any of them, exceed their own return levels."""
    figure, axes = panels(2, 2, 0.7)
    for panel, event in zip(axes, ("all", "any"), strict=True):
        own = joint[joint["event"] == event]
        panel.vlines(own["return_period"], own["lower"], own["upper"], color=SKY, linewidth=4, label="95% interval")
        panel.plot(own["return_period"], own["probability"], "o-", color=BLUE, markersize=4, label="Fitted")
        panel.plot(own["return_period"], own["independent"], "s--", color=GREY, markersize=3, label="If independent")
        panel.set(xscale="log", yscale="log", title=f"{event.capitalize()} of the sites", ylabel="Chance")
        panel.set(xlabel="Return period at each site", xticks=own["return_period"])
        plain_numbers(panel.xaxis, panel.yaxis)
    shared_legend(figure, axes)
    return figure
