"""Figures of the residuals' spatial structure, of influential gauges, and of floods in the same year."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from skewfield.report.figures.dependence import coefficient_figure, isotropy_figure, joint_figure, variogram_figure
from skewfield.report.figures.look import BLUE, ORANGE, plain_numbers
from skewfield.studies.flood.report.figures.canvas import Canvas, not_made

_MOST_LABELS = 6
# A label's width and height, as shares of the plot's.
_LABEL_SIZE = [0.25, 0.04]


def residual_variogram(canvas: Canvas) -> Figure:
    """The variogram of the least-squares residuals, with its fitted models."""
    tables, details = canvas.results.table_set("structure")
    return variogram_figure(tables, details, "km") if "variogram" in tables else not_made()


def isotropy(canvas: Canvas) -> Figure:
    """The test of whether the residuals' variogram is the same in every direction."""
    tables, details = canvas.results.table_set("structure")
    return isotropy_figure(tables, details, "km") if "isotropy" in tables else not_made()


def influential_gauges(canvas: Canvas) -> Figure:
    """Each gauge's influence, on a map and against its departure from the trend."""
    tables, _ = canvas.results.table_set("structure")
    gauges = tables.get("influence")
    if gauges is None:
        return not_made()
    figure, (on_map, why) = canvas.map_and_plot()
    canvas.draw_land(on_map, f"{gauges['flagged'].sum()} of {len(gauges)} gauges stand out")
    colours = gauges["flagged"].map({True: ORANGE, False: BLUE})
    sizes = gauges["influence"] / gauges["influence"].max()
    on_map.scatter(canvas.gauges[:, 0], canvas.gauges[:, 1], s=3 + 160 * sizes, color=colours, alpha=0.7, linewidths=0)
    why.scatter(gauges["gauged_over_trend"], gauges["influence"], s=10, color=colours, linewidths=0)
    why.set(xscale="log", xlabel="Gauged QMED over the descriptors' trend", ylabel="Influence, B")
    is_wide = np.ptp(np.log10(gauges["gauged_over_trend"])) > 2
    why.xaxis.set_major_locator(LogLocator(subs=(1,) if is_wide else (1, 2, 5)))
    why.margins(x=0.15)
    plain_numbers(why.xaxis)
    _name_the_greatest(why, gauges)
    return figure


def _name_the_greatest(panel: Axes, gauges: pd.DataFrame) -> None:
    """Label the most influential gauges, except where a label would lie on another. The table names them all."""
    across = np.log(gauges["gauged_over_trend"])
    shares = pd.DataFrame({"x": across / np.ptp(across), "y": gauges["influence"] / gauges["influence"].max()})
    labelled: list[int] = []
    for row in gauges["influence"].nlargest(_MOST_LABELS).index:
        if not ((shares.loc[labelled] - shares.loc[row]).abs() < _LABEL_SIZE).all(axis=1).any():
            labelled.append(row)
            gauge = gauges.loc[row]
            place = (gauge["gauged_over_trend"], gauge["influence"])
            panel.annotate(gauge["station"], place, xytext=(4, 1), textcoords="offset points", fontsize=7)


def extremal_coefficient(canvas: Canvas) -> Figure:
    """The extremal coefficient of pairs of gauges against their distance."""
    tables, details = canvas.results.table_set("joint")
    if not len(tables["binned"]):
        return not_made()
    return coefficient_figure(tables["binned"], fitted_to=details["fitted_to_km"])


def joint_floods(canvas: Canvas) -> Figure:
    """The chosen gauges' joint chances against the return period."""
    joint = canvas.results.table_set("joint")[0]["joint"]
    return joint_figure(joint) if len(joint) else not_made()
