"""The figures that the pages on counts, on missing values and on proxies share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, shared_legend
from skewfield.report.figures.sites import column_map, east_west_scale


def maps(rows: pd.DataFrame, shown: Mapping[str, tuple[str, str, Any]], gridded: bool, geographic: bool) -> Figure:
    """A map for each title in `shown`, which gives its column, its colour bar's label and the colours' options."""
    east_west = east_west_scale(rows["y"].to_numpy(), geographic)
    shape = np.ptp(rows["y"].to_numpy()) / max(np.ptp(rows["x"].to_numpy()) * east_west, 1e-300)
    figure, axes = panels(len(shown), 2, float(np.clip(0.8 * shape, 0.5, 1.1)))
    for panel, (title, (column, label, colours)) in zip(axes, shown.items(), strict=True):
        figure.colorbar(column_map(panel, rows, column, gridded, **colours), ax=panel, label=label)
        panel.set(title=title, aspect=1 / east_west, facecolor="#f1efe9")
        panel.locator_params(nbins=4)
        panel.ticklabel_format(style="plain", useOffset=False)
    return figure


def shared_scale(rows: pd.DataFrame, *columns: str) -> dict[str, float]:
    """The options that put these columns on one colour scale."""
    values = rows[list(columns)].to_numpy()
    return {"vmin": np.nanmin(values), "vmax": np.nanmax(values)}


def quartile_bars(panel: Axes, estimates: Any, cases: Sequence[str], shift: float, colour: str, label: str) -> None:
    """A row for each of `cases`, with the median and the quartiles of the `estimates` that are grouped under it."""
    low, middle, high = (estimates.quantile(quartile).reindex(cases) for quartile in (0.25, 0.5, 0.75))
    places = np.arange(len(cases)) + shift
    bars = [middle - low, high - middle]
    panel.errorbar(middle, places, xerr=bars, fmt="o", markersize=4, color=colour, label=label)


def quartiles(replicates: pd.DataFrame, parameters: Sequence[str]) -> Figure:
    """A panel a parameter, a row a design and a colour a method, with the truth as a grey bar."""
    good = replicates[replicates["failed"].ne(True)]
    good = good.assign(case=good["simulation"] + ", n = " + good["n"].astype(str))
    cases = list(dict.fromkeys(good["case"]))
    present = [name for name in parameters if name in set(good["parameter"])]
    figure, axes = panels(max(len(present), 1), 4, 0.6 + 0.1 * len(cases), widest=3.3, sharey=True)
    places = np.arange(len(cases))
    for panel, name in zip(axes, present, strict=False):
        rows = good[good["parameter"] == name]
        panel.plot(rows.groupby("case")["truth"].first().reindex(cases), places, "|", color=GREY, markersize=16)
        for method, colour, shift in zip(good["method"].unique(), (BLUE, ORANGE), (-0.13, 0.13), strict=False):
            own = rows[rows["method"] == method].groupby("case")["estimate"]
            quartile_bars(panel, own, cases, shift, colour, method)
        panel.set(title=name, ylim=(len(cases) - 0.5, -0.5))
        panel.set_yticks(places, cases)
    shared_legend(figure, axes)
    return figure


def side_by_side(summary: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A row for each simulation, n and method, and a column a parameter."""
    keys = ["simulation", "n", "method"]
    return summary.pivot_table(measure, keys, "parameter", sort=False).rename_axis(columns=None).reset_index()
