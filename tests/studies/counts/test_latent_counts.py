from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import integrate, special, stats

from skewfield.errors import DataWarning, InputError
from skewfield.latent.counts import Counts
from skewfield.studies.counts.api import fit_counts, read_counts
from skewfield.studies.counts.pair_integrals import log_terms, pair_coefficients, pair_integrals
from skewfield.studies.counts.pairwise import PairwiseLikelihood, choose_pairs, fit_pairwise
from skewfield.studies.counts.posterior import Posterior
from skewfield.studies.counts.simulation import village_survey
from skewfield.studies.counts.skew_fields import Field
from support import central_differences, reference

XY = np.array([[0, 0], [1, 0], [0.5, 2], [3, 1], [2, 2.5]])
SOURCE, ABSOLUTE = Field("source", sd=1.2, range=2, lambda0=2), Field("absolute", sd=1.2, range=2, nugget=0.2, d=0.8)
SURVEY, ROLES = village_survey(1, 40), {"trials": "tested", "coords": ("east_km", "north_km"), "neighbours": 4}
READ = ROLES | {"family": "binomial", "seed": 1}


def coefficients(field, pairs=1):
    m = field.slant(field.spectrum(XY))[0][:2, None].repeat(pairs, axis=1) if field.kind == "source" else None
    return pair_coefficients(field, np.ones(pairs), m)


def probabilities(field, family, y, size, nodes=7):
    y = np.array(y, float).reshape(2, -1)
    ends, trend = Counts(family, y, np.full(y.shape, size)), np.zeros(y.shape) + np.array([[0.3], [-0.2]])
    return np.exp(pair_integrals(field, np.ones(len(y.T)), coefficients(field, len(y.T)), ends, trend, nodes)[0])


@pytest.mark.parametrize(("family", "lambda0"), [("binomial", 2), ("poisson", -2), ("binomial", 0)])
def test_one_pair_matches_dblquad(family, lambda0):
    field = replace(SOURCE, lambda0=lambda0)
    values, vectors = np.linalg.eigh(sigma := field.among(XY))
    m = (lambda0 * (vectors * np.sqrt(values)) @ vectors.T @ np.ones(5) / np.sqrt(1 + 5 * lambda0**2))[:2]
    inverse = np.linalg.inv(sigma[:2, :2])
    eta, y = inverse @ m / np.sqrt(1 - m @ inverse @ m), np.array([7, 3])

    def integrand(*r):
        x, r = np.add(r, [0.3, -0.2]), np.array(r)
        kernel = y @ x - 10 * (np.logaddexp(0, x) if family == "binomial" else np.exp(x)).sum()
        return np.exp(kernel - r @ inverse @ r / 2) * special.ndtr(eta @ r)

    constant = (special.comb(10, y) if family == "binomial" else 10.0**y / special.factorial(y)).prod()
    area = integrate.dblquad(integrand, -5, 4, -5, 4, epsabs=0, epsrel=1e-4)[0]
    expected = constant * area * np.sqrt(np.linalg.det(inverse)) / np.pi
    assert probabilities(field, family, y, 10.0) == pytest.approx(expected, rel=5e-4)


def test_the_absolute_pair_density_is_the_integral_over_g1():
    rho, r, (nodes, weights) = np.exp(-0.5), np.array([0.9, -0.4]), special.roots_legendre(40)
    nodes, weights = np.r_[3 * nodes - 3, 3 * nodes + 3], np.r_[3 * weights, 3 * weights]
    g, correlation = np.stack(np.meshgrid(nodes, nodes), axis=-1), np.array([[1, rho], [rho, 1]])
    given = stats.multivariate_normal(cov=1.44 * 0.36 * correlation + 0.04 * np.eye(2))
    values = stats.multivariate_normal(cov=correlation).pdf(g) * given.pdf(r - 0.96 * (abs(g) - np.sqrt(2 / np.pi)))
    u, v = np.array([r[0] + r[1], r[0] - r[1]]).reshape(2, 1, 1) / np.sqrt(2)
    found = np.exp(log_terms("absolute", coefficients(ABSOLUTE), u, v)[0]).sum()
    assert found == pytest.approx(weights @ values @ weights, rel=1e-8)


@pytest.mark.parametrize("field", [Field(), SOURCE, ABSOLUTE])
def test_pair_probabilities_sum_to_one_and_the_gradient_is_right(field):
    assert probabilities(field, "binomial", np.indices((6, 6)), 5.0).sum() == pytest.approx(1, abs=5e-4)
    field = replace(field, range=20, nugget=0.3)
    likelihood = PairwiseLikelihood(read_counts("positive ~ east_km", SURVEY, **READ, nodes=9).survey, field)
    theta = likelihood.pack(np.array([-1.5, 0.005]), field)
    assert likelihood(theta)[1] == pytest.approx(central_differences(lambda x: likelihood(x)[0], theta), abs=1e-4)


def test_lambda0_of_zero_is_the_gaussian_fit():
    survey = read_counts("positive ~ 1", SURVEY, **READ).survey
    plain, source = fit_pairwise(survey, Field()), fit_pairwise(survey, Field("source"))
    assert [source.loglik, source.field.range] == pytest.approx([plain.loglik, plain.field.range])


def test_fields_have_their_stated_moments():
    rng, m = np.random.default_rng(0), SOURCE.slant(SOURCE.spectrum(XY))[0]
    draws = SOURCE.draw(XY, rng, 200_000)
    assert draws.mean(axis=1) == pytest.approx(m * np.sqrt(2 / np.pi), abs=0.01)
    assert np.cov(draws) == pytest.approx(SOURCE.among(XY) - 2 / np.pi * np.outer(m, m), abs=0.015)
    draws = ABSOLUTE.draw(XY, rng, 200_000)
    assert np.abs(draws.mean(axis=1)).max() < 0.01
    assert np.cov(draws) == pytest.approx(ABSOLUTE.among(XY), abs=0.015)


def test_lambda0_hardly_changes_the_skewness_of_200_sites():
    spectrum = Field(range=3).spectrum(np.random.default_rng(0).uniform(0, 10, (200, 2)))
    deltas = [Field(lambda0=value).slant(spectrum)[0] for value in (0.5, 2, 1e6)]
    skewness = [stats.skewnorm.stats(delta / np.sqrt(1 - delta**2), moments="s").mean() for delta in deltas]
    assert skewness == pytest.approx([0.039, 0.040, 0.040], abs=0.008)  # the placing of the sites moves it this much
    assert skewness[0] / skewness[2] == pytest.approx(0.039 / 0.040, abs=0.015)


def test_the_posterior_is_exact_for_a_gaussian_response():
    y, new = np.array([-1.5, -1, 0.2, -2, -0.5]), np.array([[1.0, 1.0]])
    posterior = Posterior(
        SOURCE, XY, np.empty((5, 0)), lambda x: (-((y - x) ** 2).sum() / 4, (y - x) / 2, np.full(5, 0.5))
    )
    draws = stats.multivariate_normal(cov=SOURCE.among(np.vstack([XY, new]))).rvs(400_000, random_state=1)
    weights = special.ndtr(draws[:, :5] @ SOURCE.slant(SOURCE.spectrum(XY))[1])
    weights *= np.exp(-((y - draws[:, :5]) ** 2).sum(axis=1) / 4)
    weights /= weights.sum()
    law = posterior.at(new, np.empty((1, 0)))
    assert np.r_[posterior.at_sites().mean, law.mean] == pytest.approx(weights @ draws, abs=0.01)
    assert law.sd[0] ** 2 == pytest.approx(float(np.cov(draws[:, 5], aweights=weights)), abs=0.01)
    assert law.above(0.5) == pytest.approx(weights @ (draws[:, 5] > 0.5), abs=0.005)
    assert law.above(law.quantile(0.9)) == pytest.approx(0.1)


def test_pairs_are_near_distinct_and_give_each_site_its_share():
    xy = np.random.default_rng(0).uniform(0, 10, (200, 2))[np.r_[0:200, 0]]
    pairs = choose_pairs(xy, 3, 12, 1)
    distances = np.linalg.norm(xy[pairs[0]] - xy[pairs[1]], axis=1)
    assert 0 < distances.min() < distances.max() <= 3
    assert np.unique(pairs, axis=1).shape == pairs.shape and pairs.shape[1] <= 201 * 12
    available = np.bincount(choose_pairs(xy, 3, 999, 1).ravel())
    assert (np.bincount(pairs.ravel()) >= np.minimum(available, 12)).all()


def test_row_order_changes_nothing_and_a_row_without_trials_is_listed():
    data = SURVEY.assign(tested=SURVEY["tested"].where(SURVEY.index != 3))
    with pytest.warns(DataWarning, match="row 3: no value for tested"):
        first, second = (fit_counts("positive ~ 1", rows, **ROLES, bootstrap=3) for rows in (data, data[::-1]))
    assert first.converged and (first.estimates()["se"] > 0).all() and "39 sites" in first.summary()
    pd.testing.assert_frame_equal(first.estimates(), second.estimates())
    sites = first.predict(threshold=0.2)
    pd.testing.assert_frame_equal(sites, second.predict(threshold=0.2)[::-1].reset_index(drop=True))
    assert sites["observed"].tolist() == (data["positive"] / data["tested"]).dropna().tolist()
    assert first.predict(data.dropna())["predicted"].tolist() == pytest.approx(sites["predicted"].tolist())


@pytest.mark.parametrize(
    ("column", "value", "options", "message"),
    [
        ("positive", 999, {}, "more cases than trials"),
        ("positive", -1, {}, "cannot be negative"),
        ("positive", 0.5, {}, "whole number"),
        ("tested", 300.5, {}, "trials must be a whole number"),
        ("tested", 0, {"family": "poisson", "trials": None, "exposure": "tested"}, "exposure must be above zero"),
    ],
)
def test_impossible_counts_name_their_rows(column, value, options, message):
    data = SURVEY.astype(float)
    data.loc[[4, 9], column] = value
    with pytest.raises(InputError, match=f"row 4, row 9, column '{column}'.*{message}"):
        fit_counts("positive ~ 1", data, **ROLES | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"trials": None}, "'trials'"), ({"field": "source"}, "lambda0"), ({"radius": 1}, "larger radius")],
)
def test_unusable_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit_counts("positive ~ 1", SURVEY, **ROLES | options)


def test_rongelap_agrees_with_its_log_rates():
    """Counts in the thousands leave little Poisson noise, so each pair is nearly a bivariate normal."""
    path = reference("data/proceedings/rongelap.csv")
    found = fit_counts("count ~ 1", path, family="poisson", exposure="seconds", coords=("x", "y"), bootstrap=0)
    survey = found.data.survey
    logs = survey.counts.crude[survey.pairs]
    assert found.converged
    assert [found.fit.beta[0], found.fit.field.sd] == pytest.approx([logs.mean(), logs.std()], abs=0.03)


def test_the_example_and_the_simulation_run(quick_figures, tmp_path):
    design = ready_blocks("counts_simulation")["counts_simulation"]["simulations"]["trials5"]
    small = {"field": "source", "lambda0": 2, "profile": [0, 2], "bootstrap": 2, "grid": 8, "neighbours": 2}
    block = ready_blocks("counts")["counts"] | small | {"simulations": {"few": design | {"n": [30], "replicates": 2}}}
    study, page = run_study(block, tmp_path)
    assert "not identifiable" in page.cautions[0] and "prevalence" in page.leads[0]
    rows = study["map"]["predictions"]
    assert (rows["lower"] < rows["predicted"]).all() and (rows["predicted"] < rows["upper"]).all()
    assert study["profile"]["profile"]["pairwise_loglik"][1] == pytest.approx(study["fit"].details["fit"]["loglik"])
