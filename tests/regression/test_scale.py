"""Large samples: the same answers as the methods for small ones, in memory that grows with the links."""

import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import skewfield
from skewfield.evaluation.assignment import assign_folds
from skewfield.laws.registry import LAWS
from skewfield.regression import estimate, inference
from skewfield.weights import factors, logdet, strips
from support import cross_validate, fit, graph_at, sites_at

pytestmark = pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")


@cache
def generated(n, length=1, spatial=0.6):
    rng = np.random.default_rng(n)
    data = pd.DataFrame(rng.uniform(size=(n, 2)) * [length, 1], columns=["east", "north"])
    data = data.assign(a=rng.normal(size=n), b=rng.normal(size=n), v=rng.uniform(0.2, 5, n), site=np.arange(n))
    system = sparse.csc_array(sparse.eye(n) - spatial * graph_at(data[["east", "north"]], "knn:6").matrix)
    return data.assign(y=1 + 2 * data.a - data.b + spsolve(system, LAWS["skew-t"].sample(rng, n, (-1.5, 6.0))))


@pytest.mark.parametrize(
    "options",
    [
        {"weights": "distance-band:0.2", "variances": "v"},
        {"weights": "idw-knn:7", "model": "lag"},
        {"weights": "delaunay", "style": "binary", "errors": "skew-t"},
    ],
)
def test_the_methods_for_large_samples_equal_those_for_small_ones(options, monkeypatch):
    def answers():
        result = fit(generated(5200, 60, 0.9), **options)
        return result, result.all_bse_expected, result.impacts(), result.shape_tests()

    monkeypatch.setattr(strips, "_WHOLE_LIMIT", 0)
    monkeypatch.setattr(strips, "_FEWEST_SITES", 100)
    for module in (estimate, inference):
        monkeypatch.setattr(module, "LARGE", 1000)
    ours, *tables = answers()
    assert len(ours.sample.graph.logdet.pieces(ours.spatial)) > 1 or options["weights"] == "delaunay"
    monkeypatch.undo()
    for module in (estimate, inference, factors, logdet):
        monkeypatch.setattr(module, "LARGE", 10**6)
    plain, *plain_tables = answers()
    np.testing.assert_allclose(ours.all_params, plain.all_params, atol=1e-6, rtol=1e-6)
    np.testing.assert_allclose(ours.all_bse, plain.all_bse, rtol=1e-4)
    assert ours.llf == pytest.approx(plain.llf, abs=1e-5)
    pd.testing.assert_series_equal(tables[0], plain_tables[0], rtol=1e-4, atol=0)
    for table, expected in zip(tables[1:], plain_tables[1:], strict=True):
        pd.testing.assert_frame_equal(table, expected, rtol=1e-5)


@pytest.mark.parametrize("weights", ["delaunay", "idw-knn:6"])
def test_nothing_comes_near_a_dense_matrix(weights, tmp_path):
    n = 10_000
    data = generated(n + 200)
    options = {"weights": weights, "model": "lag", "crs": "EPSG:4326"}
    tracemalloc.start()
    try:
        result = fit(data[:n], **options)
        record = result.to_dict()
        result.save(tmp_path / "model.parquet")
        predicted = skewfield.load(tmp_path / "model.parquet").predict(data[n:]).predicted
        validation = cross_validate(data[:n], folds=5, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * n**2 / 15
    assert record["converged"] and np.isfinite(record["spatial"]["se_expected"])
    assert validation.n == n
    assert max(validation.mspe, np.mean((predicted - data.y[n:]) ** 2)) < data.y.var() / 2


@pytest.mark.parametrize("folds", ["loo", 50_001])
def test_leave_one_out_states_its_limit(folds):
    with pytest.raises(skewfield.InputError, match=r"at most 50,000 sites.*--folds 10"):
        assign_folds(sites_at(np.zeros((50_001, 2))), folds, 0)
