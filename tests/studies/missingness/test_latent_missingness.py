import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import special, stats
from scipy.spatial.distance import cdist

from skewfield.errors import InputError
from skewfield.geostat.kriging import Kriging
from skewfield.geostat.variogram import VariogramModel
from skewfield.kinds.block import plan_block
from skewfield.studies.missingness.api import MEAN, fit_missingness, read_gaps
from skewfield.studies.missingness.model import Gaps, Priors, matern
from skewfield.studies.missingness.page import scores
from skewfield.studies.missingness.simulation import cloudy_lake
from support import reference

LAKE, COORDS = cloudy_lake(3, 7), ("east_km", "north_km")
PRIORS, THETA = Priors(1, 0.1, 5, 0.1), np.r_[np.log([6, 1.5, 0.5]), 0.8]


def lake(formula="temperature ~ 1"):
    return read_gaps(formula, LAKE, coords=COORDS, priors="scaled").gaps


def test_the_correlation_is_the_matern_of_smoothness_one():
    scaled = np.sqrt(8) / 200 * np.array([1, 50, 200.0])
    assert matern(np.array([0, 1, 50, 200.0]), 200) == pytest.approx(np.r_[1, scaled * special.kv(1, scaled)])


def test_the_priors_have_their_stated_tails():
    grid = np.linspace(-12, 14, 2601)
    for column, inside in ((0, grid < 0), (1, grid > np.log(5))):
        density = np.exp([PRIORS.log_density(np.eye(4)[column] * x) for x in grid])
        assert density[inside].sum() / density.sum() == pytest.approx(0.1, abs=0.002)


def test_alpha1_of_zero_is_universal_kriging():
    gaps, theta = lake("temperature ~ north_km"), THETA * [1, 1, 1, 0]
    seen, lost = ~gaps.missing, gaps.missing
    kriging = Kriging(gaps.xy[seen], gaps.y[seen], VariogramModel("matern1", 0.25, 2.25, 3), gaps.design[seen])
    found = gaps.responses(gaps.xy[lost], gaps.design[lost])(theta, mode := gaps.mode(theta))
    np.testing.assert_allclose(found, kriging.predict(gaps.xy[lost], gaps.design[lost]), rtol=1e-8)
    assert mode.beta == pytest.approx([*kriging.process.solved.beta, special.logit(lost.mean())])


def test_three_sites_match_quadrature():
    """A flat α0 over three indicators has exponential tails, which Laplace misses by a factor that θ hardly moves."""
    xy, y, nodes = np.array([[0, 0], [2, 0], [0, 3.0]]), np.array([1, -0.5, np.nan]), np.linspace(-5, 5, 31)
    gaps, z = Gaps(y, np.ones((3, 1)), xy, PRIORS), np.stack(np.meshgrid(nodes, nodes, nodes), axis=-1).reshape(-1, 3)
    x = z @ np.linalg.cholesky(2.25 * matern(cdist(xy, xy), 6)).T
    prior = stats.norm.pdf(z).prod(axis=1) / 27 * stats.norm.pdf(x[:, 0] - x[:, 1], 1.5, 0.5 * np.sqrt(2))
    errors = []
    for alpha1 in (0, 0.5):
        chance = special.expit(alpha1 * x + np.arange(-14, 14, 0.7)[:, None, None])
        weights = prior * 0.7 * ((1 - chance[..., 0]) * (1 - chance[..., 1]) * chance[..., 2]).sum(axis=0)
        mode = gaps.mode(theta := np.r_[THETA[:3], alpha1])
        errors.append(mode.log_marginal - np.log(weights.sum()))
        expected = weights @ (x[:, 2] + 0.25 - x[:, :2].mean(axis=1)) / weights.sum()
        assert gaps.responses(xy[2:], np.ones((1, 1)))(theta, mode)[0] == pytest.approx(expected, abs=0.08)
    assert errors[0] == pytest.approx(np.log(4 / 27 * np.sqrt(3 * np.pi) / 0.5), abs=1e-3)
    assert errors[1] == pytest.approx(errors[0], abs=0.04)


def test_49_sites_match_an_elliptical_slice_sampler():
    """Given the observed values, x and β are normal, and the sampler has only the indicators to deal with."""
    gaps, rng, chains = lake(), np.random.default_rng(0), 250
    seen, signs = ~gaps.missing, np.where(gaps.missing, 1, -1)
    reads = np.column_stack([np.eye(49), np.ones(49), np.zeros(49)])[seen]
    precision = reads.T @ reads / 0.25 + np.diag(np.r_[np.zeros(50), 1 / 9])
    precision[:49, :49] += np.linalg.inv(2.25 * matern(cdist(gaps.xy, gaps.xy), 6))
    centre, root = (
        np.linalg.solve(precision, reads.T @ gaps.y[seen] / 0.25),
        np.linalg.cholesky(np.linalg.inv(precision)),
    )

    def loglik(offsets):
        state = centre + offsets
        return state[:, 50] ** 2 / 18 + special.log_expit(signs * (state[:, 50:] + 0.8 * state[:, :49])).sum(axis=1)

    state, kept = np.zeros((chains, 51)), []
    for _ in range(140):
        other, floor = rng.normal(size=(chains, 51)) @ root.T, loglik(state) - rng.exponential(size=chains)
        angle, waiting = rng.uniform(0, 2 * np.pi, chains), np.arange(chains)
        low, high = angle - 2 * np.pi, angle
        while len(waiting):
            trial = state[waiting] * np.cos(angle)[:, None] + other[waiting] * np.sin(angle)[:, None]
            done = loglik(trial) > floor[waiting]
            state[waiting[done]] = trial[done]
            low, high = np.where(angle < 0, angle, low)[~done], np.where(angle < 0, high, angle)[~done]
            waiting, angle = waiting[~done], rng.uniform(low, high)
        kept.append((centre + state)[:, :49][:, ~seen] + (centre + state)[:, 49:50])
    draws = np.concatenate(kept[50:])
    mean, variance = gaps.responses(gaps.xy[~seen], gaps.design[~seen])(THETA, gaps.mode(THETA))
    assert mean == pytest.approx(draws.mean(axis=0), abs=0.15)
    assert np.sqrt(variance - 0.25) == pytest.approx(draws.std(axis=0), rel=0.08)


def test_negating_rescaling_and_reordering_do_only_what_they_should():
    other = LAKE.assign(temperature=-1000 * LAKE["temperature"])[::-1]
    first, second = (fit_missingness("temperature ~ 1", rows, coords=COORDS) for rows in (LAKE, other))
    before, after = (each.estimates().query("model == 'joint'")["estimate"] for each in (first, second))
    assert first.converged and second.converged and "alpha1" in first.summary()
    assert (after / [-1000, 1, -1000, 1, 1000, 1000, -0.001]).tolist() == pytest.approx(before.tolist(), rel=0.01)
    np.testing.assert_allclose(second.filled()["joint"][::-1] / -1000, first.filled()["joint"], rtol=1e-3)
    np.testing.assert_array_equal(first.filled()["observed"], LAKE["temperature"])
    gaps = first.data.gaps
    mirrored = Gaps(-gaps.y, gaps.design, gaps.xy, gaps.priors).mode(THETA * [1, 1, 1, -1])
    assert mirrored.latent == pytest.approx(-gaps.mode(THETA).latent, abs=1e-7)


def test_the_design_integrates_a_normal_posterior(monkeypatch):
    gaps, spreads = lake(), np.array([0.3, 0.2, 0.4, 0.1])
    monkeypatch.setattr(gaps, "log_posterior", lambda theta: -(((theta - THETA) / spreads) ** 2).sum() / 2)
    design = gaps.explore(gaps.maximise(None))
    assert design.sd == pytest.approx(spreads) and not design.undetermined
    assert design.weights @ (design.thetas - THETA) ** 2 == pytest.approx(spreads**2, rel=0.01)


@pytest.mark.parametrize(
    ("formula", "data", "message"),
    [
        ("true_temperature ~ 1", LAKE, "missing at 0 sites"),
        ("temperature ~ depth", LAKE.assign(depth=np.r_[np.nan, np.arange(48.0)]), "row 0: a coordinate or a term"),
    ],
)
def test_unusable_tables_are_refused(formula, data, message):
    with pytest.raises(InputError, match=message):
        fit_missingness(formula, data, coords=COORDS)


def test_the_joint_fit_recovers_part_of_what_was_deleted_from_jura():
    data = pd.read_csv(reference("data/proceedings/jura.csv"))[::2]
    lost = np.random.default_rng(1).random(len(data)) < special.expit(-0.5 + 1.5 * stats.zscore(data["Ni"]))
    found = fit_missingness("Ni ~ 1", data.assign(Ni=data["Ni"].mask(lost)), coords=("Xloc", "Yloc"))
    joint, ignorable = scores(found.filled(), data["Ni"]).to_dict("records")
    assert joint["rmse"] < ignorable["rmse"] and abs(joint["bias"]) < abs(ignorable["bias"])


def test_gridding_averages_within_cells_and_leaves_the_rest_missing():
    corners = np.array([[0, 0], [0, 6], [6, 0], [6, 6], [0.4, 0.6], *(np.indices((3, 3)).reshape(2, -1).T + 1.5)])
    data = pd.DataFrame(100 * corners + 1000, columns=["x", "y"]).assign(lead=np.arange(14.0))
    gaps = read_gaps("lead ~ 1", data, coords=("x", "y"), cells_across=6, priors="scaled").gaps
    assert len(gaps.y) == 36 and gaps.y[0] == 2
    assert sorted(gaps.y[~gaps.missing]) == [1, 2, 2, 3, *range(5, 14)]


def test_cells_across_is_also_called_cells():
    fit = fit_missingness("temperature ~ 1", LAKE.dropna(), coords=COORDS, cells=8)
    gridded = read_gaps("temperature ~ 1", LAKE.dropna(), coords=COORDS, cells_across=8, priors="scaled")
    np.testing.assert_array_equal(fit.filled()["observed"], gridded.gaps.y[np.argsort(gridded.order)])
    assert fit.plot().axes[0].get_title() == "Observed"
    block = {"kind": "missingness", "example": True, "formula": "temperature ~ 1", "cells": 8}
    assert plan_block("lake", "studies", block, 1, []).parts["fit"].settings["cells_across"] == 8


def test_a_term_may_share_a_parameters_name():
    fit = fit_missingness("temperature ~ range", LAKE.assign(range=np.arange(49) % 3, synthetic=1), coords=COORDS)
    assert {"range", "model range"} <= set(fit.params.index)
    assert any("synthetic" in warning for warning in fit.warnings)


def test_the_example_and_the_simulation_run(quick_figures, tmp_path, monkeypatch):
    monkeypatch.setattr("skewfield.studies.missingness.simulation.cloudy_lake", lambda seed: cloudy_lake(seed, 9))
    design = ready_blocks("missingness_simulation")["missingness_simulation"]["simulations"]["none_sd2"]
    small = {"sweep": [0, 1], "simulations": {"few": design | {"n": [60], "replicates": 2}}}
    study, page = run_study(ready_blocks("missingness")["missingness"] | small, tmp_path)
    assert "cannot test" in page.cautions[0] and "root mean squared error" in page.leads[2]
    means = study["estimates"]["estimates"].set_index(["model", "parameter"])["estimate"]
    assert means["joint", MEAN] > means["ignorable", MEAN]
    assert study["sweep"]["sweep"]["mean"][0] == pytest.approx(means["ignorable", MEAN], abs=0.03)
