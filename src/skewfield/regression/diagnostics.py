"""Tests for spatial dependence, and checks of a fit's residuals."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from skewfield.arrays import Floats
from skewfield.weights.graph import Graph


def dependence_tests(y: Floats, covariates: Floats, graph: Graph) -> pd.DataFrame:
    """Moran's I of least-squares residuals (Cliff and Ord's moments, one-sided) and the five LM tests."""
    (n, p), weights = covariates.shape, graph.matrix
    basis = np.linalg.qr(covariates)[0]
    residuals = y - basis @ (basis.T @ y)
    variance = residuals @ residuals / n
    trace = float((weights * weights).sum() + (weights * weights.T).sum())

    # With M = I − QQ' and U = (W + W')/2, the traces of MU and (MU)² need only UQ.
    lagged_basis = (weights @ basis + weights.T @ basis) / 2
    inner = basis.T @ lagged_basis
    trace_1, trace_2 = -np.trace(inner), trace / 2 - 2 * (lagged_basis**2).sum() + (inner**2).sum()
    scale = (n - len(graph.islands)) / weights.sum()
    error_score, lag_score = residuals @ (weights @ residuals) / variance, residuals @ (weights @ y) / variance
    moran, expectation = scale * error_score / n, scale * trace_1 / (n - p)
    moran_variance = scale**2 * (2 * trace_2 + trace_1**2) / ((n - p) * (n - p + 2)) - expectation**2
    z = (moran - expectation) / np.sqrt(moran_variance)

    lagged_trend = weights @ (y - residuals)
    excess = ((lagged_trend - basis @ (basis.T @ lagged_trend)) ** 2).sum() / variance
    total = trace + excess
    if excess < 1e-9 * trace:  # as with an intercept alone: lag and error cannot be told apart
        excess = np.nan
    robust_lag = (lag_score - error_score) ** 2 / excess
    statistics = {
        "LM error": error_score**2 / trace,
        "LM lag": lag_score**2 / total,
        "Robust LM error": (error_score - trace * lag_score / total) ** 2 / (trace * excess / total),
        "Robust LM lag": robust_lag,
        "SARMA": robust_lag + error_score**2 / trace,
    }
    first = {"statistic": moran, "p": ndtr(-z), "expectation": expectation, "variance": moran_variance, "z": z}
    rest = [{"test": name, "statistic": x, "p": chdtrc(1 + (name == "SARMA"), x)} for name, x in statistics.items()]
    return pd.DataFrame([{"test": "Moran's I", **first}, *rest])


def residual_checks(residuals: Floats, graph: Graph | None, permutations: int, seed: int) -> dict[str, float]:
    """Skewness, excess kurtosis, and Moran's I with a two-sided permutation p-value."""
    centred = residuals - residuals.mean()
    standard = centred / centred.std()
    checks = {"skewness": float(np.mean(standard**3)), "excess_kurtosis": float(np.mean(standard**4) - 3)}
    if graph is None:
        return checks
    order, rng = graph.sites.order, np.random.default_rng(seed)
    if not graph.sites.distinct:  # ids may be row numbers, so they cannot break the ties
        order = np.lexsort((standard, graph.sites.positions.of_site))
    weights, values = graph.matrix[order][:, order], standard[order]
    observed = values @ (weights @ values)
    shuffled = np.array([(x := rng.permutation(values)) @ (weights @ x) for _ in range(permutations)])
    tail = min((shuffled >= observed).sum(), (shuffled <= observed).sum())
    moran = observed / weights.sum() * (1 - len(graph.islands) / len(values))
    return {**checks, "moran_i": float(moran), "moran_p": min(1.0, float(2 * (tail + 1) / (permutations + 1)))}
