"""Generated data, and slow, dense, obviously right versions of the fast code."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from skewfield.laws.registry import LAWS
from skewfield.weights.graph import Graph
from skewfield.weights.sites import Sites
from skewfield.weights.sources import geometric_rule

ROOT = Path(__file__).parent.parent
SKEWFIELD = [sys.executable, "-c", "import sys; from skewfield.cli.main import main; sys.exit(main())"]
SHAPES = {"normal": (), "skew-normal": (3.0,), "student-t": (5.0,), "skew-t": (-1.5, 6.0), "ged": (1.5,)}
RULES = ["delaunay", "distance-band", "knn:4", "idw-knn:3", "idw-radius:0.3"]
FLOOD_FORMULA = "log(QMED) ~ log(AREA) + I(1000/SAAR) + log(FARL) + I(BFIHOST**2)"
FLOOD_ROLES = {"coords": ("station_x", "station_y"), "id": "station"}


def reference(name):
    folder = os.environ.get("SKEWFIELD_REFERENCE_DATA")
    if not folder:
        pytest.skip("SKEWFIELD_REFERENCE_DATA is not set")
    path = Path(folder).resolve() / name
    assert path.exists(), f"{path} is missing"
    return path


def sites_at(xy):
    return Sites(np.array([f"s{i}" for i in range(len(xy))], dtype=object), np.asarray(xy, dtype=float))


def graph_at(xy, rule="delaunay", style="row"):
    sites = sites_at(xy)
    return Graph.build(sites, geometric_rule(rule, sites), style)


def dense_weights(data, rule="delaunay", style="row"):
    return graph_at(data[["east", "north"]], rule, style).matrix.toarray()


def simulate(n=80, seed=0, errors="normal", model="error", spatial=0.5, shape=None):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.uniform(size=(n, 2)), columns=["east", "north"])
    data[["a", "b", "c"]] = rng.normal(size=(n, 3))
    data["v"] = rng.uniform(0.5, 2, n)
    data["site"] = [f"s{i}" for i in range(n)]
    trend = 1 + 2 * data.a - data.b
    noise = 0.5 * LAWS[errors].sample(rng, n, shape or SHAPES[errors])
    system = np.eye(n) - spatial * dense_weights(data)
    data["y"] = np.linalg.solve(system, trend + noise) if model == "lag" else trend + np.linalg.solve(system, noise)
    return data


def fit(data, formula="y ~ a + b", **options):
    import skewfield

    return skewfield.fit(formula, data, **{"coords": ("east", "north"), "id": "site", **options})


def cross_validate(data, formula="y ~ a + b", **options):
    import skewfield

    return skewfield.cross_validate(formula, data, **{"coords": ("east", "north"), "id": "site", **options})


def oracle_logpdf(errors, e, shape):
    if errors == "skew-t":
        alpha, nu = shape
        mean = alpha / np.hypot(1, alpha) * np.sqrt(nu / np.pi) * special.gamma((nu - 1) / 2) / special.gamma(nu / 2)
        deviation = np.sqrt(nu / (nu - 2) - mean**2)
        z = mean + deviation * e
        slant = stats.t.logcdf(alpha * z * np.sqrt((nu + 1) / (nu + z**2)), nu + 1)
        return np.log(2 * deviation) + stats.t.logpdf(z, nu) + slant
    law = {"normal": stats.norm, "skew-normal": stats.skewnorm, "student-t": stats.t, "ged": stats.gennorm}[errors]
    mean, variance = law.stats(*shape)
    return law.logpdf(mean + np.sqrt(variance) * e, *shape) + np.log(variance) / 2


def dense_loglik(values, y, x, weights, model, errors, variances=1.0):
    """`values` is β, λ unless the model is ols, σ, and the shape."""
    beta, rest = values[: x.shape[1]], list(values[x.shape[1] :])
    spatial = 0.0 if model == "ols" else rest.pop(0)
    system = np.eye(len(y)) - spatial * weights
    residuals = system @ y - x @ beta if model == "lag" else system @ (y - x @ beta)
    scale = rest[0] * np.sqrt(variances)
    densities = oracle_logpdf(errors, residuals / scale, rest[1:]) - np.log(scale)
    return np.linalg.slogdet(system)[1] + densities.sum(axis=-1)


def design_of(data, columns="ab"):
    return np.column_stack([np.ones(len(data)), *(data[name] for name in columns)])


def central_differences(function, point, step=1e-5):
    return np.array(
        [(function(point + move) - function(point - move)) / (2 * step) for move in step * np.eye(len(point))]
    )
