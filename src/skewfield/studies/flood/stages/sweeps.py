"""Gathering the points of sweeps into one tidy table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skewfield.evaluation.monte_carlo import summarise_designs
from skewfield.io.artefacts import read_artefact
from skewfield.kinds.replicates import read_replicates

_MEASURES = ["n", "parameter", "metric", "value", "mc_error"]


def variant_measures(estimates: Mapping[str, float], overall: Mapping[str, float], n: int) -> pd.DataFrame:
    """A swept variant's scores and estimates, in the form of a simulation's summary."""
    rows = [(n, "", metric, float(value), np.nan) for metric, value in overall.items() if metric != "n"]
    rows += [(n, name, "estimate", value, np.nan) for name, value in estimates.items()]
    return pd.DataFrame(rows, columns=_MEASURES)


def gather_sweeps(
    sweeps: Mapping[str, Mapping[str, Any]], variant_paths: Mapping[str, str], batch_paths: list[str]
) -> pd.DataFrame:
    """A row for each point and measure, with a column for each swept setting."""
    measures = {point: read_artefact(path, "sweep point").frame for point, path in variant_paths.items()}
    if batch_paths:
        measures |= dict(list(summarise_designs(read_replicates(batch_paths)).groupby("simulation")))
    tables = [
        measures[point][_MEASURES].assign(
            sweep=name, point=point, **{key: _cell(value) for key, value in values.items()}
        )
        for name, points in sweeps.items()
        for point, values in points.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    return table[["sweep", "point", *table.columns.drop(["sweep", "point", *_MEASURES]), *_MEASURES]]


def _cell(value: Any) -> Any:
    return " ".join(value) if isinstance(value, list) else value
