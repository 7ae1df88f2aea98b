"""The regression baselines, against statsmodels, slow refits and simulation."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.spatial.distance import cdist

from skewfield.io.table import Table
from skewfield.studies.flood.baselines.donor_decay import DonorDecay
from skewfield.studies.flood.baselines.donors import Donors
from skewfield.studies.flood.baselines.gls import model_error_variance, sampling_deviations
from skewfield.studies.flood.baselines.least_squares import held_out_lines
from skewfield.studies.flood.baselines.log_linear import LogLinear, held_out_regression
from skewfield.studies.flood.baselines.predictions import baseline_predictions
from skewfield.studies.flood.baselines.regressions import Regressions
from skewfield.studies.flood.baselines.selection import forward_path, select_terms
from skewfield.studies.flood.frequency.concurrency import Concurrency
from skewfield.studies.flood.positions import km_space
from skewfield.studies.flood.profiles import profile_of
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.synthetic import generate_anywhere, generate_maxima


def cleaned(n, **options):
    table = generate_anywhere(n, seed=4, **options)
    return clean_stations(Table(table), (), (), None, True, Table(generate_maxima(table, seed=4)))


CLEANED = cleaned(70)
GAUGES = CLEANED.gauges
PEAKS = CLEANED.peaks
LOG_QMED = np.log(GAUGES.QMED.to_numpy())
FOLDS = np.arange(len(GAUGES)) % 2


def held_out(whole_folds, gauges=GAUGES, peaks=PEAKS, folds=FOLDS):
    return Regressions(gauges, peaks, CLEANED.profile).held_out(folds, whole_folds)


def correlated_problem(n):
    rng = np.random.default_rng(1)
    design = np.column_stack([np.ones(n), rng.normal(size=(n, 2))])
    places = rng.uniform(size=(n, 2))
    deviations = rng.uniform(0.1, 0.6, n)
    sampling = np.exp(-cdist(places, places) / 0.2) * np.outer(deviations, deviations)
    response = design @ [1, 2, -1] + np.linalg.cholesky(sampling + 0.09 * np.eye(n)) @ rng.normal(size=n)
    return design, response, sampling


@pytest.mark.parametrize("generalised", [False, True])
def test_leaving_out_a_gauge_matches_a_refit_by_statsmodels(generalised):
    design, response, sampling = correlated_problem(25)
    errors = sampling + 0.09 * np.eye(25) if generalised else np.eye(25)
    response[[2, 9]] = np.nan
    rows = np.array([11, 2, 0])
    coefficients, variances = held_out_lines(design, response, rows, errors if generalised else None)
    for row, found, variance in zip(rows, coefficients, variances, strict=True):
        kept = np.isfinite(response) & (np.arange(25) != row)
        fit = sm.GLS(response[kept], design[kept], errors[kept][:, kept]).fit()
        np.testing.assert_allclose(found, fit.params)
        assert variance == pytest.approx(design[row] @ fit.normalized_cov_params @ design[row])


def test_the_model_error_variance_solves_wreg_s_equation_and_is_near_the_truth():
    design, response, sampling = correlated_problem(300)
    variance = model_error_variance(design, response, sampling)
    assert sm.GLS(response, design, sampling + variance * np.eye(300)).fit().scale == pytest.approx(1, abs=1e-5)
    assert variance == pytest.approx(0.09, rel=0.3)
    assert model_error_variance(design, response, sampling + np.eye(300)) == 0


def test_the_sampling_error_is_that_of_simulated_medians():
    medians = np.median(np.random.default_rng(0).normal(0, 0.8, (4000, 41)), axis=1)
    found = sampling_deviations(np.ones((3, 1)), np.array([0.7, 0.9, np.nan]), np.full(3, 41))
    np.testing.assert_allclose(found, medians.std(), rtol=0.04)


def test_a_gls_prediction_matches_a_direct_one():
    training = FOLDS != 0
    regression = LogLinear.train(GAUGES[training], LOG_QMED[training])
    design = regression.design(GAUGES)
    flows = PEAKS.pivot(index="water_year", columns="station", values="flow")[GAUGES.station]
    spreads = np.log(flows[flows > 0]).std().to_numpy()[training]
    smoothed = sm.OLS(spreads, design[training]).fit().predict(design).clip(spreads.min(), spreads.max())
    shared_years = flows.notna().to_numpy(float).T @ flows.notna().to_numpy(float)
    centroids = km_space(GAUGES, "centroid")
    correlation = Concurrency.learn(GAUGES[training], centroids[training], PEAKS).decay.at(cdist(centroids, centroids))
    np.fill_diagonal(correlation, 1)
    per_year = smoothed / shared_years.diagonal()
    sampling = np.pi / 2 * np.outer(per_year, per_year) * correlation * shared_years
    variance = model_error_variance(design[training], LOG_QMED[training], sampling[training][:, training])
    fit = sm.GLS(LOG_QMED[1:], design[1:], (sampling + variance * np.eye(len(design)))[1:, 1:]).fit()
    expected = variance + design[0] @ fit.normalized_cov_params @ design[0] + sampling[0, 0]

    row = held_out(False).query("model == 'gls'").iloc[0]
    assert row.predicted == pytest.approx(design[0] @ fit.params)
    assert row.deviation**2 * (1 - 2 / row.degrees) == pytest.approx(regression.optimism * expected, rel=1e-5)


def test_the_regression_s_interval_is_that_of_statsmodels_widened_for_selection():
    regression = LogLinear.train(GAUGES[5:], LOG_QMED[5:])
    peer = sm.OLS(LOG_QMED[5:], regression.design(GAUGES[5:])).fit().get_prediction(regression.design(GAUGES[:5]))
    found = regression.predict(GAUGES[:5]).assessed(LOG_QMED[:5])
    half_width = peer.conf_int(obs=True)[:, 1] - peer.predicted_mean
    np.testing.assert_allclose(found.predicted, peer.predicted_mean)
    np.testing.assert_allclose(found.upper - found.predicted, half_width * np.sqrt(regression.optimism), rtol=1e-3)


def test_the_forward_path_matches_a_slow_search():
    rng = np.random.default_rng(2)
    candidates = rng.normal(size=(40, 6)) @ rng.normal(size=(6, 6))
    response = candidates @ rng.normal(size=6) + rng.normal(size=40)
    chosen = []
    for _ in range(6):
        left = [column for column in range(6) if column not in chosen]
        fits = [sm.OLS(response, sm.add_constant(candidates[:, [*chosen, column]])).fit() for column in left]
        chosen.append(left[np.argmin([fit.ssr for fit in fits])])
    assert forward_path(np.ones((40, 1)), np.hstack([candidates, 3 * candidates]), response, 12) == chosen


def test_selection_finds_the_true_terms_among_more_candidates_than_gauges():
    rng = np.random.default_rng(3)
    candidates = rng.normal(size=(120, 200))
    response = candidates[:, [7, 90]] @ [2, -1] + rng.normal(0, 0.5, 120)
    chosen, error = select_terms(np.ones((120, 1)), candidates, response, np.arange(120))
    assert chosen[:2] == [7, 90] and len(chosen) <= 4
    assert error == pytest.approx(0.25, rel=0.3)


def test_the_donors_decay_is_recovered_from_a_simulated_field():
    rng = np.random.default_rng(4)
    places = rng.uniform(0, 500, (700, 2))
    residuals = np.linalg.cholesky(0.7 * np.exp(-cdist(places, places) / 30) + 0.3 * np.eye(700)) @ rng.normal(size=700)
    donors = Donors.nearest(places, places, np.arange(700), 8, ~np.eye(700, dtype=bool))
    decay = DonorDecay.fit(residuals, donors, spacing_km=100)
    assert decay.converged and decay.shared == pytest.approx(0.7, abs=0.15) and 18 < decay.range_km < 50
    nearest = places[donors.positions[0]]
    among = decay.shared * np.exp(-cdist(nearest, nearest) / decay.range_km) + (1 - decay.shared) * np.eye(8)
    np.testing.assert_allclose(
        among @ decay.kriging(donors)[0][0], decay.shared * np.exp(-donors.km[0] / decay.range_km)
    )


@pytest.mark.parametrize("whole_folds", [False, True])
def test_a_gauge_s_floods_cannot_move_its_own_baselines(whole_folds):
    changed = GAUGES.assign(QMED=GAUGES.QMED * np.where(GAUGES.index == 6, 30, 1))
    scrambled = PEAKS.assign(flow=np.where(PEAKS.station == GAUGES.station[6], 1 / (PEAKS.flow + 1e-3), PEAKS.flow))
    before = held_out(whole_folds)
    after = held_out(whole_folds, changed, scrambled)
    same = ((before[["lower", "upper"]] - after[["lower", "upper"]]).abs() < 1e-9).all(axis=1)
    assert same.tolist() == 3 * ((FOLDS[6] == FOLDS) if whole_folds else (GAUGES.index == 6)).tolist()


def test_neither_the_order_of_rows_nor_the_date_line_changes_a_baseline():
    moved = cleaned(70, date_line=True)
    before = held_out(False).set_index(["model", "id"])
    after = held_out(False, moved.gauges[::-1], moved.peaks, FOLDS[::-1]).set_index(["model", "id"])
    np.testing.assert_allclose(after.upper[before.index], before.upper, atol=1e-4)


def test_any_response_can_be_regressed_on_a_category():
    gauges = GAUGES.assign(region=np.where(np.arange(len(GAUGES)) % 3 == 0, "a", "b"))
    truth = (0.5 * np.log(gauges.AREA) + 2.0 * (gauges.region == "a")).to_numpy()
    response = np.where(gauges.index < 4, -np.inf, truth)
    for whole_folds in (False, True):
        found = held_out_regression(gauges, response, FOLDS, whole_folds, profile_of(gauges, {"categories": "region"}))
        np.testing.assert_allclose(found.predicted, truth, atol=1e-6)


def test_on_synthetic_gauges_the_intervals_cover_and_donors_help():
    many = cleaned(300)
    rows = baseline_predictions(many.gauges, 3, peaks=many.peaks)
    mspe = ((rows.predicted - rows.observed) ** 2).groupby(rows.model).mean()
    assert mspe["log_linear_donors"] < 0.9 * mspe["log_linear"] < 0.2 * np.log(many.gauges.QMED).var()
    covered = rows.observed.between(rows.lower, rows.upper).groupby(rows.model).mean()
    assert covered.between(0.92, 0.98).all() and rows.converged.all()


@pytest.mark.parametrize("blocks", [False, True])
def test_ten_gauges_with_no_maxima_are_enough(blocks):
    rows = baseline_predictions(GAUGES[:10].drop(columns="n_years"), 2, blocks)
    assert len(rows) == 30 and np.isfinite(rows[["predicted", "lower", "upper", "crps"]]).all(axis=None)
    assert "no annual maxima" in rows.description[rows.model == "gls"].iloc[0]


def test_with_too_many_gauges_for_gls_the_donors_correct_the_plain_line(monkeypatch):
    monkeypatch.setattr("skewfield.studies.flood.baselines.regressions.MOST_GAUGES_FOR_GLS", 10)
    monkeypatch.setattr(DonorDecay, "fit", lambda *_: DonorDecay(0.6, 80.0))
    found = held_out(True).pivot(index="id", columns="model", values="predicted").loc[GAUGES.station[0]]
    centroids = km_space(GAUGES, "centroid")
    km = cdist(centroids, centroids)
    donors = [row for row in np.argsort(km[0]) if FOLDS[row] != 0][:8]
    regression = LogLinear.train(GAUGES[FOLDS != 0], LOG_QMED[FOLDS != 0])
    errors = LOG_QMED[donors] - regression.predict(GAUGES.iloc[donors]).mean
    correlation = 0.6 * np.exp(-km / 80) + 0.4 * np.eye(len(km))
    weights = np.linalg.solve(correlation[np.ix_(donors, donors)], correlation[0, donors])
    assert found.index.tolist() == ["log_linear", "log_linear_donors"]
    assert found["log_linear_donors"] == pytest.approx(found["log_linear"] + weights @ errors)
