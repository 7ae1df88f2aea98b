import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import skewfield
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.kernels import Component, Footprint, Kernel, Linear, Parameter, Stationary, take
from skewfield.geostat.process import Observations, Process, restricted_loglik
from skewfield.studies.flood.model.outliers import leave_one_out_discounted, with_outliers_discounted
from support import central_differences

P = Parameter("p", 0)


def observations(n=110, seed=0):
    rng = np.random.default_rng(seed)
    points = {"xy": rng.uniform(0, 4, (n, 2)), "z": rng.normal(size=(n, 3)), "size": rng.uniform(0.2, 2, (n, 1))}
    points["xy"][1] = points["xy"][0]
    return Observations(rng.standard_t(3, n), np.column_stack([np.ones(n), points["z"][:, 0]]), points)


def every_part(family):
    near, alike = Stationary("xy", family, P), Stationary("z", family, P, (P, P, P))
    kernel = Kernel(
        (
            Component("a", P, (near, alike), "z", (P, P, P)),
            Component("b", P, (Footprint("xy", "size", family.replace("spherical", "gaussian"), P, P),)),
            Component("c", P, (Linear("z"), near)),
            Component("e", P, (Linear("z", (P, P, P)), near), offset="size"),
            Component("d", P, (), "size", (P,), offset="size"),
        )
    )
    return kernel, np.random.default_rng(1).normal(0, 0.3, len(kernel.parameters))


@pytest.mark.parametrize("family", CORRELATIONS)
def test_the_gradient_matches_finite_differences(family):
    (kernel, theta), data = every_part(family), observations()
    numerical = central_differences(lambda x: restricted_loglik(x, kernel, data)[0], theta)
    np.testing.assert_allclose(restricted_loglik(theta, kernel, data)[1], numerical, atol=1e-6)


def test_reml_is_the_density_of_the_error_contrasts():
    (kernel, theta), data = every_part("matern32"), observations()
    contrasts = linalg.null_space(data.trend.T)
    covariance = contrasts.T @ kernel.among(theta, data.points)[0] @ contrasts
    density = stats.multivariate_normal(cov=covariance).logpdf(contrasts.T @ data.y)
    constant = np.linalg.slogdet(data.trend.T @ data.trend)[1] / 2
    assert restricted_loglik(theta, kernel, data)[0] == pytest.approx(density - constant)


@pytest.mark.parametrize(
    ("family", "nu"), [("exponential", 0.5), ("matern32", 1.5), ("matern52", 2.5), ("gaussian", np.inf)]
)
def test_kriging_matches_scikit_learn_with_a_vague_prior_on_the_trend(family, nu):
    data, new = observations(), observations(7, seed=5)
    kernel = Kernel((Component("f", P, (Stationary("xy", family, P),)), Component("n", P)))
    ours = Process(kernel, np.log([1.5, 0.8, 0.4]), Observations(data.y, data.trend[:, :1], data.points))
    theirs = kernels.ConstantKernel(1e7) + 1.5**2 * kernels.Matern(0.8, nu=nu) + kernels.WhiteKernel(0.4**2)
    peer = GaussianProcessRegressor(theirs, optimizer=None).fit(data.points["xy"], data.y)
    mean, deviation = peer.predict(new.points["xy"], return_std=True)
    np.testing.assert_allclose(ours.predict(new.trend[:, :1], new.points), [mean, deviation**2], atol=1e-6)


def test_both_kinds_of_leave_one_out_equal_refits():
    (kernel, theta), data = every_part("exponential"), observations(40)
    process, sites = Process(kernel, theta, data), np.arange(40)
    plain, discounted = np.array(process.leave_one_out()), np.array(leave_one_out_discounted(process, sites))
    assert np.abs(plain - discounted).max() > 0.01
    for site in sites:
        rest, own = Process(kernel, theta, data.take(sites != site)), (data.trend[[site]], take(data.points, [site]))
        np.testing.assert_allclose(plain[:, [site]], rest.predict(*own), atol=1e-9)
        np.testing.assert_allclose(discounted[:, [site]], with_outliers_discounted(rest).predict(*own), atol=1e-9)


@pytest.fixture(scope="module")
def field():
    rng = np.random.default_rng(3)
    data = pd.DataFrame(rng.uniform(0, 100, (400, 2)), columns=["x", "y"]).assign(a=rng.normal(size=400))
    covariance = 4 * np.exp(-np.hypot(*(np.subtract.outer(data[c].to_numpy(), data[c].to_numpy()) for c in "xy")) / 10)
    return data.assign(z=1 + 2 * data.a + np.linalg.cholesky(covariance + np.eye(400)) @ rng.normal(size=400))


def test_a_table_of_points_gives_back_its_parameters_in_any_units_and_order(field):
    fit = skewfield.fit_process("z ~ a", field[:300])
    assert fit.converged and fit.params["a"] == pytest.approx(2, abs=3 * fit.bse["a"])
    assert fit.covariance_params == pytest.approx({"field_sd": 2, "field_range": 10, "nugget_sd": 1}, rel=0.4)
    predicted = fit.predict(field[300:])
    assert 0.88 <= field.z[300:].between(predicted.lower, predicted.upper).mean() < 1
    moved = field.assign(x=1000 * field.x + 5e5, y=1000 * field.y, z=field.z / 50)
    again = skewfield.fit_process("z ~ a", moved[:300][::-1])
    np.testing.assert_allclose(50 * again.predict(moved[300:]).predicted, predicted.predicted, atol=1e-4)
    assert "field_range" in fit.summary() and len(fit.leave_one_out()) == 300


def test_refusals(field):
    with pytest.raises(skewfield.InputError, match=r"at most 6,000 sites. 8,000 would need about 6.1 GB"):
        skewfield.fit_process("z ~ a", pd.concat([field] * 20, ignore_index=True))
    with pytest.raises(skewfield.InputError, match="share the position"):
        skewfield.fit_process("z ~ a", pd.concat([field, field[:1]], ignore_index=True), nugget=False)
    with pytest.raises(skewfield.InputError, match="no coordinates"):
        skewfield.fit_process("z ~ a", field[["z", "a"]])


def test_observations_that_are_left_out_give_the_prediction_of_a_process_without_them():
    (kernel, theta), data, new = every_part("matern32"), observations(), observations(2, seed=5)
    left_out = [np.array([3, 70, 101]), np.empty(0, dtype=int)]
    weights, variance = Process(kernel, theta, data).weights(new.trend, new.points, left_out)
    for site, rows in enumerate(left_out):
        others = data.take(np.setdiff1d(np.arange(len(data.y)), rows))
        expected = np.array(Process(kernel, theta, others).predict(new.trend, new.points))[:, site]
        np.testing.assert_allclose([weights[site] @ data.y, variance[site]], expected)
