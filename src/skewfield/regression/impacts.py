"""Standard errors of impacts, by the delta method.

In a lag model, with A = I − λW, a coefficient β has the direct impact β tr(A⁻¹)/n and the total impact β 1'A⁻¹1/n.
The trace needs no inverse, as tr(A⁻¹) = n − λ d log|A|/dλ.
"""

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.regression import inference
from skewfield.regression.estimate import Estimate
from skewfield.regression.sample import Sample
from skewfield.regression.splines import expand
from skewfield.weights.factors import solve
from skewfield.weights.graph import Graph


def _multipliers(graph: Graph, spatial: float) -> tuple[Floats, Floats]:
    """The direct and total impacts of a unit coefficient, each with its derivative in λ."""
    n = len(graph.sites)
    _, logdet_slope, logdet_curvature = graph.logdet(spatial)
    direct = np.array([1 - spatial * logdet_slope / n, -(logdet_slope + spatial * logdet_curvature) / n])
    if graph.style == "row" and not len(graph.islands):
        return direct, np.array([1 / (1 - spatial), 1 / (1 - spatial) ** 2])
    spread = solve(graph.matrix, spatial, np.ones(n))
    return direct, np.array([spread.mean(), solve(graph.matrix, spatial, graph.lag(spread)).mean()])


def impacts_with_errors(sample: Sample, estimate: Estimate) -> pd.DataFrame:
    """The table of impacts, with a standard error for each from the covariance of β and λ."""
    table = inference.impacts(sample, estimate)
    names = expand(sample.design, estimate.splines).names
    direct = total = np.array([1.0, 0.0])
    if sample.graph is not None and estimate.structure == "lag":
        direct, total = _multipliers(sample.graph, estimate.spatial)
    columns = [names.index(name) for name in table["name"]]
    lambda_index = len(names)
    covariance = estimate.covariance
    for kind, (value, slope) in {"direct": direct, "indirect": total - direct, "total": total}.items():
        by_lambda = slope * estimate.beta[columns]
        variance = value**2 * covariance[columns, columns] + by_lambda**2 * covariance[lambda_index, lambda_index]
        variance += 2 * value * by_lambda * covariance[columns, lambda_index]
        table[f"{kind}_se"] = np.sqrt(np.where(variance > 0, variance, np.nan))
    return table
