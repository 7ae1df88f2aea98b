"""Mohammadzadeh and Zahmatkesh's simulation of informative gaps, on a square of side 1000, and a made-up lake."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import expit

from skewfield.arrays import Floats, Mask
from skewfield.geostat.fields import GaussianField
from skewfield.studies.missingness.api import estimates_of
from skewfield.studies.missingness.model import Gaps, Priors, matern

HELD_OUT = 100
_PRIORS = Priors(50, 0.1, 10, 0.1, source=True)


def _field_and_gaps(
    xy: Floats, reach: float, sd: float, alpha1: float, rng: np.random.Generator
) -> tuple[Floats, Mask]:
    x = sd * GaussianField(matern(cdist(xy, xy), reach)).draw(rng)[:, 0]
    return x, rng.random(len(x)) < expit(alpha1 * x)


def replicates(n: int, numbers: Iterable[int], seed: int, alpha1: float, sd: float) -> pd.DataFrame:
    """Mean squared errors are at the gaps, and at 100 further sites of which the fit knows nothing."""
    truths = {"Intercept": 15, "northing": -0.01, "range": 200, "field sd": sd, "noise sd": 1, "alpha1": alpha1}
    rows: list[dict[str, Any]] = []
    for number in numbers:
        rng = np.random.default_rng([seed, n, number])
        xy = rng.uniform(0, 1000, (n + HELD_OUT, 2))
        x, missing = _field_and_gaps(xy, 200, sd, alpha1, rng)
        design = np.column_stack([np.ones(len(xy)), xy[:, 1]])
        y = design @ [15, -0.01] + x + rng.normal(size=len(xy))
        gaps = Gaps(np.where(missing, np.nan, y)[:n], design[:n], xy[:n], _PRIORS)
        unseen = np.r_[np.flatnonzero(missing[:n]), np.arange(n, len(xy))]
        for method, fit in gaps.fit_both().items():
            effects, predictions = gaps.mixed(fit, gaps.effects, gaps.responses(xy[unseen], design[unseen]))
            shared = {"replicate": number, "method": method, "failed": not fit.converged}
            for row in estimates_of(fit, effects, ("Intercept", "northing"), 0.95).to_dict("records"):
                truth = truths.get(row["parameter"])
                if truth is not None:
                    found = {"truth": float(truth), "covered": row["lower"] <= truth <= row["upper"]}
                    rows.append({**shared, "parameter": row["parameter"], "estimate": row["estimate"], **found})
            errors = np.split((predictions.mean - y[unseen]) ** 2, [-HELD_OUT])
            for name, squares in zip(("mse at gaps", "mse held out"), errors, strict=True):
                rows.append({**shared, "parameter": name, "estimate": squares.mean()})
    return pd.DataFrame(rows)


def cloudy_lake(seed: int, side: int = 15) -> pd.DataFrame:
    """Surface temperature on a grid, with cloud the likelier over warm water. `true_temperature` has no gaps."""
    rng = np.random.default_rng(seed)
    xy = 2.0 * np.indices((side, side)).reshape(2, -1).T
    x, missing = _field_and_gaps(xy, 10, 1.5, 1.2, rng)
    truth = (14 + x + rng.normal(0, 0.4, len(x))).round(2)
    columns = {"temperature": np.where(missing, np.nan, truth), "true_temperature": truth}
    return pd.DataFrame({"east_km": 400 + xy[:, 0], "north_km": 300 + xy[:, 1], **columns})
