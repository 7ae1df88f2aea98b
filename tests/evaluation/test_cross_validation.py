import numpy as np
import pandas as pd
import pytest
from scipy import stats

import skewfield
from skewfield.evaluation.scores import coverage_test, gain_over
from skewfield.weights.blocks import spatial_blocks
from support import SHAPES, cross_validate, fit, simulate, sites_at

pytestmark = pytest.mark.filterwarnings("ignore:.*(extrapolation|no neighbour)")
COLUMNS = ["predicted", "lower", "upper", "median"]
VARIANTS = [
    *({"errors": errors} for errors in SHAPES),
    {"model": "lag", "weights": "idw-knn:4", "variances": "v"},
    {"weights": "distance-band:0.15", "errors": "skew-normal"},
    {"style": "binary"},
    {"model": "ols"},
    {"formula": "y ~ a + s(b, k=5)"},
]


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_leave_one_out_equals_cold_refits_and_never_sees_its_site(options):
    data = simulate(50, 1, "skew-t")
    predictions = cross_validate(data, **options).predictions
    for site in range(0, 50, 7):
        cold = fit(data.drop(index=site), **options).predict(data.loc[[site]])
        np.testing.assert_allclose(predictions.loc[[site], COLUMNS], cold[COLUMNS], atol=2e-5)
    changed = cross_validate(data.assign(y=data.y.mask(data.index == 7, data.y[7] + 3)), **options).predictions
    assert changed.loc[7, COLUMNS].tolist() == predictions.loc[7, COLUMNS].tolist()
    assert changed.predicted[8] != predictions.predicted[8]


@pytest.mark.parametrize("folds", [5, "block:4"])
def test_k_folds_equal_refits_whatever_the_row_order(folds):
    data = simulate(60)
    predictions = cross_validate(data, folds=folds, seed=3).predictions
    held_out = predictions.fold == 2
    cold = fit(data[~held_out]).predict(data[held_out])
    np.testing.assert_allclose(predictions.loc[held_out, COLUMNS], cold[COLUMNS])
    shuffled = cross_validate(data.sample(frac=1, random_state=0), folds=folds, seed=3).predictions
    pd.testing.assert_frame_equal(shuffled.sort_index(), predictions)


def test_scores_match_their_definitions():
    result = cross_validate(simulate(100), "log(v) ~ a + b", predictor="local")
    table, scores = result.predictions, result.scores
    deviation = (table.upper - table.predicted) / stats.norm.ppf(0.975)
    assert result.mspe == pytest.approx(((table.observed - table.predicted) ** 2).mean())
    assert result.mae == pytest.approx((table.observed - table.predicted).abs().mean())
    assert result.coverage_95 == table.observed.between(table.lower, table.upper).mean()
    assert scores["log_score"] == pytest.approx(-stats.norm.logpdf(table.observed, table.predicted, deviation).mean())
    assert scores["mape_original"] == pytest.approx(100 * np.abs(np.exp(table.predicted - table.observed) - 1).mean())
    assert coverage_test(90, 100, 0.95) == pytest.approx(stats.power_divergence([90, 10], [95, 5], lambda_=0).pvalue)


def test_intervals_cover_under_the_true_law():
    result = cross_validate(simulate(500, 4, "skew-normal"), errors="skew-normal", folds=10)
    assert stats.kstest(result.predictions.pit, "uniform").pvalue > 0.05


def test_gain_is_paired_and_blocks_are_compact():
    rng = np.random.default_rng(0)
    xy, errors = rng.uniform(size=(160, 2)), rng.normal(size=160)
    blocks = spatial_blocks(sites_at(xy), 16)
    assert (np.bincount(blocks) == 10).all()
    assert max(np.ptp(xy[blocks == block], axis=0).max() for block in range(16)) < 0.55
    assert list(gain_over(errors / 2, errors, blocks, 200, 0).values()) == pytest.approx([75, 75, 75])
    unrelated = gain_over(errors, errors[::-1], blocks, 500, 0)
    assert unrelated["gain_lower"] < -5 and unrelated["gain_upper"] > 5


def test_a_fold_that_cannot_be_fitted_is_named():
    data = simulate(30).assign(kind=["clay"] * 29 + ["peat"])
    with pytest.warns(skewfield.ConvergenceWarning, match="No prediction for s29"):
        result = cross_validate(data, "y ~ a + kind")
    assert (result.n, len(result.predictions)) == (29, 30)


@pytest.mark.parametrize("rare", ["a base level", "some other level"])
def test_a_rare_level_costs_only_its_own_site(rare):
    data = simulate(40).assign(kind=["clay", "peat"] * 19 + ["clay", rare])
    with pytest.warns(skewfield.ConvergenceWarning, match=r"No prediction for s39\."):
        predictions = cross_validate(data, "y ~ a + kind", folds=4).predictions
        assert cross_validate(data, "y ~ a + kind", folds=4, select="lasso").select_once.n == 39
    others = (predictions.fold == predictions.fold[39]) & (data.index != 39)
    cold = fit(data[predictions.fold != predictions.fold[39]], "y ~ a + kind").predict(data[others])
    np.testing.assert_allclose(predictions.loc[others, COLUMNS], cold[COLUMNS])
