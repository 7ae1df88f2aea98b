"""Karimi and Hosseini's simulation of binomial counts, on a square of side 10, and a made-up survey."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from skewfield.latent.counts import Counts
from skewfield.studies.counts.pairwise import Survey, choose_pairs, fit_pairwise
from skewfield.studies.counts.skew_fields import Field


def replicates(
    n: int, numbers: Iterable[int], seed: int, trials: int, field: str, lambda0: float, d: float
) -> pd.DataFrame:
    """The trend is 0, the variance 1 and the range 3. The skew fit is of the true kind, with λ0 at its true value."""
    truth = Field(field, range=3.0, d=d) if field == "absolute" else Field(field, range=3.0, lambda0=lambda0)
    rows: list[dict[str, Any]] = []
    for number in numbers:
        rng = np.random.default_rng([seed, n, number])
        xy = rng.uniform(0, 10, (n, 2))
        counts = Counts("binomial", np.zeros(n), np.full(n, float(trials))).redrawn(truth.draw(xy, rng)[:, 0], rng)
        survey = Survey(counts, np.ones((n, 1)), xy, choose_pairs(xy, 3.0, 12, seed))
        plain = fit_pairwise(survey, Field())
        for method, fit in (("gaussian", plain), ("skew", fit_pairwise(survey, truth, plain))):
            found = {"intercept": (fit.beta[0], 0.0), "variance": (fit.field.sd**2, 1), "range": (fit.field.range, 3)}
            if fit.field.kind == "absolute":
                found["d"] = (fit.field.d, truth.d)
            shared = {"replicate": number, "method": method, "failed": not fit.converged}
            rows += [{**shared, "parameter": k, "estimate": x, "truth": float(t)} for k, (x, t) in found.items()]
    return pd.DataFrame(rows)


def village_survey(seed: int, n: int = 150) -> pd.DataFrame:
    """A prevalence of about 15% with hot spots, from a field with d = 0.9 and a range of 12 km."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 100, (n, 2)).round(2)
    tested = rng.integers(40, 200, n)
    x = -1.8 + Field("absolute", sd=1.2, range=12.0, d=0.9).draw(xy, rng)[:, 0]
    positive = Counts("binomial", np.zeros(n), tested.astype(float)).redrawn(x, rng).y.astype(int)
    return pd.DataFrame({"east_km": xy[:, 0], "north_km": xy[:, 1], "tested": tested, "positive": positive})
