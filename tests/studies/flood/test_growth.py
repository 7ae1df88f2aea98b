from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from skewfield import InputError
from skewfield.extremes.lmoments import sample_lmoments
from skewfield.geostat.process import Process
from skewfield.io.table import Table
from skewfield.studies.flood.frequency.concurrency import Concurrency
from skewfield.studies.flood.frequency.curves import FAMILIES, coordinates_of
from skewfield.studies.flood.frequency.flood_validation import (
    COLUMNS,
    HeldOut,
    assess_floods,
    flood_scores,
    held_out_floods,
)
from skewfield.studies.flood.frequency.growth_estimates import GrowthEstimates
from skewfield.studies.flood.frequency.growth_model import GrowthModel
from skewfield.studies.flood.frequency.modelled_floods import GROWTH_NOT_CONVERGED, add_modelled_floods
from skewfield.studies.flood.frequency.pooling import record_statistics
from skewfield.studies.flood.frequency.records import gauge_statistics
from skewfield.studies.flood.frequency.sampling_errors import sampling_bias, sampling_covariance
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.synthetic import generate_anywhere, generate_maxima, generate_stations

PROBABILITIES = np.array([0.5, 0.9, 0.99])


def cleaned(table):
    found = clean_stations(Table(table), (), (), None, True, Table(generate_maxima(table, seed=1)))
    return found.gauges, found.peaks


def untrained(kernel, data):
    return Process(kernel, kernel.start, data)


def site_dicts(qmed):
    return [
        {"qmed": q, "lower_95": q / 2, "upper_95": q * 2, "fse": 1.42, "record": None, "warnings": []} for q in qmed
    ]


def statistics_of(records):
    """ln median and the two coordinates, a row a record."""
    moments = sample_lmoments(records)
    median = np.median(records, axis=-1)
    return np.column_stack([np.log(median), coordinates_of(moments.scale / median, moments.skewness)])


@pytest.fixture(scope="module")
def network():
    return cleaned(generate_anywhere(70, seed=1))


@pytest.fixture(scope="module")
def model(network):
    return GrowthModel.train(*network)


def test_concurrency_gives_the_correlation_of_simulated_means_and_spreads():
    rng = np.random.default_rng(0)
    centroids = rng.uniform(0, 150, (14, 2))
    root = np.linalg.cholesky(0.8 * np.exp(-cdist(centroids, centroids) / 100) + 0.2 * np.eye(14))
    recorded = np.abs(np.arange(400)[:, None] - rng.integers(100, 300, 14)) < rng.integers(50, 200, 14)
    years, stations = np.nonzero(recorded)
    flows = np.exp(rng.normal(size=(400, 14)) @ root.T)[recorded]
    peaks = pd.DataFrame({"station": stations.astype(str), "water_year": years, "flow": flows})
    shared = Concurrency.learn(pd.DataFrame({"station": np.arange(14).astype(str)}), centroids, peaks)
    draws = rng.normal(size=(1000, 400, 14)).astype(np.float32) @ root.T.astype(np.float32) * recorded
    for power in (1, 2):
        simulated = np.corrcoef((draws**power).sum(axis=1).T)
        assert np.abs(shared.correlation(power) - simulated).mean() < 0.035


def test_concurrency_is_positive_definite_whichever_gauges_have_maxima(network):
    gauges, peaks = network
    twins = np.zeros((len(gauges), 3))
    for known in (None, peaks[:0], peaks[:500], peaks, peaks.assign(flow=peaks.water_year)):
        assert np.linalg.eigvalsh(Concurrency.learn(gauges, twins, known).correlation()).min() > 0.01


@pytest.mark.parametrize(("shape", "scale", "years"), [(0.1, 0.2, 15), (-0.2, 0.5, 80)])
def test_sampling_errors_are_those_of_simulated_records(shape, scale, years):
    law = stats.genextreme(shape, 1, scale)
    true = statistics_of(law.ppf([(np.arange(20_000) + 0.5) / 20_000]))[:, 1:]
    statistics = statistics_of(law.rvs((8000, years), random_state=1))
    simulated = np.cov(statistics.T)
    units = np.sqrt(np.outer(simulated.diagonal(), simulated.diagonal()))
    np.testing.assert_allclose(sampling_covariance(true, years)[0] / units, simulated / units, atol=0.2)
    assert sampling_bias(simulated)[0] == pytest.approx(statistics[:, 1].mean() - true[0, 0], rel=0.3)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_curve_has_its_ratios(family):
    flows = FAMILIES[family].growth(coordinates_of(0.15, 0.25), (np.arange(20_000) + 0.5) / 20_000)
    mean, scale, skewness = stats.lmoment(flows, [1, 2, 3])
    np.testing.assert_allclose([scale, skewness], [0.15, 0.25], atol=0.002)
    assert FAMILIES[family].lcv(coordinates_of(0.15, 0.25)) == pytest.approx(scale / mean, abs=0.001)


@pytest.mark.parametrize("family", FAMILIES)
def test_any_curve_rises_through_qmed_and_is_zero_only_in_dry_years(family):
    rng = np.random.default_rng(2)
    coordinates = rng.uniform([-6, -1.5], [4, 2], (300, 1, 2))
    zero_share = rng.choice([0, 0.12, 0.45], (300, 1))
    probabilities = np.array([0.001, 0.1, 0.13, 0.3, 0.49, 0.5, 0.51, 0.9, 0.99, 0.9999])
    factors = FAMILIES[family].growth(coordinates, probabilities, zero_share)
    assert np.isfinite(factors).all() and (np.diff(factors) >= 0).all() and (factors[:, 5] == 1).all()
    assert ((factors > 0) == (probabilities > zero_share)).all()


def one_curve(sites=1):
    """A law for a curve, in which the spread is larger where QMED is smaller."""
    arrays = (coordinates_of(0.3, 0.2), [-0.08, -0.03], [[0.04, 0.01], [0.01, 0.008]], 0.0, 0.0)
    return GrowthEstimates("gev", *(np.repeat([each], sites, axis=0) for each in arrays))


def true_curves(count, rng):
    """ln QMED, with a standard error of 0.3, and coordinates from the law of `one_curve`."""
    curve = one_curve()
    errors = rng.normal(size=(count, 1))
    return 0.3 * errors, rng.multivariate_normal(
        curve.coordinates[0], curve.covariance[0], count
    ) + errors * curve.with_qmed


def test_limits_are_the_quantiles_of_the_joint_law():
    log_qmed, coordinates = true_curves(40_000, np.random.default_rng(3))
    floods = np.exp(log_qmed) * FAMILIES["gev"].growth(coordinates[:, None], PROBABILITIES)
    limits = one_curve().limits(PROBABILITIES, *np.exp(0.3 * stats.norm.ppf([[0.025], [0.975]])))
    np.testing.assert_allclose(np.vstack(limits), np.quantile(floods, [0.025, 0.975], axis=0), rtol=0.025)
    lcv = FAMILIES["gev"].lcv(coordinates)
    ratios = one_curve().ratios()
    np.testing.assert_allclose(
        [*ratios["lcv_se"], *ratios["lskew_se"]], [lcv.std(), np.tanh(coordinates[:, 1]).std()], 0.05
    )


def test_a_record_narrows_the_limits_and_they_still_cover_the_true_flood():
    rng = np.random.default_rng(4)
    log_qmed, coordinates = true_curves(400, rng)
    true = FAMILIES["gev"].growth(coordinates, np.array(0.99)) * np.exp(log_qmed[:, 0])
    records = np.exp(log_qmed) * FAMILIES["gev"].growth(coordinates[:, None], rng.random((400, 40)))
    variance = sampling_covariance(one_curve().coordinates, 40)[0, 0, 0]
    weight = 0.09 / (0.09 + variance)
    qmed = np.median(records, axis=1) ** weight
    error = np.full(400, np.sqrt(weight * variance))
    prior = one_curve(400)
    # As `GrowthModel.predict` does, given the QMED that has the record in it.
    slopes = prior.with_qmed / 0.3
    prior = replace(prior, coordinates=prior.coordinates + slopes * np.log(qmed)[:, None], with_qmed=slopes * error[0])
    curves = prior.with_records(dict(enumerate(records)), dict.fromkeys(range(400), weight))
    lower, upper = np.squeeze(curves.limits(PROBABILITIES[2:], np.exp(-1.96 * error), np.exp(1.96 * error))) * qmed
    assert 0.91 < np.mean((lower < true) & (true < upper)) < 0.98
    assert np.log(upper / lower).mean() < 0.6 * np.ptp(np.quantile(np.log(true), [0.025, 0.975]))


def test_the_model_finds_a_trend_and_the_family_of_simulated_records(network):
    gauges = network[0]
    true = coordinates_of(0.25 * (gauges.AREA / 200) ** -0.15, np.full(len(gauges), 0.25))
    probabilities = np.random.default_rng(5).random((len(gauges), 300))
    for family in ("glo", "kappa(0.4)"):
        flows = gauges[["QMED"]].to_numpy() * FAMILIES[family].growth(true[:, None], probabilities)
        peaks = pd.DataFrame(flows, gauges.station).rename_axis(columns="water_year").stack().reset_index(name="flow")
        model = GrowthModel.train(gauges[10:], peaks)
        curves = model.predict(gauges[:10], gauges.QMED[:10].to_numpy(), np.zeros(10))
        assert model.converged and model.losses[family] < model.losses["kappa(0.4)" if family == "glo" else "glo"]
        assert np.abs(curves.coordinates - true[:10]).mean() < 0.03 < true[:10, 0].std() / 3


def test_a_table_of_ratios_gives_nearly_the_curves_that_its_maxima_do(network, model):
    gauges, peaks = network
    table = gauges.drop(columns="n_years").join(record_statistics(peaks), on="station")
    by_ratios = GrowthModel.train(table)
    found = [each.predict(gauges, gauges.QMED.to_numpy(), np.zeros(len(gauges))) for each in (model, by_ratios)]
    np.testing.assert_allclose(*(each.factors(PROBABILITIES, "glo") for each in found), rtol=0.08)
    assert by_ratios.family == "glo" and not by_ratios.losses
    with pytest.raises(InputError, match=r"needs 10 gauges .* there are 0"):
        GrowthModel.train(gauges)


def test_short_constant_dry_and_unfit_records_are_not_learnt_from():
    records = {
        "short": [1, 2, 3],
        "constant": [2] * 9,
        "dry": [0] * 5 + [1, 2, 3, 4],
        "unfit": range(9),
        "good": range(9),
    }
    peaks = pd.Series(records).explode().rename_axis("station").reset_index(name="flow")
    gauges = pd.DataFrame({"station": list(records), "pooling": [True, True, True, False, True]})
    statistics = gauge_statistics(gauges, peaks)
    assert statistics.index.tolist() == [4]
    np.testing.assert_allclose(statistics.iloc[0], [9, 10 / 6 / 4, 0, 1 / 9], atol=1e-12)


def test_sites_get_floods_through_their_qmed_and_their_own_warnings(network, model):
    sites = network[0].iloc[[0, 0, 0, 0]].assign(AREA=network[0].AREA[0] * np.array([1, 1, 1, 1e-5]))
    results = site_dicts([sites.QMED.iloc[0]] * 4)
    records = {1: np.array([0.0] * 12 + [*np.linspace(0.5, 2, 28)]) * results[0]["qmed"], 2: np.array([3.0, 4.0])}
    for row in records:
        results[row]["record"] = {"weight": 0.5}
    add_modelled_floods(results, sites, model, [2, 75], records)
    for site in results:
        two, rare = site["floods"]
        expected = [site["qmed"], site["lower_95"], site["upper_95"]]
        assert [two["flood"], two["lower_95"], two["upper_95"]] == pytest.approx(expected)
        assert rare["return_period"] == 75 and rare["flood"] in site["growth"]["curve"]["flood"]
        assert all((np.diff(values) >= 0).all() for values in site["growth"]["curve"].values())
    plain, dry, short, tiny = results
    assert plain["warnings"] == [] and short["floods"] == plain["floods"] and "2 maxima" in short["growth"]["notes"][0]
    assert dry["growth"]["zero_share"] == pytest.approx(0.2) and dry["growth"]["curve"]["flood"][0] == 0
    assert "no flow" in dry["warnings"][0] and "extrapolation" in tiny["warnings"][0]

    failed = replace(model, processes=tuple(replace(each, converged=False) for each in model.processes))
    add_modelled_floods([plain], sites[:1], failed, [10_000], {}, key="modelled_floods")
    assert plain["warnings"][0] == GROWTH_NOT_CONVERGED and "extrapolated beyond" in plain["warnings"][1]


def test_the_order_of_the_rows_does_not_matter(network):
    gauges, peaks = network
    models = [GrowthModel.train(gauges[::step], peaks[::step], fit=untrained) for step in (1, -1)]
    found = [each.predict(gauges[:3], np.ones(3), np.ones(3)) for each in models]
    np.testing.assert_allclose(*(each.factors(PROBABILITIES) for each in found), rtol=1e-6)


def test_an_assessment_by_hand():
    flows = stats.genextreme(-0.1, 10, 3).ppf((np.arange(1000) + 0.5) / 1000)
    true = np.log(stats.genextreme(-0.1, 10, 3).ppf(0.9))
    predicted = true + np.array([[0], [-0.45], [0.55]])
    found = HeldOut(predicted, predicted - 0.3, predicted + 0.3)
    rows = assess_floods(found, [flows] * 3, "gev", np.array([10.0]), np.full((3, 1), 0.4 / 1.96))
    np.testing.assert_allclose(rows.at_site, true, atol=0.002)
    assert rows.covered.tolist() == [1, 1, 0] and rows.exceeded[0] == pytest.approx(0.1)
    excess = np.log(flows) - predicted
    np.testing.assert_allclose(rows.quantile_loss, np.maximum(0.9 * excess, -0.1 * excess).mean(axis=1))


@pytest.mark.parametrize(
    ("generate", "baseline"), [(generate_anywhere, "quantile_regression"), (generate_stations, "feh_pooling")]
)
def test_no_method_learns_from_the_maxima_of_the_fold_that_it_predicts(generate, baseline):
    gauges, peaks = cleaned(generate(60, seed=2))
    folds = np.arange(len(gauges)) % 2
    qmed = pd.DataFrame({"id": gauges.station, "fold": folds, "predicted": np.log(gauges.QMED), "deviation": 0.2})
    held_out = gauges.station[folds == 0]
    spoilt = peaks.assign(flow=np.where(peaks.station.isin(held_out), peaks.flow**1.3, peaks.flow))
    before, after = (held_out_floods(gauges, each, qmed, return_periods=[100]) for each in (peaks, spoilt))
    assert ((before.predicted == after.predicted) == before.id.isin(held_out)).all()

    scores = flood_scores(before, gauges, 5, 20, 0).set_index("method")
    assert scores.index[[0, 1, -1]].tolist() == ["recommended", baseline, "constant_growth"]
    errors = (before.predicted - before.at_site).pow(2).groupby(before.method).mean()
    assert scores.gain[baseline] == pytest.approx(100 * (1 - errors["recommended"] / errors[baseline]))
    nothing = held_out_floods(gauges, peaks[:100], qmed)
    assert nothing.empty and list(nothing) == COLUMNS and flood_scores(nothing, gauges, 5, 20, 0).empty
