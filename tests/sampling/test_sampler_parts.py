"""The shared parts of samplers, against closed forms and SciPy."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skewfield.errors import InputError
from skewfield.kinds import Result, chains as _chains
from skewfield.report.chains import write_calibration, write_chains
from skewfield.report.page import Page
from skewfield.sampling import summaries
from skewfield.sampling.calibration import calibrate, calibration_table, uniformity
from skewfield.sampling.chains import Schedule, run_chain, run_chains
from skewfield.sampling.draws import inverse_wishart, normal_above, normal_below, normal_from_precision
from skewfield.sampling.elliptical import elliptical_slice
from skewfield.sampling.metropolis import BlockWalk, ScalarWalk

COVARIANCE = np.array([[2.0, 1.2], [1.2, 1.0]])
PRECISION = np.linalg.inv(COVARIANCE)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def walked(walk, value, log_density, rng, count):
    path, current = [], None
    for step in range(-500, count):
        value, current = walk.step(value, log_density, rng, step < 0, current)
        path.append(value)
    return np.array(path[500:])


def test_scalar_walk_tunes_itself_and_refuses_what_is_not_a_number(rng):
    walk = ScalarWalk(100.0)
    path = walked(walk, 1.0, lambda x: 2 * np.log(x) - x if x > 0 else np.nan, rng, 10_000)
    assert stats.kstest(path[::20], stats.gamma(3).cdf).pvalue > 0.01
    assert np.mean(np.diff(path) != 0) == pytest.approx(0.44, abs=0.08)
    tuned = walk.scale
    walk.step(1.0, lambda x: -x * x, rng, False)
    assert walk.scale == tuned


def test_a_block_walk_finds_its_target(rng):
    path = walked(BlockWalk(50 * COVARIANCE), np.zeros(2), lambda x: -x @ PRECISION @ x / 2, rng, 10_000)
    assert np.cov(path.T) == pytest.approx(COVARIANCE, rel=0.12)


def test_elliptical_slices_give_the_conjugate_posterior(rng):
    root, seen, value, path = np.linalg.cholesky(COVARIANCE), np.array([2.0, -1.0]), np.zeros(2), []
    for _ in range(6000):
        value, _ = elliptical_slice(value, root @ rng.standard_normal(2), lambda x: -((x - seen) ** 2).sum() / 2, rng)
        path.append(value)
    covariance = np.linalg.inv(PRECISION + np.eye(2))
    assert np.mean(path, axis=0) == pytest.approx(covariance @ seen, abs=0.06)
    assert np.cov(np.transpose(path)) == pytest.approx(covariance, abs=0.05)


@pytest.mark.parametrize("z", [-3, 0.5, 40])
def test_truncated_normals_match_scipy(z, rng):
    above, below = normal_above(np.ones(2000), 2.0, 1 + 2 * z, rng), normal_below(np.ones(2000), 2.0, 1 - 2 * z, rng)
    assert stats.kstest(above, stats.truncnorm(z, np.inf, 1, 2).cdf).pvalue > 0.01
    assert stats.kstest(below, stats.truncnorm(-np.inf, -z, 1, 2).cdf).pvalue > 0.01


def test_matrix_draws_match_scipy_and_their_moments(rng):
    ours = np.array([inverse_wishart(4.5, COVARIANCE, rng) for _ in range(3000)]).reshape(-1, 4)
    theirs = stats.invwishart(4.5, COVARIANCE).rvs(3000, rng).reshape(-1, 4)
    assert stats.ks_2samp(ours, theirs).pvalue.min() > 0.005
    normals = np.array([normal_from_precision(PRECISION, PRECISION @ [1, 2], rng) for _ in range(4000)])
    assert normals.mean(axis=0) == pytest.approx([1, 2], abs=0.07)
    assert np.cov(normals.T) == pytest.approx(COVARIANCE, rel=0.08)


class Autoregression:
    names = ("x",)

    def __init__(self, rng, memory=0.0, mean=0.0, sd=1.0):
        self.x, self.memory, self.mean, self.sd = rng.standard_normal(), memory, mean, sd

    def sweep(self, rng, adapting):
        self.x = self.memory * self.x + (1 - self.memory**2) ** 0.5 * rng.standard_normal()

    def values(self):
        return np.array([self.mean + self.sd * self.x])


def test_a_chain_depends_on_its_seed_and_number_alone():
    three = run_chains(Autoregression, Schedule(5, 20), 7, 3)
    assert three.query("chain == 2")["x"].tolist() == run_chain(Autoregression, Schedule(5, 20), 7, 2)["x"].tolist()
    assert three["x"].is_unique
    assert run_chain(Autoregression, Schedule(5, 10, 2), 7, 1)["x"].tolist() == three["x"][1:20:2].tolist()
    with pytest.raises(InputError, match="'thin' must be"):
        Schedule(thin=0)


def test_effective_size_is_that_of_an_autoregression():
    summary = summaries.summarise(run_chains(partial(Autoregression, memory=0.5), Schedule(0, 3000), 1, 4))
    assert summary["ess_bulk"][0] == pytest.approx(12_000 / 3, rel=0.15)
    assert summary.loc[0, ["lower", "upper"]].tolist() == pytest.approx([-1.96, 1.96], abs=0.12)
    assert summaries.cautions(summary) == []


def test_chains_apart_stuck_or_like_the_prior_are_flagged_at_the_top(rng, tmp_path):
    draws = run_chains(Autoregression, Schedule(0, 400), 1, 2)
    draws = draws.assign(apart=draws["x"] + draws["chain"], stuck=1.0, learnt=draws["x"] / 5)
    summary = summaries.summarise(draws, priors=dict.fromkeys(["x", "learnt"], rng.standard_normal(4000)))
    assert summary["mixed"].tolist() == [True, False, False, True]
    assert summary["matches_prior"].tolist() == [True, False, False, False]
    page = Page(tmp_path, "", True, 30)
    page.caution("Something else.")
    write_chains(page, summary, draws)
    assert "not mixed" in page.cautions[0] and "do not identify x:" in page.cautions[2]


def test_the_uniformity_test_has_its_stated_size(rng):
    p_values = [uniformity(rng.integers(20, size=60), 19) for _ in range(1000)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize(("shift", "spread", "passes"), [(0, 1, True), (0.5, 1, False), (0, 0.6, False), (0, 2, False)])
def test_calibration_passes_only_the_right_posterior(shift, spread, passes, tmp_path):
    def experiment(rng):
        truth, noise = rng.standard_normal(2)
        return {"x": truth}, Autoregression(rng, 0, (truth + noise) / 2 + shift, spread * 0.5**0.5)

    rows = calibrate(experiment, Schedule(0, 19), 1, range(200), 1)
    assert calibration_table(rows)["passed"].item() is passes
    if spread == 1:
        write_calibration(page := Page(tmp_path, "", True, 30), rows.assign(simulation="s", n=1))
        assert (len(page.leads), len(page.cautions)) == (passes, not passes)


def test_adding_a_chain_leaves_the_others_as_they_were(monkeypatch):
    study = {"seed": 1, "warmup": 5, "draws": 10, "thin": 1}
    two, many = (_chains.chain_parts(study | {"chains": count}, print, {"a": 1}) for count in (2, 11))
    assert two == {name: many[name] for name in two}
    results = {name: Result({"draws": pd.DataFrame([many[name].settings])}) for name in sorted(many)}
    assert _chains.gathered_draws(results)["chain"].tolist() == list(range(1, 12))
    monkeypatch.setattr(summaries, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install arviz-stats"):
        _chains.chain_parts(study | {"chains": 2}, print, {})
