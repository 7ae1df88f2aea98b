from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import skewfield
from skewfield import DataWarning, InputError
from support import SHAPES, central_differences, dense_weights, design_of, fit, oracle_logpdf, simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*extrapolation")


def conditional_normal(values, data, weights, model):
    """The mean and variance of the first site given the others."""
    beta, spatial, sigma = values[:3], values[3], values[4]
    system = np.eye(len(data)) - spatial * weights
    mean = design_of(data) @ beta if model == "error" else np.linalg.solve(system, design_of(data) @ beta)
    precision = system.T @ np.diag(1 / data.v) @ system / sigma**2
    return mean[0] - precision[0, 1:] @ (data.y.to_numpy() - mean)[1:] / precision[0, 0], 1 / precision[0, 0]


@pytest.mark.parametrize("model", ["error", "lag"])
@pytest.mark.parametrize("rule", ["delaunay", "idw-knn:4", "distance-band:0.25"])
def test_gaussian_predictors_match_dense_formulas(model, rule):
    data = simulate(60, 1, model=model)
    result, weights = fit(data[1:], model=model, weights=rule, variances="v"), dense_weights(data, rule)
    values, trend = result.all_params.to_numpy(), design_of(data) @ result.params
    mean, variance = conditional_normal(values, data, weights, model)
    gradient = central_differences(lambda point: conditional_normal(point, data, weights, model)[0], values)
    best, local = (result.predict(data[:1].drop(columns="y"), predictor=kind).iloc[0] for kind in ("best", "local"))
    assert best.predicted == pytest.approx(mean)
    assert best.upper - mean == pytest.approx(
        1.959964 * np.sqrt(variance + gradient @ result.estimate.covariance @ gradient)
    )
    assert local.predicted == pytest.approx(
        trend[0] + result.spatial * weights[0] @ (data.y - trend * (model == "error"))
    )
    assert local.upper - local.predicted == pytest.approx(1.959964 * result.sigma * np.sqrt(data.v[0]))


@pytest.mark.parametrize("errors", list(SHAPES)[1:])
def test_best_predictor_is_the_exact_conditional_density(errors):
    data = simulate(120, 2, errors)
    result = fit(data[1:], errors=errors)
    certain = replace(result, estimate=replace(result.estimate, covariance=0 * result.estimate.covariance))
    prediction = certain.predict(data[:1]).iloc[0]
    grid = prediction.predicted + np.linspace(-8, 8, 3201)
    departures = np.tile(data.y - design_of(data) @ result.params, (len(grid), 1))
    departures[:, 0] += grid - data.y[0]
    residuals = departures @ (np.eye(120) - result.spatial * dense_weights(data)).T
    log_density = oracle_logpdf(errors, residuals / result.sigma, result.estimate.shape).sum(axis=1)
    mass = np.exp(log_density - log_density.max())
    mass /= mass.sum()
    assert prediction.predicted == pytest.approx(mass @ grid, abs=1e-4)
    quantiles = np.interp([0.025, 0.5, 0.975], mass.cumsum() - mass / 2, grid)
    np.testing.assert_allclose(prediction[["lower", "median", "upper"]].astype(float), quantiles, atol=1e-3)
    wider = result.predict(data[:1]).iloc[0]
    assert wider.upper - wider.lower > prediction.upper - prediction.lower


@pytest.mark.parametrize(
    "options",
    [
        {"errors": "skew-t", "model": "lag", "variances": "v"},
        {"formula": "log(v) ~ s(a) + kind", "weights": "distance-band", "style": "binary"},
        {"model": "ols", "crs": "EPSG:4326"},
    ],
)
def test_a_saved_model_predicts_and_prints_the_same(tmp_path, options):
    data = simulate().assign(kind=["clay", "peat"] * 40)
    result = fit(data[5:], **options)
    result.save(tmp_path / "model.parquet")
    loaded = skewfield.load(tmp_path / "model.parquet")
    pd.testing.assert_frame_equal(loaded.predict(data.iloc[:5, ::-1]), result.predict(data[:5]))
    assert loaded.summary() == result.summary()


def test_new_sites_with_faults():
    data = simulate().assign(kind=["clay", "peat"] * 40)
    result, new = fit(data[5:], "log(v) ~ a + kind"), data[:3]
    with pytest.raises(InputError, match=r"row 0, column 'kind': the level 'chalk'.*clay, peat"):
        result.predict(new.assign(kind="chalk"))
    with pytest.raises(InputError, match="no column 'a'"):
        result.predict(new.drop(columns="a"))
    with pytest.warns(DataWarning, match="no prediction for row 1"):
        gappy = result.predict(new.assign(a=[0, np.nan, 0]))
    assert gappy.predicted.isna().tolist() == [False, True, False]
    np.testing.assert_allclose(gappy.v_upper, np.exp(gappy.upper))
    with pytest.warns(DataWarning, match="at the position of a fitted site"):
        assert np.isfinite(result.predict(data[5:8]).predicted).all()
    with pytest.warns(DataWarning, match="far from all fitted sites"):
        result.predict(new.assign(east=50.0))


def test_new_sites_are_moved_to_the_model_s_coordinate_system():
    import geopandas

    data = simulate()
    points = geopandas.points_from_xy(4e5 + 1e4 * data.east, 3e5 + 1e4 * data.north)
    frame = geopandas.GeoDataFrame(data, geometry=points, crs=27700)
    result = skewfield.fit("y ~ a + b", frame[4:], weights="knn:5")
    degrees = frame[:4].to_crs(4326)
    plain = data[:4].assign(p=degrees.geometry.x, q=degrees.geometry.y)
    pd.testing.assert_frame_equal(result.predict(plain, coords=("p", "q"), crs=4326), result.predict(frame[:4]))
    pd.testing.assert_frame_equal(result.predict(frame[:4].to_crs(4326)), result.predict(frame[:4]))
