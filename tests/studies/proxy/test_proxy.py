from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import linalg, optimize, stats
from scipy.spatial.distance import cdist

import skewfield
from skewfield.errors import DataWarning, InputError
from skewfield.geostat.fields import simulate_fields
from skewfield.geostat.pairs import LagBins
from skewfield.geostat.variogram import VariogramModel
from skewfield.studies.proxy.api import compare_proxy
from skewfield.studies.proxy.borrowing import codispersion
from skewfield.studies.proxy.simulation import Lattice, household_survey, replicates
from skewfield.studies.proxy.structure import Options, Structure
from support import graph_at, reference

COORDS = ("east_km", "north_km")


def compare(data, proxy="log(rent) ~ rooms", target="log(income) ~ rooms", **options):
    return compare_proxy(proxy, data, target=target, **{"coords": COORDS, "permutations": 99, **options})


def moran(values, graph):
    return Structure(np.array(values, float), np.ones((len(values), 1)), graph, Options(permutations=1)).moran[0]


def test_a_chessboard_has_a_moran_of_minus_one():
    xy = np.indices((6, 6)).reshape(2, -1).T
    assert moran(xy.sum(axis=1) % 2, graph_at(xy, "distance-band", "binary")) == pytest.approx(-1)


def test_the_permutation_mean_of_moran():
    graph = graph_at(np.random.default_rng(0).uniform(size=(5, 2)), "knn:2")
    assert np.mean([moran(each, graph) for each in permutations([1, 2, 4, 9, 20])]) == pytest.approx(-1 / 4)


def test_white_noise_keeps_the_shape_of_the_variogram_but_bends_the_codispersion():
    r, rng, bins, tables = 0.65, np.random.default_rng(0), LagBins([0.5, 1.2, 4, 8, 14]), []
    lattice = Lattice(225, r)
    for _ in range(150):
        y, p, x = lattice.draw(rng)
        residuals = [Structure(each, x, lattice.graph, Options()).residuals for each in (y / y.std(), p)]
        tables.append(codispersion(lattice.xy, *residuals, bins))
    mean = sum(tables) / len(tables)
    assert mean["proxy"].to_numpy() == pytest.approx(r**2 * mean["target"] + 1 - r**2, rel=0.03)
    assert mean["cross"].to_numpy() == pytest.approx(r * mean["target"], rel=0.08)
    assert mean["codispersion"].iloc[-1] > 1.3 * mean["codispersion"].iloc[0]


@pytest.mark.parametrize("method", ["wls", "reml"])
def test_a_perfect_proxy_gives_the_same_range(method):
    ranges = replicates(144, [1, 2], 1, 1.0, None, method).query("parameter == 'range'").groupby("method")["estimate"]
    assert ranges.get_group("proxy").to_numpy() == pytest.approx(ranges.get_group("target"), rel=1e-3)


def test_codispersion_matches_a_sum_over_pairs():
    xy, (a, b) = np.random.default_rng(0).uniform(size=(40, 2)), np.random.default_rng(1).normal(size=(2, 40))
    i, j = np.nonzero(np.triu(cdist(xy, xy) < 0.3, 1))
    da, db = a[i] - a[j], b[i] - b[j]
    row = codispersion(xy, a, b, LagBins([0, 0.3])).iloc[0]
    assert [row["cross"], row["codispersion"]] == pytest.approx(
        [np.mean(da * db) / 2, da @ db / np.sqrt(da @ da * (db @ db))]
    )


def test_reml_and_its_range_test_match_the_likelihood_of_contrasts():
    lattice = Lattice(64, 0.5)
    y, _, x = lattice.draw(np.random.default_rng(3))
    found, contrasts = Structure(y, x, lattice.graph, Options()), linalg.null_space(x.T)

    def loss(logs):
        sill, nugget, reach = np.exp(logs)
        covariance = sill * np.exp(-cdist(lattice.xy, lattice.xy) / reach) + nugget * np.eye(64)
        return -stats.multivariate_normal.logpdf(contrasts.T @ y, cov=contrasts.T @ covariance @ contrasts)

    limits = [(-9, 3), (-9, 3)]
    free = optimize.minimize(loss, [-1, -2, 1], bounds=[*limits, (-3, np.log(7 * 2**0.5))])
    held = optimize.minimize(lambda logs: loss([*logs, np.log(0.6)]), [-1, -2], bounds=limits)
    model = found.fit.model
    assert [model.partial_sill, model.nugget, model.range] == pytest.approx(np.exp(free.x), rel=0.01, abs=1e-3)
    assert found.range_p(0.6) == pytest.approx(stats.chi2.sf(2 * (held.fun - free.fun), 1), rel=0.02)


def test_spatial_noise_moves_the_range_at_the_same_r():
    white, short = (
        replicates(400, range(1, 16), 1, 0.85, noise, "wls").query("method == 'proxy'").groupby("parameter")["estimate"]
        for noise in (None, 1)
    )
    assert white.mean()["correlation"] == pytest.approx(short.mean()["correlation"], abs=0.02)
    assert short.median()["range"] < white.median()["range"] / 1.5


def test_a_high_correlation_with_another_range_is_contradicted():
    data = household_survey(1, 250, 250)
    xy, shared = data[list(COORDS)].to_numpy(), np.random.default_rng(0).normal(0, 4, 250)
    for name, reach, seed in (("a", 0.4, 1), ("b", 2.5, 2)):
        data[name] = shared + simulate_fields(xy, VariogramModel("gaussian", 0.1, 1, reach), 1, seed)[:, 0]
    found = compare(data.assign(shared=shared), "a ~ shared", "b ~ shared", covariance="gaussian")
    assert found.borrowing.correlation > 0.9
    assert found.verdict == "contradicted"


def test_the_other_verdicts():
    data = household_survey(1, 200, 200)
    data["noise"] = np.random.default_rng(1).normal(size=200)
    data["ramp"] = data["east_km"] + data["noise"] / 10
    assert compare(data, target=None, method="wls").verdict == "untested"
    assert compare(data, proxy="noise", method="wls").verdict == "no structure"
    for method in ("wls", "reml"):
        found = compare(data, proxy="ramp", method=method)
        assert found.verdict == "inconclusive"
        assert found.fits()["range"][0] == pytest.approx(cdist(*[data[list(COORDS)]] * 2).max(), rel=0.01)
        assert "no sill" in found.warnings[0]


def test_row_order_does_not_matter_with_a_pilot_and_repeated_positions():
    data = household_survey(2, 150, 90)
    data.loc[:19, list(COORDS)] = data.loc[20:39, list(COORDS)].to_numpy()
    with pytest.warns(DataWarning, match="For the target: Dropped 60"):
        first, second = (compare(each) for each in (data, data.sample(frac=1, random_state=0)))
    pd.testing.assert_frame_equal(first.fits(), second.fits(), rtol=1e-4)
    pd.testing.assert_frame_equal(first.codispersion(), second.codispersion())
    assert first.borrowing.correlation == pytest.approx(np.log(data[["rent", "income"]]).corr().iloc[0, 1])
    assert first.summary().startswith(f"Borrowing the range: {second.verdict}.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"proxy": "rnet"}, "Did you mean 'rent'"),
        ({"target": "log(rent)"}, "one variable"),
        ({}, "known at 20 sites"),
        ({"method": "ols"}, "Unknown method"),
        ({"tolerance": 1}, "tolerance above 1"),
        ({"proxy": "I(2*rooms) ~ rooms", "target": None}, "exactly"),
        ({"target": None, "max_distance": 1e-6}, "bins hold a pair"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        compare(household_survey(1, 60, 20), **options)


def test_reml_refuses_too_many_sites():
    data = pd.DataFrame(np.random.default_rng(0).uniform(0, 500, (2001, 3)), columns=[*COORDS, "a"])
    with pytest.raises(InputError, match="Use the method wls"):
        compare(data, "a", None)


@pytest.mark.parametrize(
    ("name", "coords", "target", "proxy", "r"),
    [
        ("jura", ("Xloc", "Yloc"), "Ni", "Co", 0.74),
        ("jura", ("Xloc", "Yloc"), "Cd", "Ni", 0.49),
        ("athens_properties", ("x", "y"), "log(prpsqm)", "age", -0.50),
    ],
)
def test_real_pairs(name, coords, target, proxy, r):
    found = compare(reference(f"data/proceedings/{name}.csv"), proxy, target, coords=coords, method="wls")
    assert found.borrowing.correlation == pytest.approx(r, abs=0.005)
    assert found.converged
    assert (found.fits()["moran_p"] < 0.05).all()
    assert (found.codispersion()["codispersion"] * r > 0).all()


@pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")
def test_the_example_and_simulations_run(tmp_path):
    designs = ready_blocks("proxy_simulation")["proxy_simulation"]["simulations"]
    designs["r55"] |= {"n": [100], "replicates": 2}
    small = {name: designs[name] for name in ("r55", "r65", "r65_long_noise")}
    study, page = run_study({**ready_blocks("proxy")["proxy"], "simulations": small}, tmp_path)
    assert study["comparison"].details["verdict"] == "supported"
    assert len(study["data"]["dropped"]) == 250
    assert "noise of range 20" in page.leads[-1]


def test_a_loaded_comparison_fits_nothing_again(tmp_path, monkeypatch):
    homes = household_survey(1, 80)
    found = compare_proxy("log(rent)", homes, target="log(income)", coords=("east_km", "north_km"))
    found.save(tmp_path / "proxy.parquet")
    for name in ("nearest_maximum", "fit_variogram", "residual_checks"):
        monkeypatch.delattr(f"skewfield.studies.proxy.structure.{name}")
    assert skewfield.load(tmp_path / "proxy.parquet").summary() == found.summary()
