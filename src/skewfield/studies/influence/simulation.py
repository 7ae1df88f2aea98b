"""Emami's simulation of noisy covariates and planted sites, and a made-up survey."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.geostat.corrected_score import PARAMETERS, fit_corrected, variance_factor
from skewfield.geostat.fields import simulate_fields
from skewfield.geostat.local_influence import influence_of
from skewfield.geostat.variogram import VariogramModel
from skewfield.laws.normal import Z95

BETA = np.array([2.0, 3.0])
# The source's exp(−(h/15)²), where the Gaussian family is exp(−(h/a)²/2).
FIELD = VariogramModel("gaussian", nugget=5.0, partial_sill=10.0, range=15 / math.sqrt(2))
PLANTED = [1, 61]


def draw(
    n: int, rng: np.random.Generator, error: float, error_df: float | None = None, planted: bool = False
) -> tuple[Floats, Floats, Floats]:
    """The response, the covariates as they are seen, and the coordinates."""
    xy = rng.uniform(0, 100, (n, 2))
    exact = rng.normal(size=(n, 2))
    y = exact @ BETA + simulate_fields(xy, FIELD, 1, rng)[:, 0]
    noise = error * rng.normal(size=(n, 2))
    if error_df:
        noise /= np.sqrt(rng.chisquare(error_df, (n, 1)) / error_df)
    seen = exact + noise
    if planted:
        y[PLANTED] += 2 * y.std()
        seen[PLANTED[0]] = 3, 5
    return y, seen, xy


def replicates(
    n: int, numbers: Iterable[int], seed: int, error: float, error_df: float | None, nugget_floor: float, planted: bool
) -> pd.DataFrame:
    """A row for each replicate, parameter and method, which is `corrected` or `uncorrected`."""
    rows: list[dict[str, Any]] = []
    covariance = variance_factor(error_df) * error**2 * np.eye(2)
    truths = {"beta_1": BETA[0], "beta_2": BETA[1], **{name: getattr(FIELD, name) for name in PARAMETERS}}
    for number in numbers:
        arrays = draw(n, np.random.default_rng([seed, n, number]), error, error_df, planted)
        try:
            corrected = fit_corrected(*arrays, covariance, "gaussian", nugget_floor)
        except InputError:  # the errors swamp the covariates in this sample
            corrected = None
        for method, fit in (("corrected", corrected), ("uncorrected", corrected and corrected.naive)):
            values = dict.fromkeys(truths, math.nan)
            covered = {}
            if fit:
                values = dict(zip(truths, [*fit.beta, *fit.covariance_params.values()], strict=True))
                values["nugget_at_bound"] = float(fit.bounded[2])
                z = np.abs(fit.beta - BETA) / fit.standard_errors(error_df)
                covered = dict(zip(truths, np.where(np.isnan(z), np.nan, z < Z95), strict=False))
            if fit and planted:
                found = influence_of(fit)
                first, second = found.curvature[PLANTED]
                values["site_2_flagged"], values["site_62_flagged"] = found.flagged[PLANTED].astype(float)
                values["site_2_stronger"] = float(first > second)
            shared = {"replicate": number, "method": method, "failed": not (fit and fit.converged)}
            for name, value in values.items():
                known = {"truth": truths.get(name, math.nan), "covered": covered.get(name, math.nan)}
                rows.append({**shared, "parameter": name, "estimate": value, **known})
    return pd.DataFrame(rows)


def soil_survey(seed: int, n: int = 200) -> pd.DataFrame:
    """Zinc rises by 1.5 for each unit of clay, which is read with an error of sd 3. Sample S017 is mistyped."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 5000, (n, 2))
    clay = rng.normal(25, 6, n)
    slope = rng.uniform(0, 12, n)
    field = simulate_fields(xy, VariogramModel("exponential", 25.0, 80.0, 700.0), 1, rng)[:, 0]
    zinc = 40 + 1.5 * clay - 0.8 * slope + field
    zinc[16] += 45
    columns = {"east": xy[:, 0], "north": xy[:, 1], "zinc": zinc, "clay": clay + rng.normal(0, 3, n), "slope": slope}
    return pd.DataFrame({"sample": [f"S{i + 1:03}" for i in range(n)], **columns}).round(1)
