"""The figure of a P-spline surface."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, ORANGE, SKY, panels, shared_legend

if TYPE_CHECKING:
    from skewfield.splines.fitted import Surface

_TIMES = 3


def surface_figure(surface: "Surface") -> Figure:
    """A curve with its band and its samples; or maps of a surface and of its uncertainty, at three times."""
    return _curve(surface) if len(surface.basis.sizes) == 1 else _maps(surface)


def _curve(surface: "Surface") -> Figure:
    figure, (panel,) = panels(1, 1, 0.5, widest=7)
    times = np.linspace(surface.basis.low[0], surface.basis.high[0], 200)
    panel.fill_between(times, *surface.interval(times), facecolor=SKY, label="95% credible")
    panel.plot(times, surface.mean(times), color=BLUE, label="Mean")
    sampled = surface.sample.points[:, 0]
    y = surface.sample.data.y
    censored = surface.sample.data.censored
    panel.plot(sampled[~censored], y[~censored], "ko", markersize=3, label="Sample")
    if censored.any():
        panel.plot(sampled[censored], y[censored], "v", color=ORANGE, markersize=3, label="Non-detect limit")
    panel.set(xlabel="Time", ylabel="Log value")
    shared_legend(figure, [panel])
    return figure


def _maps(surface: "Surface") -> Figure:
    east, north, times = map(np.linspace, surface.basis.low, surface.basis.high, (60, 60, _TIMES))
    points = np.stack(np.meshgrid(east, north, times, indexing="ij"), axis=-1).reshape(-1, 3)
    decimals = max(2 - int(np.log10(np.ptp(times))), 0)
    places = np.unique(surface.sample.points[:, :2], axis=0)
    shape = float(np.clip(0.9 * np.ptp(north) / np.ptp(east), 0.5, 1.2))
    figure, axes = panels(2 * _TIMES, _TIMES, shape, sharex=True, sharey=True)
    for row, values, colours, label in (
        (axes[:_TIMES], surface.mean(points), "YlOrRd", "Mean log value"),
        (axes[_TIMES:], surface.deviation(points), "Purples", "Standard deviation"),
    ):
        layers = values.reshape(len(east), len(north), _TIMES).T
        for panel, layer, time in zip(row, layers, times, strict=True):
            mesh = panel.pcolormesh(east, north, layer, cmap=colours, vmin=values.min(), vmax=values.max())
            panel.scatter(places[:, 0], places[:, 1], 9, "white", edgecolors="k", linewidths=0.6)
            panel.set(title=f"Time {time:.{decimals}f}", aspect="equal")
            panel.locator_params(nbins=4)
        figure.colorbar(mesh, ax=row, label=label, shrink=0.8)
    figure.supxlabel("East", fontsize=9)
    figure.supylabel("North", fontsize=9)
    return figure
