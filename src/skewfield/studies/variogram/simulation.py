"""Made-up data for the example, and the simulation of the isotropy test."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.geostat.dependence import LEVEL
from skewfield.geostat.fields import simulate_fields
from skewfield.geostat.isotropy import isotropy_test
from skewfield.geostat.variogram import VariogramModel, practical_factor


def soil_survey(seed: int, n: int = 400) -> pd.DataFrame:
    """Zinc over 10 km, whose logarithm is alike for three times as far towards 60° as across."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 10_000, (n, 2)).round()
    field = simulate_fields(xy, VariogramModel("exponential", 0.02, 0.25, 1000, 3, 60), 1, rng)[:, 0]
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "zinc": np.exp(4 + field).round(1)})


def isotropy_replicates(design: Mapping[str, Any], n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    """Each replicate has its own sites in the unit square and its own azimuth, and fits its own null model."""
    family = design["covariance"]
    ratio = design["ratio"]
    rows = []
    scale = design["range"] * math.sqrt(ratio) / practical_factor(family)
    for number in numbers:
        rng = np.random.default_rng([seed, n, number])
        xy = rng.uniform(size=(n, 2))
        if design["placing"] == "clustered":
            xy = rng.uniform(size=(15, 2))[np.arange(n) % 15] + rng.normal(0, 0.05, (n, 2))
        model = VariogramModel(family, design["nugget"], 1 - design["nugget"], scale, ratio, rng.uniform(0, 180))
        values = simulate_fields(xy, model, 1, rng)[:, 0]
        trend = np.column_stack([np.ones(n), xy]) if design["trend"] else None
        options = {name: design[name] for name in ("fields", "normal_scores")}
        try:
            test = isotropy_test(xy, np.exp(values) if design["lognormal"] else values, trend, seed=rng, **options)
            rejected = float(test.p_value <= LEVEL)
            failed = not test.null.converged
        except InputError:
            rejected = math.nan
            failed = True
        rows.append({"replicate": number, "estimate": rejected, "failed": failed})
    return pd.DataFrame(rows).assign(method="isotropy test", parameter="rejected")
