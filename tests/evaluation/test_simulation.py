from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from skewfield import InputError
from skewfield.evaluation.monte_carlo import summarise_replicates
from skewfield.evaluation.simulation import Experiment, Truth, draw_design
from skewfield.laws.registry import LAWS
from skewfield.regression.model import Model
from support import fit, simulate

SAMPLE = fit(simulate(200), "y ~ a + b + c").sample
TRUTH = Truth("error", LAWS["skew-normal"], np.array([1, 2, -1, 0.0]), 0.4, 0.3, (3.0,))
EXPERIMENT = Experiment(SAMPLE.design, SAMPLE.graph, TRUTH, Model("error", "skew-normal"), seed=5)


def summary_of(replicates, selection=False):
    return summarise_replicates(replicates, selection).set_index(["parameter", "metric"]).sort_index()


@pytest.mark.parametrize("structure", ["error", "lag"])
def test_responses_have_the_model_s_mean_and_covariance(structure):
    experiment = replace(EXPERIMENT, truth=replace(TRUTH, structure=structure))
    responses = np.array([y for _, y in experiment.responses(range(1500))])
    inverse, trend = np.linalg.inv(np.eye(200) - 0.4 * SAMPLE.graph.matrix.toarray()), SAMPLE.design.matrix @ TRUTH.beta
    np.testing.assert_allclose(responses.mean(axis=0), inverse @ trend if structure == "lag" else trend, atol=0.035)
    linked = SAMPLE.graph.raw.toarray() > 0
    assert np.cov(responses.T)[linked].mean() == pytest.approx((0.09 * inverse @ inverse.T)[linked].mean(), rel=0.03)


def test_a_replicate_depends_on_its_number_and_the_seed_alone():
    apart = pd.concat([EXPERIMENT.run([number]) for number in (1, 2, 3)], ignore_index=True)
    pd.testing.assert_frame_equal(EXPERIMENT.run([1, 2, 3]), apart, check_exact=True)
    assert (replace(EXPERIMENT, seed=6).run([1, 2, 3]).estimate != apart.estimate).all()


def test_designs_ignore_row_order_and_jitter_only_when_sites_run_out():
    sites, order = SAMPLE.sites, np.random.default_rng(0).permutation(200)
    (drawn, rows), (shuffled, other_rows) = draw_design(sites, 260, 1), draw_design(sites.take(order), 260, 1)
    np.testing.assert_array_equal(drawn.xy, shuffled.xy)
    np.testing.assert_array_equal(rows, order[other_rows])
    assert np.isin(drawn.xy[:, 0], sites.xy[:, 0]).tolist() == [True] * 200 + [False] * 60
    assert len(np.unique(drawn.xy, axis=0)) == 260


def test_estimates_are_unbiased_and_intervals_cover():
    summary = summary_of(EXPERIMENT.run(range(400)))
    assert summary.value["", "failed"] == 0
    for name in ("a", "b", "c"):
        assert abs(summary.value[name, "bias"]) < 3 * summary.mc_error[name, "bias"]
    assert summary.value.xs("coverage", level="metric").between(0.91, 0.98).all()


def test_monte_carlo_errors_match_normal_theory_and_failures_are_counted():
    estimates = np.append(np.random.default_rng(1).normal(1.5, 2, 40_000), np.nan)
    rows = {"replicate": range(40_001), "parameter": "b", "truth": 1.0, "estimate": estimates, "boundary": False}
    summary = summary_of(pd.DataFrame({**rows, "covered": (estimates > 1.5) * 1.0, "failed": np.isnan(estimates)}))
    expected = {
        "bias": (0.5, 0.01),
        "variance": (4, 4 * 2**0.5 / 200),
        "median": (1.5, 0.01253),
        "coverage": (0.5, 0.0025),
    }
    for metric, (value, error) in expected.items():
        assert summary.value["b", metric] == pytest.approx(value, abs=3.5 * error)
        assert summary.mc_error["b", metric] == pytest.approx(error, rel=0.15)
    assert summary.value["", "failed"] == 1


def test_selection_rates_use_the_thesis_s_names():
    truth, estimates = [5, 1, 1, 0, 0, 0], [[5, 1, 0, 0, 0, 0], [5, 1, 1, 0, 0, 0], [0, 1, 1, 0, 2, 2]]
    common = {"parameter": list("ipqrst"), "role": ["intercept"] + ["slope"] * 5, "truth": truth, "covered": 1.0}
    rows = pd.concat(
        [pd.DataFrame({**common, "replicate": r, "estimate": e}) for r, e in enumerate(estimates)], ignore_index=True
    )
    rates = summary_of(rows.assign(failed=False, boundary=False), selection=True).value[""]
    assert rates[["sensitivity", "specificity", "exactly_right"]].tolist() == pytest.approx([7 / 9, 5 / 6, 1 / 3])


def test_another_fitted_law_has_no_true_shape_and_lambda_is_checked():
    rows = replace(EXPERIMENT, model=Model("error", "student-t")).run([1]).set_index("parameter")
    assert np.isnan(rows.truth["nu"]) and np.isnan(rows.covered["nu"]) and rows.estimate["nu"] > 2
    with pytest.raises(InputError, match="cannot be simulated"):
        replace(EXPERIMENT, truth=replace(TRUTH, spatial=1.2))
