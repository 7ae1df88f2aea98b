import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from sklearn.linear_model import Lasso as LibraryLasso

import skewfield
from skewfield import InputError, Lasso
from skewfield.cli.main import main
from skewfield.regression.likelihood import Likelihood, Problem
from skewfield.regression.train import train
from support import SHAPES, central_differences, cross_validate, dense_loglik, dense_weights, design_of, fit, simulate

TERMS = "abcdef"
FORMULA = f"y ~ {' + '.join(TERMS)}"
every_law = pytest.mark.parametrize("errors", SHAPES)
both_structures = pytest.mark.parametrize("model", ["error", "lag"])
METHODS = [
    "backward",
    "lasso",
    Lasso(form="thesis"),
    Lasso(gamma=2),
    Lasso(gamma=0.5, initial="ridge"),
    Lasso(criterion="refit", refit=True),
]


def candidates(n=150, seed=1, errors="normal", model="error"):
    """a and b matter, f a little; c and d do not, nor does e, which is nearly a."""
    data, rng = simulate(n, seed, errors, model), np.random.default_rng(seed + 100)
    data = data.assign(d=rng.normal(size=n), e=data.a + 0.2 * rng.normal(size=n), f=rng.normal(size=n))
    return data.assign(y=data.y + 0.2 * data.f)


@every_law
@both_structures
@pytest.mark.parametrize("eta", [None, 0.3, 20.0])
def test_lasso_meets_the_kkt_conditions(model, errors, eta):
    data = candidates(errors=errors, model=model)
    result, full = (fit(data, FORMULA, model=model, errors=errors, select=how) for how in (Lasso(eta=eta), None))
    estimate, likelihood = result.estimate, Likelihood(Problem.of(result.sample.training, model), result.model.law)
    bound = np.zeros(likelihood.size)
    bound[1:7] = estimate.details["eta"] / full.params.abs().iloc[1:]
    theta = likelihood.pack(estimate.beta, estimate.spatial, estimate.sigma, estimate.shape)
    gradient = likelihood(theta).gradient
    violation = np.where(theta == 0, np.maximum(np.abs(gradient) - bound, 0), np.abs(gradient - bound * np.sign(theta)))
    violation[likelihood.scale_index + 1 :][likelihood.at_shape_limit(theta)] = 0
    assert result.converged and violation.max() < 1e-6
    assert eta == 0.3 or (theta == 0).any()
    arguments = (data.y.to_numpy(), design_of(data, TERMS), dense_weights(data), model, errors)
    assert result.llf == pytest.approx(dense_loglik(estimate.values, *arguments), abs=1e-5)
    if errors != "ged":  # too rough at its smallest residuals for differences
        dense = central_differences(lambda values: dense_loglik(values, *arguments), estimate.values)
        np.testing.assert_allclose(dense[:7], gradient[:7], atol=1e-4)


@every_law
@pytest.mark.parametrize("form", ["joint", "thesis"])
def test_no_penalty_gives_the_unpenalised_fit(errors, form):
    data = candidates(errors=errors)
    for eta in (0.0, 1e-9):
        lasso = fit(data, FORMULA, errors=errors, select=Lasso(form=form, eta=eta))
        np.testing.assert_allclose(lasso.all_params, fit(data, FORMULA, errors=errors).all_params, atol=1e-5)


@pytest.mark.parametrize("eta", [0.5, 4.0, 30.0])
def test_without_a_spatial_term_it_is_scikit_learn_s_lasso(eta):
    data = candidates()
    full, x = fit(data, FORMULA, model="ols"), design_of(data, TERMS)
    scale = full.params.abs().to_numpy()
    joint = fit(data, FORMULA, model="ols", select=Lasso(eta=eta))
    peer = LibraryLasso(eta * joint.sigma**2 / 150, tol=1e-14, max_iter=10**6).fit((x * scale)[:, 1:], data.y)
    np.testing.assert_allclose(joint.params, [peer.intercept_, *(peer.coef_ * scale[1:])], atol=1e-7)
    thesis = fit(data, FORMULA, model="ols", select=Lasso(form="thesis", eta=eta))
    peer = LibraryLasso(eta * full.sigma**2 / 150, fit_intercept=False, tol=1e-14, max_iter=10**6).fit(
        x * scale, data.y
    )
    np.testing.assert_allclose(thesis.params, peer.coef_ * scale, atol=1e-7)
    assert thesis.sigma == pytest.approx(np.sqrt(np.mean(thesis.resid**2)))


@pytest.mark.parametrize("seed", range(3))
def test_the_path_runs_from_the_empty_model_and_no_eta_has_a_lower_bic(seed):
    data = candidates(seed=seed, errors="skew-normal")
    result = fit(data, FORMULA, errors="skew-normal", select="lasso")
    path = result.path
    assert path.eta.is_monotonic_decreasing and path.eta.iloc[-1] == 0 and path.converged.all()
    assert (result.path_params.iloc[0, 1:] == 0).all() and path.bic[path.chosen].item() == pytest.approx(result.bic)
    grid = [fit(data, FORMULA, errors="skew-normal", select=Lasso(eta=eta)).bic for eta in np.geomspace(0.05, 30, 40)]
    assert result.bic < min(grid) + 0.05


@pytest.mark.parametrize("select", METHODS, ids=str)
def test_units_change_no_selection_and_stopping_early_changes_no_choice(select):
    data = candidates(errors="skew-normal")
    rescaled = data.assign(a=data.a * 1e4, c=data.c / 1e5, f=data.f * -300, y=data.y * 50)
    before, after = (fit(table, FORMULA, errors="skew-normal", select=select) for table in (data, rescaled))
    assert before.selected == after.selected and {"a", "b", "f"} <= set(before.selected) < {"Intercept", *TERMS}
    np.testing.assert_allclose(after.params * [1, 1e4, 1, 1e-5, 1, 1, -300] / 50, before.params, atol=1e-5)
    np.testing.assert_array_equal(train(before.sample.training, before.model, whole_path=False).beta, before.params)


def test_backward_path_matches_a_loop_over_statsmodels():
    data, terms, dropped, aic = candidates(), list(TERMS), [], []
    while True:
        peer = smf.ols(f"y ~ {' + '.join(['1', *terms])}", data).fit()
        aic.append(peer.aic + 2)  # statsmodels does not count σ
        if not terms:
            break
        dropped.append(peer.tvalues[terms].abs().idxmin())
        terms.remove(dropped[-1])
    result = fit(data, FORMULA, model="ols", select="backward")
    assert result.path.dropped.tolist() == ["", *dropped]
    np.testing.assert_allclose(result.path.aic, aic)
    assert result.aic == pytest.approx(min(aic))


@every_law
@both_structures
def test_backward_ends_at_a_plain_fit_of_its_terms(model, errors):
    data = candidates(errors=errors, model=model)
    result = fit(data, FORMULA, model=model, errors=errors, select="backward")
    plain = fit(data, f"y ~ {' + '.join(result.selected[1:])}", model=model, errors=errors)
    np.testing.assert_allclose(result.all_bse.dropna(), plain.all_bse.dropna(), rtol=1e-6)
    assert result.aic == pytest.approx(plain.aic) == result.path.aic.min()


def test_backward_keeps_levels_together_and_respects_interactions():
    data = candidates().assign(kind=["clay", "peat", "chalk"] * 50)
    order = fit(data, "y ~ a + c * d + kind", select="backward").path.dropped.tolist()
    assert order.index("c:d") < min(order.index("c"), order.index("d")) and order.count("kind") == 1
    with pytest.raises(InputError, match="Smooth terms cannot be selected"):
        fit(data, "y ~ s(a)", select="lasso")


@pytest.mark.filterwarnings("ignore:.*extrapolation")
@pytest.mark.parametrize("select", METHODS[:3], ids=str)
def test_selection_is_repeated_inside_each_fold(select):
    data = candidates(36, 2)
    result = cross_validate(data, FORMULA, select=select)
    cold = [fit(data.drop(index=site), FORMULA, select=select) for site in data.index]
    predicted = [model.predict(data.loc[[site]]).predicted.item() for site, model in enumerate(cold)]
    np.testing.assert_allclose(result.predictions.predicted, predicted, atol=1e-6)
    assert result.selection_frequency == pytest.approx(
        pd.DataFrame([model.params != 0 for model in cold]).mean().to_dict()
    )
    changed = cross_validate(data.assign(y=data.y.mask(data.index == 3, 30.0)), FORMULA, select=select)
    assert changed.predictions.predicted[3] == result.predictions.predicted[3]
    assert changed.select_once.predictions.predicted[3] != result.select_once.predictions.predicted[3]
    if select == "backward":
        fixed = cross_validate(data, f"y ~ {' + '.join(fit(data, FORMULA, select=select).selected[1:])}")
        assert result.select_once.mspe == pytest.approx(fixed.mspe)


def test_selection_on_the_command_line(tmp_path, capsys):
    data = candidates(60)
    data.to_csv(table := tmp_path / "d.csv", index=False)
    common = [str(table), "--formula", FORMULA, "--coords", "east", "north", "--select", "lasso", "--lasso-gamma", "2"]
    assert main(["fit", *common, "--json", "--save", str(tmp_path / "m")]) == 0
    expected = fit(data, FORMULA, select=Lasso(gamma=2))
    assert json.loads(capsys.readouterr().out)["selection"]["selected"] == expected.selected
    loaded = skewfield.load(tmp_path / "m")
    np.testing.assert_allclose(loaded.path_params, expected.path_params, atol=1e-8)
    assert "Selection (lasso) removed" in loaded.summary()
    assert main(["cv", *common, "--folds", "4"]) == 0
    assert "selected once (optimistic)" in capsys.readouterr().out
    assert main(["fit", *common, "--select", "backward"]) == 2


def test_a_penalty_that_leaves_no_term_still_fits():
    result = fit(candidates(), FORMULA, select=Lasso(form="thesis", eta=1e6, refit=True))
    assert result.selected == [] and result.converged
