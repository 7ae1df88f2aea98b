import itertools

import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import special, stats
from scipy.spatial.distance import cdist

from skewfield.errors import InputError
from skewfield.kinds.block import plan_block
from skewfield.sampling.calibration import calibration_table
from skewfield.sampling.chains import Schedule, sample
from skewfield.studies.cox_frailty import simulation as frailty_simulation
from skewfield.studies.cox_frailty.api import FrailtyModel, fit_cox_frailty
from skewfield.studies.cox_frailty.cox import PartialLikelihood, fit_cox
from skewfield.studies.cox_frailty.data import FrailtyData
from skewfield.studies.cox_frailty.gaussian_frailty import fit_gaussian_frailty, laplace_mode
from skewfield.studies.cox_frailty.orthant import Guide, log_orthants
from skewfield.studies.cox_frailty.skew_field import FIELDS, UnitField, simulate_field
from skewfield.studies.cox_frailty.skew_sampler import SkewPrior, SkewSampler
from skewfield.weights.sites import Sites
from support import central_differences, reference

COLUMNS = {"time": "days", "event": "died", "terms": "age + treated", "coords": ("east_km", "north_km")}
XY = np.array([[0, 0], [0.2, 0.3], [0.9, 0.1], [1, 0.5], [1.3, 0.2]])
X = np.array([0.5, -1, 1.2, 0.1, -0.6])


def five_subjects():
    return FrailtyData.of(np.arange(1.0, 6), np.array([1, 1, 1, 1, 0]), X[:, None], Sites(np.arange(5), XY))


def five_likelihoods(predictors):
    risks = np.exp(predictors)
    return np.prod([risks[:, i] / risks[:, i:].sum(axis=1) for i in range(4)], axis=0)


def normal_draws(unit, count, rng):
    return rng.standard_normal((count, len(unit.lower))) @ unit.lower.T


def by_rejection(unit, count, rng):
    draws = normal_draws(unit, 30 * count, rng)
    return np.abs(draws[(draws > 0).all(axis=1) | (draws < 0).all(axis=1)][:count])


def test_the_cox_fit_and_baseline_match_statsmodels_with_ties():
    from statsmodels.duration.hazard_regression import PHReg

    frame = frailty_simulation.patients(1, 80).sort_values("days")
    time, event, x = np.ceil(frame.days.to_numpy() / 100), frame.died.to_numpy(), frame[["age", "treated"]].to_numpy()
    likelihood, peer = PartialLikelihood(time, event), PHReg(time, x, event, ties="breslow").fit()
    mode = fit_cox(likelihood, x.astype(float))
    assert mode.beta == pytest.approx(peer.params)
    assert mode.loglik == pytest.approx(peer.llf)
    assert mode.beta_covariance == pytest.approx(peer.cov_params())
    steps = [event[time == t].sum() / np.exp(x @ mode.beta)[time >= t].sum() for t in likelihood.times]
    assert likelihood.baseline(x @ mode.beta) == pytest.approx(np.cumsum(steps))


def test_derivatives_match_finite_differences():
    likelihood = PartialLikelihood(np.array([1.0, 2, 2, 2, 3, 5, 6]), np.array([0, 1, 0, 1, 1, 1, 0]))
    at = np.random.default_rng(0).normal(size=7)
    value, gradient, curvature = likelihood.with_curvature(at)
    assert value == pytest.approx(likelihood(at + 900))
    assert gradient == pytest.approx(central_differences(likelihood, at), abs=1e-8)
    assert -curvature == pytest.approx(central_differences(lambda p: likelihood.with_gradient(p)[1], at), abs=1e-8)


def test_the_cox_fit_of_the_leukaemia_data():
    path = reference("data/proceedings/leuksurv.csv")
    data = FrailtyModel.read(path, "time", "cens", "age + sex + wbc + tpi", coords=("xcoord", "ycoord")).data
    assert data.cox.beta / data.scales == pytest.approx([0.0295196, 0.0520188, 0.00303076, 0.0292163], rel=3e-6)
    assert data.cox.loglik == pytest.approx(-5328.685, abs=5e-4)
    assert laplace_mode(data, 1e-6, 0.1).log_profile == pytest.approx(-5328.685, abs=5e-4)


@pytest.mark.parametrize("field", FIELDS)
def test_one_site_is_skew_normal(field):
    rng, unit = np.random.default_rng(1), UnitField(np.zeros((1, 1)), 1)
    draws = [simulate_field(unit, field, 1.5, -3, rng)[0] for _ in range(400)]
    assert stats.kstest(draws, stats.skewnorm(-3, scale=1.5).cdf).pvalue > 0.01


def test_the_positive_field_matches_rejection_sampling():
    rng, unit = np.random.default_rng(2), UnitField(cdist(XY, XY), 1.5)
    draws, exact = np.array([unit.draw_positive(rng) for _ in range(300)]), by_rejection(unit, 4000, rng)
    for statistic in (np.min, np.mean, np.ptp):
        assert stats.ks_2samp(statistic(draws, axis=1), statistic(exact, axis=1)).pvalue > 0.01


def test_normalisers_match_closed_forms():
    rng, correlations = np.random.default_rng(3), np.array([0.1, 0.6, 0.95])
    found = log_orthants([np.linalg.cholesky([[1, r], [r, 1]]) for r in correlations], rng, 4000)
    assert np.exp(found.values) == pytest.approx(0.25 + np.arcsin(correlations) / (2 * np.pi), rel=0.02)
    shared = log_orthants([np.linalg.cholesky((np.eye(10) + 1) / 2)], rng, 4000)  # a correlation of ½ gives 1/(n + 1)
    assert shared.values[0] == pytest.approx(-np.log(11), abs=0.1)
    pairs = log_orthants([np.linalg.cholesky(np.kron([[1, 0.6], [0.6, 1]], np.eye(100)))], rng)
    assert pairs.values[0] == pytest.approx(100 * np.log(0.25 + np.arcsin(0.6) / (2 * np.pi)), abs=0.2)


def test_the_guide_maps_both_ways():
    rng, xy = np.random.default_rng(4), np.random.default_rng(4).uniform(size=(90, 2))
    unit = UnitField(cdist(xy, xy), 0.2)
    guide, positive = Guide(unit.lower, log_orthants([unit.lower], rng).factors[0]), unit.draw_positive(rng)
    uniforms, weight = guide.uniforms(positive)
    assert guide.values(uniforms)[0] == pytest.approx(positive)
    assert guide.values(uniforms)[1] == pytest.approx(weight)


def test_the_published_field_and_the_collapse_of_plain_averaging():
    rng, xy = np.random.default_rng(5), np.indices((20, 20)).reshape(2, -1).T
    unit = UnitField(cdist(xy, xy), 1)
    fields = np.array([simulate_field(unit, "truncated", 2**0.5, 5, rng) for _ in range(12)])
    assert [fields.mean(), fields.var(), stats.skew(fields.ravel())] == pytest.approx([1.8, 1.2, 0.5], abs=0.12)
    x = rng.normal(size=400)
    time, event = frailty_simulation.censor(x + fields[0], 0.2, rng)
    assert event.mean() == pytest.approx(0.8, abs=0.05)
    order = np.argsort(time)
    likelihood = PartialLikelihood(time[order], event[order])
    weights = special.softmax([likelihood((x + y)[order]) for y in 2**0.5 * normal_draws(unit, 5000, rng)])
    assert 1 / (weights @ weights) < 2.5


def test_laplace_is_near_the_plain_average_over_fields():
    data = five_subjects()
    mode, rng = laplace_mode(data, 0.6, 0.8), np.random.default_rng(6)
    fields = 0.6 * normal_draws(UnitField(data.distances, 0.8), 200_000, rng)
    plain = np.log(five_likelihoods(data.design @ mode.beta + fields).mean())
    assert mode.log_profile == pytest.approx(plain, abs=0.01)
    assert abs(data.cox.loglik - plain) > 0.03


def test_the_gaussian_fit_beats_a_grid():
    model = FrailtyModel.read(frailty_simulation.patients(2, 80), **COLUMNS)
    grid = itertools.product(np.geomspace(0.1, 2, 9), np.geomspace(*model.limits, 7))
    best = max(laplace_mode(model.data, *point).log_profile for point in grid)
    assert fit_gaussian_frailty(model.data, model.limits).mode.log_profile > best - 0.01


@pytest.mark.parametrize("field", FIELDS)
def test_the_posterior_matches_the_plain_average_over_true_fields(field):
    data, rng, count = five_subjects(), np.random.default_rng(7), 4000
    prior, weights, exact = SkewPrior(data.distances, (0.2, 5), field, 2.0, 1.0), [], []
    for unit in prior.units:
        skewing = by_rejection(unit, count, rng) if field == "truncated" else np.abs(normal_draws(unit, count, rng))
        beta, sigma, d = rng.normal(size=count), 2 * np.abs(rng.normal(size=count)), rng.uniform(-1, 1, count)
        frailty = (sigma * (d * skewing.T + np.sqrt(1 - d**2) * normal_draws(unit, count, rng).T)).T
        weights.append(five_likelihoods(beta[:, None] * data.design.T + frailty))
        exact.append([beta / X.std(), sigma, d**2, np.full(count, np.log(unit.range)), frailty[:, 0] - frailty.mean(1)])
    sampler = SkewSampler(data, prior, prior.orthants(rng), ["x"], rng)
    draws = sample(sampler, Schedule(100, 2000), rng)
    means = [draws["beta[x]"], draws.sigma, draws.delta**2 / (1 + draws.delta**2), np.log(draws.range)]
    errors = [*np.mean(means, axis=1), sampler.averages()[0][0, 0]] - np.average(
        np.hstack(exact), 1, np.hstack(weights)
    )
    assert (np.abs(errors) < [0.1, 0.2, 0.05, 0.2, 0.12]).all(), errors


def test_a_quick_calibration():
    ranks = frailty_simulation.calibration(12, range(1, 13), 1, "truncated", 0.2, Schedule(25, 10, 4))
    assert calibration_table(ranks)["passed"].all()


def test_row_order_and_shared_positions():
    frame = frailty_simulation.patients(3, 40).round({"east_km": -1, "north_km": -1})
    first, second = (
        fit_cox_frailty(rows, **COLUMNS, id="patient", chains=2, warmup=10, draws=12)
        for rows in (frame, frame.sample(frac=1, random_state=0))
    )
    pd.testing.assert_frame_equal(first.hazard_ratios(), second.hazard_ratios())
    pd.testing.assert_frame_equal(*(fit.sites().set_index(["model", "id"]).sort_index() for fit in (first, second)))
    assert (first.sites().groupby(["model", "x", "y"])["frailty"].nunique() == 1).all()
    assert not first.converged
    assert "have not mixed" in first.warnings[0]
    assert any("identif" in text and "delta" in text for text in first.warnings)


def test_no_terms_and_no_frailty():
    frame = frailty_simulation.patients(3, 50).assign(days=np.random.default_rng(1).exponential(size=50))
    fit = fit_cox_frailty(frame, **COLUMNS | {"terms": "1"}, field="folded", chains=2, warmup=5, draws=10)
    assert fit.hazard_ratios().empty
    assert "no clear spatial frailty" in fit.summary()
    assert fit.params.index.tolist() == ["sigma", "range", "delta"]


def test_predicted_survival_is_the_baseline_to_the_power_of_the_hazard_ratio():
    frame = frailty_simulation.patients(3, 50)
    fit = fit_cox_frailty(frame, **COLUMNS, field="gaussian")
    new = pd.DataFrame({"age": frame["age"].mean() + np.array([0, 10]), "treated": frame["treated"].mean()})
    baseline = fit.baseline().iloc[10]
    found = fit.predict(new, [0, baseline["time"], 1e9])["survival"].to_numpy().reshape(2, 3)
    assert found[:, 1] == pytest.approx(baseline["survival"] ** np.exp([0, 10 * fit.params["beta[age]"]]))
    assert (found[:, 0] == 1).all() and np.isnan(found[:, 2]).all()


def test_the_earlier_name_of_the_censoring_code_works():
    frame = frailty_simulation.patients(3, 40)
    fit = fit_cox_frailty(frame, **COLUMNS, field="gaussian", censored=1)
    assert np.count_nonzero(fit.records.event) == (frame["died"] == 0).sum()
    block = {"kind": "cox_frailty", "example": True, "time": "days", "event": "died", "censored": 1}
    assert plan_block("a", "studies", block, 1, []).settings["censored_code"] == 1


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.assign(days=-f.days), {}, "not above zero"),
        (lambda f: f.assign(died=f.patient % 3), {}, "one type of event"),
        (lambda f: f.assign(treated=1 - f.died), {}, "no bound on the hazard ratio of treated"),
        (lambda f: f.assign(east_km=500 + f.treated, north_km=900), {}, "3 distinct positions"),
        (lambda f: pd.concat([f] * 60), {}, "at most 2,000"),
        (lambda f: f, {"ranges": (5, 1)}, "'ranges' must be"),
        (lambda f: f, {"field": "foled"}, "Did you mean 'folded'"),
        (lambda f: f, {"sigma_scale": 0}, "above zero"),
    ],
)
def test_invalid_input(change, options, message):
    with pytest.raises(InputError, match=message):
        fit_cox_frailty(change(frailty_simulation.patients(4, 40)), **COLUMNS, **options)


def test_the_example_and_the_simulations_run_as_a_study(tmp_path):
    small = {"n": [16], "replicates": 2, "warmup": 5, "draws": 10, "thin": 1}
    simulations = {
        design: ready_blocks(name)[name]["simulations"][design] | small
        for name, design in (("cox_frailty_simulation", "skew_20"), ("cox_frailty_calibration", "truncated"))
    }
    block = ready_blocks("cox_frailty")["cox_frailty"] | {"chains": 2, "warmup": 10, "draws": 10}
    study, page = run_study(block | {"simulations": simulations}, tmp_path)
    age = study["skew"]["hazard_ratios"].query("term == 'age'")
    assert len(age) == 3
    assert (abs(age["beta"] - np.log(1.03)) < 3 * age["se"].iloc[0]).all()
    assert "have not mixed" in page.cautions[0]
    assert any("a slope of 1 averages" in lead for lead in page.leads)
    assert (tmp_path / "results/study/figures/frailty.png").exists()
