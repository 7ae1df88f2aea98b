import subprocess
import sys

import numpy as np
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, stats

import skewfield
from skewfield.laws.registry import LAWS
from skewfield.regression.likelihood import Likelihood, Problem
from support import SHAPES, central_differences, dense_loglik, dense_weights, design_of, fit, simulate

every_law = pytest.mark.parametrize("errors", SHAPES)
every_structure = pytest.mark.parametrize("model", ["error", "lag", "ols"])


def oracle(data, model, errors, variances=1.0):
    arguments = (data.y.to_numpy(), design_of(data), dense_weights(data), model, errors, variances)
    return lambda values: dense_loglik(values, *arguments)


@every_law
@every_structure
def test_fit_is_the_maximum_of_the_dense_likelihood(model, errors):
    data = simulate(150, 1, errors, model, spatial=0.0 if model == "ols" else 0.5)
    result = fit(data, model=model, errors=errors, variances="v")
    loglik, values = oracle(data, model, errors, data.v.to_numpy()), result.all_params.to_numpy()
    assert result.converged
    assert result.llf == pytest.approx(loglik(values), abs=1e-6)
    assert result.aic == pytest.approx(2 * len(values) - 2 * result.llf)
    assert result.bic == pytest.approx(np.log(150) * len(values) - 2 * result.llf)
    assert np.abs(central_differences(loglik, values) * result.all_bse).max() < 1e-3
    if errors != "ged" and (model, errors) != ("ols", "normal"):
        hessian = central_differences(lambda point: central_differences(loglik, point, 1e-4), values, 1e-4)
        np.testing.assert_allclose(result.all_bse, np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=5e-3)


@every_law
@every_structure
def test_derivatives_away_from_the_maximum(model, errors):
    result = fit(simulate(40))
    likelihood = Likelihood(Problem.of(result.sample.training, model), LAWS[errors])
    theta = likelihood.pack(np.array([0.7, 1.8, -0.6]), 0.3, 0.8, SHAPES[errors])
    at = likelihood(theta)
    np.testing.assert_allclose(
        at.gradient, central_differences(lambda t: likelihood(t).value, theta), rtol=1e-5, atol=1e-5
    )
    np.testing.assert_allclose(
        at.hessian, central_differences(lambda t: likelihood(t).gradient, theta), rtol=1e-4, atol=1e-3
    )


@every_law
def test_invariance_to_row_order_position_and_units(errors):
    data = simulate(120, 2, errors)
    moved = data.sample(frac=1, random_state=1)
    east, north = 0.6 * moved.east - 0.8 * moved.north, 0.8 * moved.east + 0.6 * moved.north
    moved = moved.assign(
        east=1e3 * east + 4e6, north=1e3 * north - 7e6, a=moved.a * 1e6, b=moved.b / 1e5, y=moved.y + 1e5
    )
    before, after = fit(data, errors=errors), fit(moved, errors=errors)
    assert after.llf == pytest.approx(before.llf, abs=1e-6)
    np.testing.assert_allclose(after.params.iloc[1:] * [1e6, 1e-5], before.params.iloc[1:], rtol=1e-5)
    assert after.residual_checks()["moran_i"] == pytest.approx(before.residual_checks()["moran_i"], abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_weak_skewness_finds_the_better_sign(seed):
    data = simulate(100, seed, "student-t", spatial=0.0, shape=(12.0,))
    result, loglik = fit(data, model="ols", errors="skew-normal"), oracle(data, "ols", "skew-normal")
    bounds = [(None, None)] * 3 + [(0.1, 2), (-50, 50)]
    searches = [optimize.minimize(lambda v: -loglik(v), [1, 2, -1, 0.5, alpha], bounds=bounds) for alpha in (-1.5, 1.5)]
    assert result.llf >= -min(search.fun for search in searches) - 1e-4


@every_law
@pytest.mark.parametrize("truth", [("ged", (1.0,)), ("ged", (20.0,)), ("skew-normal", (200.0,)), ("student-t", (2.1,))])
def test_awkward_samples_converge_and_beat_the_normal_fit(errors, truth):
    for seed in range(4):
        data = simulate(60, seed, truth[0], shape=truth[1])
        result = fit(data, errors=errors)
        assert result.converged
        assert result.llf >= fit(data).llf - 0.01
        assert np.isfinite(result.bse).all()


def test_boundary_fits_are_reported_as_such():
    light = fit(simulate(200, 3, "ged", shape=(8.0,)), errors="student-t")
    assert light.converged and "boundary fit" in light.warnings[-1]
    assert light.shape_tests().loc[0, ["upper", "p"]].tolist() == [np.inf, 1.0]


def test_a_fit_that_stops_early_says_so(monkeypatch):
    monkeypatch.setattr("skewfield.regression.newton.MOST_ITERATIONS", 1)
    with pytest.warns(skewfield.ConvergenceWarning):
        result = fit(simulate(errors="skew-t"), errors="skew-t")
    assert not result.converged and "DID NOT CONVERGE" in result.summary()


def test_lambda_can_go_below_minus_one():
    data = simulate(300, spatial=-1.5)
    result = fit(data)
    assert result.spatial < -1.2
    assert np.abs(central_differences(oracle(data, "error", "normal"), result.all_params.to_numpy())).max() < 1e-3


@pytest.mark.parametrize("errors", ["skew-normal", "student-t", "ged"])
def test_profile_interval_and_likelihood_ratio(errors):
    data = simulate(200, 5, errors)
    result, loglik = fit(data, errors=errors), oracle(data, "error", errors)
    test = result.shape_tests().iloc[0]
    assert test.lr == pytest.approx(2 * (result.llf - fit(data).llf))
    assert test.p == pytest.approx(stats.chi2.sf(test.lr, 1) / (2 if errors == "student-t" else 1))
    for limit in (test.lower, test.upper):
        best = optimize.minimize(
            lambda v, s=limit: -loglik([*v, s]),
            result.all_params.iloc[:-1],
            method="SLSQP",
            tol=1e-9,
            bounds=[(None, None)] * 3 + [(0, 0.95), (0.1, 3)],
        )
        assert 2 * (result.llf + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


@pytest.mark.parametrize(
    "formula", ["y ~ a + np.log(v) + I(b**2)", "y ~ C(kind) * a", "y ~ kind + b - 1", "y ~ kind:a"]
)
def test_least_squares_matches_statsmodels(formula):
    data = simulate().assign(kind=["clay", "chalk", "peat", "clay"] * 20)
    ours, theirs = fit(data, formula, model="ols"), smf.ols(formula, data).fit()
    assert ours.llf == pytest.approx(theirs.llf)
    for name in ("params", "bse", "pvalues"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name)[ours.params.index], rtol=1e-7)
    np.testing.assert_allclose(ours.conf_int(), theirs.conf_int().loc[ours.params.index], rtol=1e-7)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("rule", ["delaunay", "knn:5"])
def test_gaussian_fits_and_tests_match_spreg(rule):
    import esda
    import libpysal
    import spreg

    data = simulate(90, 6)
    weights = libpysal.weights.full2W(dense_weights(data, rule))
    y, x = data[["y"]].to_numpy(), data[["a", "b"]].to_numpy()
    for model, peer in (("error", spreg.ML_Error), ("lag", spreg.ML_Lag)):
        ours, theirs = fit(data, weights=rule, model=model), peer(y, x, weights)
        np.testing.assert_allclose(ours.all_params.iloc[:4], theirs.betas.ravel(), atol=1e-5)
        np.testing.assert_allclose(ours.all_bse_expected.iloc[:4], theirs.std_err, rtol=1e-4)
    np.testing.assert_allclose(ours.resid, theirs.u.ravel(), atol=1e-4)
    moran = esda.Moran(ours.resid, weights)
    assert ours.residual_checks()["moran_i"] == pytest.approx(moran.I)
    assert ours.residual_checks()["moran_p"] == pytest.approx(2 * moran.p_sim, abs=0.08)
    least_squares = spreg.OLS(y, x, weights, spat_diag=True, moran=True)
    tests = ours.dependence_tests()
    names = ("lm_error", "lm_lag", "rlm_error", "rlm_lag", "lm_sarma")
    np.testing.assert_allclose(
        tests[["statistic", "p"]][1:], [getattr(least_squares, name) for name in names], rtol=1e-6
    )
    assert tests.statistic[0] == pytest.approx(least_squares.moran_res[0])


def test_impacts_match_the_dense_multiplier():
    data = simulate(model="lag")
    result = fit(data, model="lag")
    effects = np.linalg.inv(np.eye(80) - result.spatial * dense_weights(data)) * result.params["a"]
    impact = result.impacts().iloc[0]
    assert (impact.direct, impact.total) == pytest.approx((np.trace(effects) / 80, effects.sum() / 80))


def test_fitting_loads_neither_geopandas_nor_matplotlib():
    code = "import sys, skewfield; skewfield.fit, skewfield.cross_validate\n"
    code += "print({'geopandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_numeric_levels_sort_as_numbers_and_codes_are_missing():
    data = simulate().assign(kind=["10", "2.5", "-1.0", "-1", "-9999"] * 16)
    with pytest.warns(skewfield.DataWarning, match="Dropped 16"):
        assert list(fit(data, "y ~ C(kind)").params.index) == ["Intercept", "C(kind)[T.2.5]", "C(kind)[T.10]"]


@pytest.mark.parametrize("model", ["error", "lag"])
@pytest.mark.parametrize(("rule", "style"), [("delaunay", "binary"), ("idw-radius:0.12", "row"), ("knn:3", "row")])
def test_expected_information_matches_the_dense_gaussian_formula(model, rule, style):
    data = simulate(model=model)
    result, weights = fit(data, model=model, weights=rule, style=style, variances="v"), dense_weights(data, rule, style)

    def moments(values):
        inverse, trend = np.linalg.inv(np.eye(80) - values[3] * weights), design_of(data) @ values[:3]
        return np.vstack(
            [inverse @ trend if model == "lag" else trend, values[4] ** 2 * inverse * data.v.to_numpy() @ inverse.T]
        )

    values = result.all_params.to_numpy()
    slopes, precision = central_differences(moments, values, 1e-6), np.linalg.inv(moments(values)[1:])
    whitened = precision @ slopes[:, 1:]
    information = slopes[:, 0] @ precision @ slopes[:, 0].T + np.einsum("aij,bji->ab", whitened, whitened) / 2
    np.testing.assert_allclose(result.all_bse_expected, np.sqrt(np.diag(np.linalg.inv(information))), rtol=1e-4)


@pytest.mark.parametrize(("mark", "labelled"), [(1, True), ("yes", True), ("TRUE", True), (0, False), (2.5, False)])
def test_a_table_marked_synthetic_labels_its_fit(mark, labelled):
    assert ("synthetic data" in fit(simulate(30).assign(synthetic=mark)).summary()) == labelled
