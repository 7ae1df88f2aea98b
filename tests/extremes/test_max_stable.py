import itertools

import numpy as np
import pytest
from scipy import stats

from skewfield.errors import InputError
from skewfield.extremes.joint import chances_of_at_least, joint_damage
from skewfield.extremes.madogram import binned_coefficients, pair_coefficients
from skewfield.extremes.margins import fit_gev, log_frechet, to_uniform
from skewfield.extremes.pair_laws import ExtremalT
from skewfield.extremes.pairwise import fit_pairwise
from skewfield.extremes.tail_check import tail_counts, tail_warnings
from skewfield.studies.extremes.api import Fragility, MaxStable, screen_scenarios, simulate_max_stable

PROCESSES = [
    MaxStable("brown-resnick", {"rho": 3.0, "alpha": 1.2}),
    MaxStable("smith", {"cov_xx": 6.0, "cov_xy": 2.0, "cov_yy": 3.0}),
    MaxStable("schlather", {"rho": 4.0}, "matern32"),
    MaxStable("extremal-t", {"rho": 8.0, "alpha": 1.0, "nu": 3.0}),
]
each_process = pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process.model)
XY = np.array([[3.0, 1], [0, 0], [1, 0.5], [-1, 4]])
SCATTERED = np.random.default_rng(0).uniform(0, 8, (10, 2))
PAIRS = np.triu_indices(10, 1)


@each_process
def test_density_is_the_mixed_derivative_and_the_exponent_is_homogeneous(process):
    law, step = process.pair_law(process.separation(np.array([2.0, 1.0]))), 1e-3
    z1, z2 = np.random.default_rng(1).uniform(0.5, 4, (2, 30))

    def exponent(a, b):
        return law.exponent(np.log(a), np.log(b))

    mixed = sum(s * t * np.exp(-exponent(z1 + s * step, z2 + t * step)) for s in (1, -1) for t in (1, -1))
    assert np.exp(law.log_density(np.log(z1), np.log(z2))) == pytest.approx(mixed / (4 * step**2), rel=1e-4)
    assert exponent(7 * z1, 7 * z2) == pytest.approx(exponent(z1, z2) / 7)


def test_coefficients_have_their_closed_forms():
    lag, c = np.array([3.0, 4.0]), np.exp(-5 / 8)
    expected = {
        0: 2 * stats.norm.cdf(np.sqrt(2 * (5 / 3) ** 1.2) / 2),
        1: 2 * stats.norm.cdf(np.sqrt(lag @ np.linalg.solve([[6, 2], [2, 3]], lag)) / 2),
        3: 2 * stats.t.cdf(np.sqrt(4 * (1 - c) / (1 + c)), 4),
    }
    for number, theta in expected.items():
        assert PROCESSES[number].extremal_coefficient(lag) == pytest.approx(theta)
    schlather = MaxStable("schlather", {"rho": 8.0}, "exponential")
    assert schlather.extremal_coefficient(np.array([lag, 1e9 * lag])) == pytest.approx(1 + np.sqrt([0.5 - c / 2, 0.5]))


@pytest.mark.parametrize("nu", [0.3, 1, 40])
def test_tabulated_t_law_keeps_the_density_exact(nu):
    x, c = np.linspace(-4, 4, 101), 0.9
    b, ratio, law = np.sqrt((nu + 1) / (1 - c * c)), np.exp(x / nu), stats.t(nu + 1)
    first, second = law.cdf(b * (ratio - c)), law.cdf(b * (1 / ratio - c))
    mixed = law.pdf(b * (ratio - c)) * b * ratio / nu
    exact = np.log(first * second + mixed * np.exp(x)) - first - second * np.exp(-x) - 2 * x
    assert ExtremalT(np.sqrt(1 - c), nu).log_density(0 * x, x) == pytest.approx(exact, abs=1e-7)


@each_process
def test_simulation_has_frechet_margins_and_the_right_pairs_and_joint_chances(process):
    z = simulate_max_stable(process, XY, 40_000, seed=2)
    for i, j in itertools.combinations_with_replacement(range(4), 2):
        theta = process.extremal_coefficient(XY[i] - XY[j])
        assert stats.kstest(theta / np.maximum(z[:, i], z[:, j])[:10_000], "expon").pvalue > 1e-3
    passing = (z > -1 / np.log(0.8)).sum(axis=1)
    counted = [(passing >= k).mean() for k in range(1, 5)]
    assert chances_of_at_least(process, XY, [5])[0] == pytest.approx(counted, abs=0.007)
    assert (simulate_max_stable(process, XY[::-1], 9)[:, ::-1] == simulate_max_stable(process, XY, 9)).all()


@each_process
def test_two_sites_match_the_closed_form_however_rare_the_level(process):
    periods = np.array([2, 100, 1e5])
    either = 1 - (1 - 1 / periods) ** process.extremal_coefficient(XY[0] - XY[1])
    assert chances_of_at_least(process, XY[:2], periods) == pytest.approx(np.c_[either, 2 / periods - either], rel=0.01)


@each_process
def test_fit_recovers_the_process_from_records_with_gaps(process):
    z = simulate_max_stable(process, SCATTERED, 300, seed=3)
    z[np.random.default_rng(3).random(z.shape) < 0.2] = np.nan
    fit = fit_pairwise(z, SCATTERED, PAIRS, process.model, correlation=process.correlation, resamples=30)
    assert fit.converged
    for name, truth in process.parameters.items():
        assert abs(fit.process.parameters[name] - truth) < 3.5 * fit.spread(name)[0] < 2.5 * truth


def test_one_step_resamples_agree_with_full_refits_and_the_criterion_finds_the_model():
    z = simulate_max_stable(PROCESSES[0], SCATTERED, 100, seed=4)
    fit = fit_pairwise(z, SCATTERED, PAIRS, "brown-resnick", resamples=25, seed=5)
    rows = np.random.default_rng(5).integers(100, size=(25, 100))
    refits = [fit_pairwise(z[each], SCATTERED, PAIRS, "brown-resnick", resamples=0).process for each in rows]
    for name in ("rho", "alpha"):
        assert fit.spread(name)[0] == pytest.approx(np.std([p.parameters[name] for p in refits], ddof=1), rel=0.15)
    assert all(fit.clic < fit_pairwise(z, SCATTERED, PAIRS, m, resamples=0).clic for m in ("smith", "schlather"))


def test_penalty_of_a_true_likelihood_is_the_number_of_parameters():
    z = simulate_max_stable(PROCESSES[2], XY[:2], 5000)
    fit = fit_pairwise(z, XY[:2], np.triu_indices(2, 1), "schlather", correlation="matern32", resamples=0)
    assert fit.penalty == pytest.approx(1, abs=0.15)


def test_tail_check_passes_a_max_stable_field_and_flags_a_gaussian_one():
    xy, rng = np.random.default_rng(0).uniform(0, 8, (20, 2)), np.random.default_rng(1)
    gaussian = rng.multivariate_normal(np.zeros(20), np.exp(-np.linalg.norm(xy[:, None] - xy, axis=2) / 5), 400)
    for values, flagged in ((simulate_max_stable(PROCESSES[0], xy, 400), False), (gaussian, True)):
        values[rng.random(values.shape) < 0.1] = np.nan
        process = fit_pairwise(values, xy, pairs := np.triu_indices(20, 1), "brown-resnick", resamples=0).process
        counts = tail_counts(process, values, xy, pairs, 1)
        assert counts["observed"][0] == pytest.approx(counts["fitted"][0], rel=0.05)
        assert ["too high" in text for text in tail_warnings(counts)] == [True] * flagged


def test_madogram_uses_shared_replicates_and_bins_hold_their_upper_edge():
    uniform = np.array([[0.2, 0.3, np.nan], [0.5, 0.8, 0.5], [np.nan, 0.1, np.nan]])
    theta, shared = pair_coefficients(uniform, np.array([0]), np.array([1]))
    assert (theta[0], shared[0]) == pytest.approx((1.2 / 0.8, 2))
    binned = binned_coefficients(uniform, np.array([[0.0, 0], [10, 0], [0, 5]]), [0, 10, 20], 2)
    assert binned[["to", "pairs", "theta"]].to_numpy() == pytest.approx(np.array([[10, 1, 1.5]]))


def test_gev_margins_match_scipy():
    values = stats.genextreme(-0.15, 30, 8).rvs((40, 3), random_state=1)
    law = fit_gev(values)
    expected = stats.genextreme.cdf(values, law.shape, law.location, law.scale)
    assert to_uniform(values, "gev") == pytest.approx(expected, abs=3e-4)
    assert np.isfinite(log_frechet(to_uniform(np.r_[values, [[-500, 1e4, np.nan]]], "gev"))[:, :2]).all()


def test_damage_states_are_differences_and_crossing_curves_are_refused():
    curves = Fragility(("slight", "complete"), (1, 2), (0.3, 0.9))
    slight, complete = stats.lognorm.cdf(1.5, [0.3, 0.9], scale=[1, 2])
    expected = np.array([[1 - slight, slight - complete, complete], [1, 0, 0]])
    assert curves.probabilities([1.5, 0]) == pytest.approx(expected)
    with pytest.raises(InputError, match=r"'slight' and 'complete' cross: at an intensity of 0\.5"):
        curves.probabilities([1.5, 0.5])
    with pytest.raises(InputError, match="mildest"):
        Fragility(("slight", "complete"), (2, 1), (0.3, 0.3))


def test_damage_at_a_sharp_threshold_is_exceedance():
    values = stats.genextreme(-0.1, 30, 8).rvs((50, 4), random_state=1)
    curves = [Fragility(("failed",), (level,), (1e-6,)) for level in fit_gev(values).quantile(0.8)]
    found, chances = joint_damage(PROCESSES[0], curves, values, XY, 1), chances_of_at_least(PROCESSES[0], XY, [5])[0]
    assert found.iloc[0, 1:].tolist() == pytest.approx([chances[0], 1 - 0.8**4, chances[-1], 0.2**4], rel=0.05)


def test_screen_finds_the_pareto_return_level():
    law = stats.genpareto(0.2, scale=3)
    found = screen_scenarios(law.rvs(100_000, random_state=1), 300)
    assert (found.shape, found.level) == pytest.approx((0.2, law.isf(1 / 300)), rel=0.02, abs=0.03)
    assert found.extreme.sum() == pytest.approx(333, abs=50)
    with pytest.raises(InputError, match="Lower the quantile"):
        screen_scenarios(np.arange(30), 100)


def test_impossible_processes_and_sizes_are_refused():
    with pytest.raises(InputError, match="at most 2"):
        MaxStable("brown-resnick", {"rho": 1, "alpha": 2.5})
    with pytest.raises(InputError, match="at most 1,000 sites"):
        simulate_max_stable(PROCESSES[0], np.zeros((1001, 2)), 1)
