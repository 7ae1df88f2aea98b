"""Generalised least squares with sampling error, after Stedinger and Tasker and the USGS's program WREG.

The covariance of the gauges' errors is Λ = γ²I + Σ. The model's error, of variance γ², is independent between gauges.
The sampling errors of ln QMED have

    Σᵢⱼ = (π/2) σᵢ σⱼ ρ(dᵢⱼ) nᵢⱼ / (nᵢ nⱼ)

where σ is the standard deviation of a gauge's log annual maxima, smoothed by a regression on the same terms, ρ is the
correlation of two gauges' maxima, and nᵢⱼ counts their concurrent years. The factor π/2 is that of a sample median,
which QMED is; WREG has that of a fitted quantile in its place.
"""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from skewfield.arrays import Floats
from skewfield.studies.flood.baselines.least_squares import LeastSquares

# The standard deviation of log annual maxima that is assumed where too few gauges have maxima.
USUAL_SPREAD = 0.5
_YEARS_FOR_A_SPREAD = 5


def log_spreads(gauges: pd.DataFrame, peaks: pd.DataFrame | None) -> Floats:
    """The standard deviation of each gauge's log annual maxima, of those above zero. NaN where there are too few."""
    if peaks is None or peaks.empty:
        return np.full(len(gauges), np.nan)
    positive = peaks[peaks["flow"] > 0]
    logs = np.log(positive["flow"]).groupby(positive["station"])
    spreads = logs.std()[logs.count() >= _YEARS_FOR_A_SPREAD]
    return spreads[spreads > 0].reindex(gauges["station"]).to_numpy(float)


def sampling_deviations(design: Floats, spreads: Floats, years: Floats) -> Floats:
    """The standard error of each gauge's ln QMED.

    A gauge's own spread is not used, as its error would then set the gauge's weight. The line through the known
    `spreads` stands for it, and is kept within their range.
    """
    known = np.isfinite(spreads)
    smoothed = np.full(len(design), USUAL_SPREAD)
    if known.sum() > design.shape[1]:
        line = design @ np.linalg.lstsq(design[known], spreads[known])[0]
        smoothed = line.clip(spreads[known].min(), spreads[known].max())
    return smoothed * np.sqrt(math.pi / 2 / years)


def model_error_variance(design: Floats, response: Floats, sampling: Floats) -> float:
    """The γ² at which the weighted sum of squares equals its degrees of freedom, or 0 if it is below them even so."""
    degrees = max(len(response) - design.shape[1], 1)
    identity = np.eye(len(response))

    def excess(variance: float) -> float:
        # The reciprocal is nearly straight in γ², so few steps are needed.
        squares = LeastSquares.fit(design, response, sampling + variance * identity).sum_of_squares
        return degrees / max(squares, 1e-12) - 1

    if excess(0.0) >= 0:
        return 0.0
    # Were there no sampling error, γ² would be the residual variance of ordinary least squares.
    most = 1.01 * LeastSquares.fit(design, response).sum_of_squares / degrees
    return float(brentq(excess, 0.0, most, rtol=1e-6))
