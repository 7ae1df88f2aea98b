"""Local variances, the two-step estimator, Box-Cox, the stepwise rule and the choice of graph."""

import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy import optimize, special, stats

import skewfield
from skewfield.cli.main import main
from skewfield.regression.box_cox import POWERS
from support import central_differences, cross_validate, dense_loglik, dense_weights, design_of, fit, simulate

DATA = simulate(70, 1, "student-t")
DATA["price"] = np.exp(DATA.y / 4)
GRAPHS = ["knn:12", "delaunay", "idw-radius:0.3"]
TWO_STEP = {"errors": "student-t", "estimator": "two-step"}
OPTIONS = {
    "local": {"local_variance": True, "weights": "idw-knn:8"},
    "local ols": {"local_variance": True, "model": "ols"},
    "two-step": {**TWO_STEP, "model": "lag"},
    "box-cox": {"box_cox": "select", "box_cox_shift": 0.1},
    "stepwise": {"select": "stepwise"},
    "lasso": {"select": "lasso", "box_cox": "select", "local_variance": True},
    "graphs": {"weights": GRAPHS},
    "all": {**TWO_STEP, "weights": GRAPHS[:2], "box_cox": "select", "select": "stepwise", "local_variance": True},
}
FORMULA = "price ~ a + b + c"
every_option = pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)


def least_squares_residuals(data):
    return data.y.to_numpy() - design_of(data) @ np.linalg.lstsq(design_of(data), data.y)[0]


def slow_variances(weights, residuals):
    pooled = residuals.var(ddof=1)
    groups = [residuals[row > 0] for row in weights]
    return np.array([max(group.var(ddof=1), pooled / 1000) if len(group) > 2 else pooled for group in groups])


@pytest.mark.parametrize("rule", ["delaunay", "idw-knn:8", "idw-radius:0.12"])
def test_local_variances_are_those_of_the_neighbours_and_are_used_throughout(rule):
    variances = slow_variances(dense_weights(DATA, rule), least_squares_residuals(DATA))
    options = {"weights": rule, "errors": "student-t"}
    local, known = fit(DATA, local_variance=True, **options), fit(DATA.assign(v=variances), variances="v", **options)
    np.testing.assert_allclose(local.variances, variances)
    np.testing.assert_allclose(local.all_params, known.all_params, rtol=1e-6)
    assert local.residual_checks() == pytest.approx(known.residual_checks())
    pd.testing.assert_frame_equal(local.shape_tests(), known.shape_tests())


def test_neighbours_that_agree_get_the_floor():
    data = DATA.assign(y=DATA.y.where(DATA.east > 0.5, 0.0))
    assert fit(data, "y ~ 1", local_variance=True).variances.min() == pytest.approx(data.y.var() / 1000)


@pytest.mark.parametrize("model", ["error", "ols"])
def test_a_new_site_takes_its_variance_from_its_own_neighbours(model):
    old, options = DATA[1:], {"weights": "idw-knn:8", "model": model}
    residuals = least_squares_residuals(old)
    own = slow_variances(dense_weights(DATA, "idw-knn:8")[:1, 1:], residuals)
    known = fit(old.assign(v=slow_variances(dense_weights(old, "idw-knn:8"), residuals)), variances="v", **options)
    found = fit(old, local_variance=True, **options).predict(DATA[:1])
    pd.testing.assert_frame_equal(found, known.predict(DATA[:1].assign(v=own)))


@pytest.mark.parametrize("model", ["error", "lag"])
def test_two_step_matches_a_dense_search(model):
    data = simulate(120, 3, "student-t", model)
    y, x, weights, root = data.y.to_numpy(), design_of(data), dense_weights(data), np.sqrt(data.v.to_numpy())

    def values(spatial, nu):
        system = np.eye(len(y)) - spatial * weights
        left, right = (system @ x if model == "error" else x) / root[:, None], system @ y / root
        beta = np.linalg.lstsq(left, right)[0]
        return np.array([*beta, spatial, np.sqrt(np.mean((right - left @ beta) ** 2)), nu])

    best = optimize.minimize(
        lambda point: -dense_loglik(values(*point), y, x, weights, model, "student-t", root**2),
        [0.3, 6],
        method="Nelder-Mead",
        bounds=[(-0.9, 0.99), (3, 20)],
        options={"xatol": 1e-6, "fatol": 1e-10},
    )
    result = fit(data, model=model, variances="v", **TWO_STEP)
    np.testing.assert_allclose(result.all_params, values(*best.x), rtol=1e-4)
    assert result.llf == pytest.approx(-best.fun, abs=1e-7)
    assert result.llf < fit(data, model=model, variances="v", errors="student-t").llf


def test_two_step_standard_errors_match_the_spread_of_the_estimates():
    fits = [fit(simulate(150, seed, "student-t", "lag"), model="lag", **TWO_STEP) for seed in range(60)]
    scores = np.array([((each.all_params - [1, 2, -1, 0.5, 0.5, 5]) / each.all_bse).iloc[:4] for each in fits])
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.25)


def test_two_step_says_when_nu_is_at_its_limit():
    result = fit(simulate(200, 0, "ged", shape=(8.0,)), **TWO_STEP)
    assert result.shape == {"nu": 20}
    assert "3 to 20" in result.warnings[0]


@pytest.mark.parametrize("power", [-2, 0, 0.5])
@pytest.mark.parametrize("unit", [1, 1e7])
def test_box_cox_likelihood_matches_scipy(power, unit):
    result = fit(DATA.assign(price=unit * DATA.price), "price ~ 1", model="ols", box_cox=power, box_cox_shift=unit)
    constant = len(DATA) * ((1 + np.log(2 * np.pi)) / 2 + np.log(unit))
    assert result.llf == pytest.approx(stats.boxcox_llf(power, DATA.price + 1) - constant)
    assert result.aic == pytest.approx(4 - 2 * result.llf)


def test_a_selected_power_has_the_best_bic_and_is_counted():
    selected = fit(DATA, FORMULA, box_cox="select")
    fixed = min((fit(DATA, FORMULA, box_cox=power) for power in POWERS), key=lambda each: each.bic)
    assert selected.box_cox["power"] == fixed.box_cox["power"] == 0
    assert (selected.aic, selected.bic) == pytest.approx((fixed.aic + 2, fixed.bic + np.log(len(DATA))))
    for select in ("backward", "lasso"):
        result = fit(DATA, FORMULA, box_cox="select", select=select)
        assert result.path.query("chosen").bic.item() == pytest.approx(result.bic)


@pytest.mark.parametrize("errors", ["normal", "student-t"])
def test_box_cox_scores_are_on_the_scale_of_the_response(errors):
    options = {"folds": 5, "errors": errors}
    ours = cross_validate(DATA, "price ~ a + b", box_cox=0, **options).predictions
    logs = cross_validate(DATA, "log(price) ~ a + b", **options).predictions
    quantiles = np.exp(logs[["median", "lower", "upper", "observed"]])
    np.testing.assert_allclose(ours[["predicted", "lower", "upper", "observed"]], quantiles, rtol=1e-6)
    np.testing.assert_allclose(ours.log_score, logs.log_score + logs.observed, atol=1e-5)
    linear = cross_validate(DATA, box_cox=1, box_cox_shift=100, **options).scores
    for name, value in cross_validate(DATA, **options).scores.items():
        if name.startswith(("coverage", "crps", "log_score")):
            assert linear[name] == pytest.approx(value, rel=2e-3)


def test_a_negative_power_can_leave_no_upper_limit():
    with pytest.warns(skewfield.DataWarning, match="no finite upper limit"):
        found = fit(DATA[3:], "price ~ 1", box_cox=-2).predict(DATA[:3], level=0.999)
    assert np.isposinf(found.upper).all()


def test_stepwise_follows_the_rule_done_by_hand():
    data = DATA.assign(d=np.random.default_rng(5).normal(size=len(DATA)))
    terms, steps = list("abcd"), []
    while True:
        formula = f"price ~ {' + '.join(terms)}"
        best = min((fit(data, formula, box_cox=power) for power in POWERS), key=lambda each: each.bic)
        steps.append((best.box_cox["power"], best.llf))
        if best.pvalues[terms].max() <= 0.05:
            break
        terms.remove(best.pvalues[terms].idxmax())
    result = fit(data, "price ~ a + b + c + d", select="stepwise", box_cox="select", errors="student-t")
    assert len(steps) > 1
    assert result.selected[1:] == terms
    np.testing.assert_allclose(result.path[["power", "loglik"]], steps)
    assert result.llf == pytest.approx(fit(data, formula, box_cox=steps[-1][0], errors="student-t").llf)


def test_the_graph_with_the_lowest_bic_is_kept():
    data, names = DATA.assign(east=40 * DATA.east, north=30 + 30 * DATA.north), ["idw-radius:900", "idw-knn:5"]
    singles = [fit(data, weights=name, crs="EPSG:4326") for name in names]
    for order in (1, -1):
        result = fit(data, weights=names[::order], crs="EPSG:4326")
        np.testing.assert_allclose(result.graph_choice.bic, [each.bic for each in singles[::order]])
        pd.testing.assert_series_equal(result.resid, min(singles, key=lambda each: each.bic).resid)


@every_option
@pytest.mark.filterwarnings("ignore::skewfield.DataWarning")
@pytest.mark.parametrize("folds", ["loo", 3])
def test_a_fold_equals_a_fresh_fit_and_never_sees_its_own_response(options, folds):
    data, columns = DATA[:26], ["predicted", "lower", "upper"]
    before = cross_validate(data, FORMULA, folds=folds, **options).predictions
    changed = data.assign(price=data.price.mask(data.index == 7, 90.0))
    after = cross_validate(changed, FORMULA, folds=folds, **options).predictions
    pd.testing.assert_series_equal(before.loc[7, columns], after.loc[7, columns], check_exact=True)
    assert (before.predicted != after.predicted).any()
    held = before.fold == before.fold[7]
    fresh = fit(data[~held], FORMULA, **options).predict(data[held])
    np.testing.assert_allclose(before.loc[held, columns], fresh[columns], rtol=1e-4)


@every_option
@pytest.mark.filterwarnings("ignore::skewfield.DataWarning")
def test_saving_and_row_order_change_nothing(options, tmp_path):
    result = fit(DATA[4:], FORMULA, **options)
    result.save(tmp_path / "model.parquet")
    loaded = skewfield.load(tmp_path / "model.parquet")
    assert loaded.model == result.model
    assert loaded.summary() == result.summary()
    pd.testing.assert_frame_equal(loaded.predict(DATA[:4]), result.predict(DATA[:4]))
    assert stored(tmp_path / "model.parquet")["format_version"] == 2
    shuffled = fit(DATA[4:].sample(frac=1, random_state=0), FORMULA, **options)
    np.testing.assert_allclose(shuffled.all_params, result.all_params, rtol=1e-4)


def stored(path):
    return json.loads(pq.read_schema(path).metadata[b"skewfield"])


def test_a_model_without_the_options_is_stored_in_the_first_format(tmp_path):
    fit(DATA, weights=["knn:4"]).save(tmp_path / "model.parquet")
    record = stored(tmp_path / "model.parquet")
    assert record["format_version"] == 1
    assert record["details"]["model"] == {"structure": "error", "errors": "normal", "select": None}


def test_qq_keeps_the_tails_whole():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.standard_t(5, 5000), "v": rng.uniform(1, 2, 5000)})
    result = skewfield.fit("y ~ 1", data, model="ols", errors="student-t", variances="v")
    table, nu = result.qq(), result.shape["nu"]
    expected = np.sort((data.y - result.params.iloc[0]) / result.sigma / np.sqrt(data.v))
    assert len(table) == 2000
    np.testing.assert_allclose(table["sample"].iloc[np.r_[:500, -500:0]], expected[np.r_[:500, -500:0]])
    np.testing.assert_allclose(special.stdtr(nu, table.theoretical * np.sqrt(nu / (nu - 2))), table.probability)
    np.testing.assert_allclose(table["sample"], expected[(table.probability * 5000).astype(int)])


@pytest.mark.parametrize("style", ["row", "binary"])
def test_impact_errors_match_the_dense_delta_method(style):
    data = simulate(60, 2, model="lag")
    result, weights = fit(data, model="lag", style=style), dense_weights(data, style=style)

    def impacts(point):
        effects = point[0] * np.linalg.inv(np.eye(60) - point[1] * weights) / 60
        return np.array([effects.trace(), effects.sum() - effects.trace(), effects.sum()])

    slopes = central_differences(impacts, result.estimate.values[[1, 3]], 1e-6)
    expected = np.sqrt(np.diag(slopes.T @ result.estimate.covariance[np.ix_([1, 3], [1, 3])] @ slopes))
    np.testing.assert_allclose(result.impacts().filter(like="_se").iloc[0], expected, rtol=1e-5)


def test_ten_fold_coverage_is_that_of_the_intervals():
    data = simulate(300, 4, "student-t").eval("price = exp(y / 4)")
    options = {"box_cox": 0, "local_variance": True, "weights": "idw-knn:15", **TWO_STEP}
    result = cross_validate(data, "price ~ a + b", folds=10, level=0.9, **options)
    inside = result.predictions.eval("lower <= observed <= upper").sum()
    assert result.scores["coverage_90"] == inside / 300 == pytest.approx(0.9, abs=0.04)
    test = stats.power_divergence([inside, 300 - inside], [270, 30], lambda_="log-likelihood")
    assert result.scores["coverage_90_p"] == pytest.approx(test.pvalue)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"box_cox": "select"}, r"row.*y is -.*box-cox-shift"),
        ({"box_cox": True}, "'select' or a number"),
        ({"box_cox_shift": 1}, "no effect"),
        ({"estimator": "two-step"}, "student-t"),
        ({**TWO_STEP, "select": "lasso"}, "full likelihood"),
        ({**TWO_STEP, "formula": "y ~ s(a)"}, "smooth"),
        ({"local_variance": True, "variances": "v"}, "either known or local"),
        ({"weights": ["delaunay", "queen"]}, "rules that use coordinates"),
        ({"weights": ["delaunay", "knn:x"]}, "whole number"),
        ({"weights": GRAPHS, "model": "ols"}, "same fit"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(skewfield.InputError, match=message):
        fit(DATA, **options)


def test_the_command_line_passes_every_option(tmp_path, capsys):
    DATA.to_csv(path := tmp_path / "sites.csv", index=False)
    model = str(tmp_path / "model.parquet")
    common = [str(path), "--formula", FORMULA, "--coords", "east", "north", "--id", "site", "--box-cox"]
    common += ["--weights", "knn:12,delaunay", "--weights", "idw-radius:0.3", "--select", "stepwise"]
    common += ["--local-variance", "--errors", "student-t", "--estimator", "two-step"]
    assert main(["fit", *common, "--json", "--save", model]) == 0
    assert json.loads(capsys.readouterr().out)["bic"] == pytest.approx(
        fit(DATA, FORMULA, **OPTIONS["all"] | {"weights": GRAPHS}).bic
    )
    assert main(["predict", model, str(path)]) == 0
    assert "is the median of price" in capsys.readouterr().err
    assert main(["cv", *common, "--folds", "3"]) == 0
    assert "share of sites" in capsys.readouterr().out
