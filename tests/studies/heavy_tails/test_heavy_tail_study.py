"""The heavy-tail simulation and its page."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import skewfield
from skewfield.errors import InputError
from skewfield.evaluation.monte_carlo import summarise_methods
from skewfield.kinds import Result
from skewfield.kinds.block import plan_block
from skewfield.report.page import Page
from skewfield.studies.heavy_tails import study as heavy_tails
from skewfield.studies.heavy_tails.experiment import BETA, NAMES, HeavyTailExperiment
from skewfield.studies.heavy_tails.page import comparison
from skewfield.study.packaged import ready_config
from support import fit, reference

EXPERIMENT = HeavyTailExperiment(150, 0.4, 4, [4, 0.6, 5, 0.3, 4, 6], 15, "two-step", seed=1)


def test_the_errors_are_t_with_the_scale_of_their_region():
    layout = EXPERIMENT.fitted
    x, y = layout.graph.sites.xy.T
    scales = np.where(y < 1, np.select([x < 1, x < 2], [4, 0.6], 5), np.select([x < 1, x < 2], [0.3, 4], 6))
    system = np.eye(150) - 0.4 * layout.graph.matrix.toarray()
    errors = [system @ (EXPERIMENT.response(k, False) - layout.design.matrix @ BETA) / scales for k in range(100)]
    assert stats.kstest(np.ravel(errors), stats.t(4).cdf).pvalue > 0.01


@pytest.mark.filterwarnings("ignore::skewfield.DataWarning")
@pytest.mark.parametrize("estimator", ["two-step", "ml"])
def test_a_replicate_is_what_a_user_would_get(estimator):
    rows = replace(EXPERIMENT, estimator=estimator).run([3]).set_index(["method", "parameter"])["estimate"]
    whole, formula = EXPERIMENT.whole, f"y ~ {' + '.join(NAMES[1:])}"
    data = pd.DataFrame(whole.design.matrix, columns=NAMES).assign(y=EXPERIMENT.response(3, True), v=whole.scales**2)
    data[["east", "north"]], data["site"] = whole.graph.sites.xy, whole.graph.sites.ids
    for name, variances in {"local": {"local_variance": True}, "true": {"variances": "v"}}.items():
        options = {"weights": "idw-knn:15", "errors": "student-t", "estimator": estimator, **variances}
        direct = fit(data[:150].assign(y=EXPERIMENT.response(3, False)), formula, **options)
        np.testing.assert_allclose(rows[f"t, {name}"][list(NAMES)], direct.params)
        found = fit(data[:150], formula, **options).predict(data[150:], level=0.9)
        assert rows[f"t, {name}", "coverage_90"] == data.y[150:].between(found.lower, found.upper).mean()


def test_batches_do_not_change_a_replicate():
    together = EXPERIMENT.run([0, 1]).query("replicate == 1").reset_index(drop=True)
    pd.testing.assert_frame_equal(together, replace(EXPERIMENT).run([1]), check_exact=True)


def test_the_ready_config_gives_the_published_ordering_and_a_page(tmp_path):
    given = yaml.safe_load(ready_config("heavy_tails").read_text())["studies"]["heavy_tails"]
    designs = plan_block("heavy_tails", "studies", given, 0, []).simulations
    assert {(each["lambda"], each["nu"]) for each in designs.values()} == {(0.4, 4), (0.8, 4), (0.4, 20), (0.8, 20)}
    rows = heavy_tails.replicates(designs["lambda4_nu4"], 250, range(10), 0).assign(simulation="lambda4_nu4", n=250)
    summary = summarise_methods(rows)
    rmse = comparison(summary).set_index("fit")["rmse"]
    assert rmse["t, constant"] > rmse["t, local"] > rmse["t, true"]
    page = Page(tmp_path, "Heavy tails", True, 40)
    heavy_tails.report_simulations(page, designs, Result({"replicates": rows, "summary": summary}))
    assert "In 1 of 1 cases" in page.html({}, {})


def test_a_study_with_no_simulations_is_refused():
    with pytest.raises(InputError, match="only simulates"):
        plan_block("tails", "studies", {"kind": "heavy_tails"}, 0, [])


def test_t_intervals_cover_baltimore_prices_better_than_normal_ones():
    path, options = reference("data/classic/baltimore.csv"), {"weights": "idw-knn:30", "local_variance": True}
    normal, t = (
        skewfield.cross_validate("PRICE ~ NROOM + AGE + SQFT", path, errors=errors, folds=10, **options).scores
        for errors in ("normal", "student-t")
    )
    assert abs(t["coverage_99"] - 0.99) < abs(normal["coverage_99"] - 0.99)
    assert normal["coverage_99_p"] < 0.05 < t["coverage_99_p"]
