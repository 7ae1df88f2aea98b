"""The figure of the design floods at held-out gauges."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, plain_numbers
from skewfield.studies.flood.report.figures.canvas import Canvas, not_made, wrapped
from skewfield.studies.flood.report.tables import flood_method
from skewfield.studies.flood.stages.model_names import RECOMMENDED


def _against_the_records(panel: Axes, rows: pd.DataFrame) -> None:
    """The recommended model's rarest flood at each gauge, against the gauge's own."""
    period = rows["return_period"].max()
    rows = rows[(rows["method"] == RECOMMENDED) & (rows["return_period"] == period)]
    flows = np.exp(rows[["at_site", "predicted"]].dropna().to_numpy(float))
    ends = np.array([flows.min() / 2, flows.max() * 2])
    for ratio, dashes in ((1, "-"), (2, "--"), (0.5, "--")):
        panel.plot(ends, ratio * ends, dashes, color=GREY, linewidth=0.6)
    panel.scatter(flows[:, 0], flows[:, 1], s=6, color=BLUE, alpha=0.6, linewidths=0)
    panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=f"The {period:g}-year flood")
    panel.set(xlabel="From the gauge's own record (m³/s)", ylabel="Recommended model, with no record (m³/s)")
    plain_numbers(panel.xaxis, panel.yaxis)


def _typical_errors(panel: Axes, scores: pd.DataFrame) -> None:
    scores = scores.sort_values(["return_period", "mspe"])
    factors = np.exp(np.sqrt(scores["mspe"].to_numpy(float)))
    labels = [wrapped(f"Q{row.return_period:g}: {flood_method(row.method)}") for row in scores.itertuples()]
    colours = [ORANGE if method == RECOMMENDED else GREY for method in scores["method"]]
    # Half a bar's space sets the return periods apart.
    heights = np.arange(len(scores)) + 0.5 * pd.factorize(scores["return_period"])[0]
    bars = panel.barh(heights, factors - 1, left=1, color=colours, height=0.65, tick_label=labels)
    panel.bar_label(bars, [f"{factor:.2f}" for factor in factors], padding=3, fontsize=8)
    panel.set(xlabel="Typical error, as a factor (smaller is better)", xlim=(1, 1.15 * factors.max() - 0.15))
    panel.invert_yaxis()


def design_floods(canvas: Canvas) -> Figure:
    """The rarest flood against each gauge's own estimate, and each method's typical error."""
    tables, _ = canvas.results.table_set("floods")
    if not tables:
        return not_made()
    figure, (against, errors) = panels(2, 2, 0.8)
    _against_the_records(against, tables["predictions"])
    _typical_errors(errors, tables["scores"])
    return figure
