"""A figure for each sweep: some measures against one swept setting, with a line for each mix of the others."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.report.figures.look import COLOURS, SYMBOLS, panels, shared_legend
from skewfield.studies.flood.report.figures.canvas import Canvas
from skewfield.studies.flood.report.figures.simulations import RATE_TITLES

_OF_VARIANTS = {("", "mspe"): "Leave-one-out MSPE", ("", "aic"): "AIC", ("lambda", "estimate"): "λ"}
_OF_SELECTION = {("", metric): title for metric, title in RATE_TITLES.items()}


def _measures(rows: pd.DataFrame) -> dict[tuple[str, str], str]:
    present = set(zip(rows["parameter"], rows["metric"], strict=True))
    main = "lambda" if ("lambda", "bias") in present else "sigma"
    of_estimation = {
        (main, metric): f"{metric.capitalize()} of {SYMBOLS[main]}" for metric in ("bias", "variance", "coverage")
    }
    wanted = next((each for each in (_OF_VARIANTS, _OF_SELECTION) if present & each.keys()), of_estimation)
    return {key: title for key, title in wanted.items() if key in present} or {("", "failed"): "Failed fits"}


def _words(cell: object) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def sweep(canvas: Canvas, name: str) -> Figure:
    """A panel a measure. Along the x axis is the setting with most values, a numeric one if there is any."""
    stored = canvas.results["sweeps"]
    rows = stored.frame[stored.frame["sweep"] == name]
    keys = list(dict.fromkeys(key for values in stored.details[name].values() for key in values))
    across = max(keys, key=lambda key: (pd.api.types.is_numeric_dtype(rows[key]), rows[key].nunique()))
    others = [key for key in [*keys, "n"] if key != across and rows[key].nunique(dropna=False) > 1]
    labels = [
        ", ".join(f"{key} {_words(row[key])}" for key in others if pd.notna(row[key]))
        for row in rows.to_dict("records")
    ]
    measures = _measures(rows)
    figure, axes = panels(len(measures), 3, 0.85)
    for panel, ((parameter, metric), title) in zip(axes, measures.items(), strict=True):
        shown = rows.assign(line=labels)[(rows["parameter"] == parameter) & (rows["metric"] == metric)]
        for number, (label, line) in enumerate(shown.groupby("line", sort=False)):
            colour = COLOURS[number % len(COLOURS)]
            numeric = pd.api.types.is_numeric_dtype(line[across])
            if line[across].isna().all():  # such as a Delaunay graph in a sweep over k
                panel.axhline(line["value"].iloc[0], color=colour, linestyle="--", linewidth=1, label=label)
                continue
            line = line.sort_values(across) if numeric else line
            margin = None if line["mc_error"].isna().all() else 1.96 * np.nan_to_num(line["mc_error"])
            marks = "osD^"[number // len(COLOURS) % 4] + ("-" if numeric else "")
            panel.errorbar(
                line[across].tolist(),
                line["value"],
                margin,
                fmt=marks,
                color=colour,
                markersize=4,
                capsize=2,
                label=label or None,
            )
            if not numeric:
                panel.margins(x=0.2)
                panel.tick_params(axis="x", labelrotation=25)
        panel.set(title=title, xlabel=SYMBOLS.get(across, across))
    if others:
        shared_legend(figure, axes)
    return figure
