import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import stats

from skewfield.errors import DataWarning, InputError
from skewfield.geostat.pairs import LagBins
from skewfield.studies.cokriging import cross_fit, study as cokriging
from skewfield.studies.cokriging.api import fit_cokriging
from skewfield.studies.cokriging.coregionalisation import Coregionalisation
from skewfield.studies.cokriging.cross_covariance import LEAST_NUGGET, lags_at
from skewfield.studies.cokriging.latent_dimension import LatentDimension
from skewfield.studies.cokriging.synthetic import soil_survey
from support import central_differences, reference

LATENT = LatentDimension(variables=3, length=2.0)
LMC = Coregionalisation(variables=3, length=2.0, structures=("exponential", "matern32"))
TRUTH = LATENT.pack(np.array([1.0, 0.8, 1.1]), np.array([0.3, 0.4, 0.2]), np.array([0, 0.3, 0.8]), 0.9, 0.5, 70)
NAMES, ONES = ["cadmium", "zinc", "sand"], np.ones(3)
SOIL = {"log": NAMES[:2], "flip": ["sand"], "coords": ["east", "north"]}
BOTH = pytest.mark.parametrize("model", [LATENT, LMC], ids=["latent", "lmc"])


def gappy(seed, n=25):
    rng = np.random.default_rng(seed)
    values = np.where(rng.uniform(size=(n, 3)) < 0.25, np.nan, rng.normal(size=(n, 3)))
    return rng.uniform(0, 5, (n, 2)), values


def random_theta(model, seed):
    return np.random.default_rng(seed).normal(size=len(model.limits))


def estimates(model, theta):
    return model.estimates(theta, "abc", ONES)


def by_formula(lags, gap, a, g, azimuth):
    psi = 1 + np.abs(gap - g * lags @ [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    return np.exp(-a * np.linalg.norm(lags, axis=-1) / np.sqrt(psi)) / psi


@pytest.fixture(scope="module")
def survey():
    data = soil_survey(100, 3)
    return data[data.set == "train"], data[data.set == "validation"]


@pytest.fixture(scope="module")
def fitted(survey):
    return fit_cokriging(survey[0], NAMES, **SOIL)


@BOTH
def test_no_negative_eigenvalue(model):
    for seed in range(15):
        theta, points = 2 * random_theta(model, seed), cross_fit.observations(*gappy(seed)).points
        for matrix in (
            model.among(theta, points)[0],
            model.between(theta, points, points | {"site": points["site"] + 99}),
        ):
            assert np.allclose(matrix, matrix.T)
            assert np.linalg.eigvalsh(matrix)[0] > -1e-10


def test_exchanging_variables_reverses_the_lag():
    lags = gappy(0)[0] - 2
    forth, back = (LATENT.blocks(TRUTH, sign * lags)[0] for sign in (1, -1))
    assert forth == pytest.approx(back.transpose(1, 0, 2))
    assert np.abs(forth - back).max() > 0.05
    assert forth[1, 2] == pytest.approx(0.8 * 1.1 * by_formula(lags, -0.5, 0.9, 0.5, 70))


def test_without_drift_each_variable_is_exponential():
    theta, lags = LATENT.pack(ONES, ONES, np.array([0, 0.3, 0.8]), 0.7, 0, 0), gappy(0)[0]
    for own in LATENT.blocks(theta, lags)[0].diagonal().T:
        assert own == pytest.approx(np.exp(-0.7 * np.hypot(*lags.T)))
    assert LATENT.distance_at(theta, np.array([0, 50.0]), 0.05) == pytest.approx(np.log(20) / 0.7)


def test_coregionalisation_has_the_ranges_that_it_reports():
    model = Coregionalisation(variables=3, length=2.0)
    theta = random_theta(model, 1)
    long, short, azimuth = list(estimates(model, theta).values())[:3]
    assert model.distance_at(theta, np.array([azimuth, azimuth + 90]), np.exp(-1))[0] == pytest.approx([long, short])


def test_published_chuetsu_decay_is_fastest_along_the_azimuth():
    model = LatentDimension(variables=1)
    theta = model.pack(ONES[:1], ONES[:1], ONES[:1], 0.021, 0.012, 165)
    near, middle, far = (model.blocks(theta, lags_at(np.array([165, 75]), h))[0][0, 0] for h in (50, 100, 200))
    assert near == pytest.approx([0.27, 0.35], abs=0.005)
    assert middle[0] < middle[1]
    assert far[0] > far[1]


def test_blocks_fitted_apart_need_not_be_a_covariance():
    """Chuetsu's marginal blocks and gaps. The cross blocks are made up: PGA's, turned a right angle."""
    own, xi = np.array([(0.021, 0.012, 165), (0.021, 0.010, 0), (0.018, 0.013, 0)]), [0, 0.376, 0.866]
    xy = 10.0 * np.array(list(np.ndindex(10, 10)))

    def smallest(of_block):
        blocks = [[by_formula(xy[:, None] - xy, xi[i] - xi[j], *of_block(i, j)) for j in range(3)] for i in range(3)]
        return np.linalg.eigvalsh(np.block(blocks))[0]

    assert smallest(lambda i, j: own[i] if i == j else own[0] - [0, 0, 90]) < -0.01
    assert smallest(lambda i, j: own[0]) > 0.01


@BOTH
def test_likelihood_and_gradients(model):
    (xy, values), theta = gappy(1), random_theta(model, 2) / 2
    for data in (cross_fit.observations(xy, values), cross_fit.observations(xy, np.nan_to_num(values))):
        value, gradient = cross_fit.loglik(theta, model, data)
        covariance = model.among(theta, data.points)[0]
        weighted = np.linalg.solve(covariance, data.trend).T
        mean = data.trend @ np.linalg.solve(weighted @ data.trend, weighted @ data.y)
        assert value == pytest.approx(stats.multivariate_normal(mean, covariance).logpdf(data.y))
        slopes = central_differences(lambda t, data=data: cross_fit.loglik(t, model, data)[0], theta, 1e-6)
        assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-4)
    empirical = cross_fit.empirical_covariances(xy, values, LagBins.even(3, 4, 8, True))
    slopes = central_differences(lambda t: cross_fit.squared_misfit(t, model, empirical)[0], theta)
    assert cross_fit.squared_misfit(theta, model, empirical)[1] == pytest.approx(slopes, abs=1e-6)


def test_empirical_covariances_are_directed_and_skip_gaps():
    xy, values = gappy(4)
    found, centred = cross_fit.empirical_covariances(xy, values, LagBins([0, 3], [90], 45, None, True)), values.copy()
    centred -= np.nanmean(values, axis=0)
    lags = xy[:, None] - xy
    i, j = np.nonzero((lags[..., 0] > np.abs(lags[..., 1])) & (np.linalg.norm(lags, axis=-1) < 3))
    products = centred[i, :, None] * centred[j, None, :]
    assert found.covariances[:, :, 1] == pytest.approx(np.nanmean(products, axis=0))
    assert (found.counts[:, :, 1] == np.isfinite(products).sum(axis=0)).all()


@pytest.mark.parametrize("azimuth", [70, 200, 325])
def test_exact_covariances_return_the_parameters(azimuth):
    truth = np.append(TRUTH[:-2], lags_at(azimuth, 1.0))
    lags = np.vstack(
        [np.zeros(2), lags_at(*np.meshgrid(np.arange(0, 360, 45), np.linspace(0.2, 4, 12))).reshape(-1, 2)]
    )
    exact = LATENT.blocks(truth, lags)[0]
    exact[:, :, 0] = LATENT.colocated(truth)
    found = cross_fit.fit_wls(LATENT, cross_fit.Empirical(lags, exact, np.ones_like(exact)))
    assert found.converged
    assert estimates(LATENT, found.theta) == pytest.approx(estimates(LATENT, truth), rel=1e-3)


def test_rotating_the_sites_rotates_the_azimuth(survey):
    def fit(degrees):
        turned = (survey[0].east + 1j * survey[0].north).to_numpy() * np.exp(-1j * np.radians(degrees))
        data = survey[0].assign(east=turned.real, north=turned.imag)
        return fit_cokriging(data, NAMES, estimator="wls", sectors=12, **SOIL).params

    before, after = fit(0), fit(60)  # by whole sectors, so that the same pairs share a bin
    assert (after.azimuth - before.azimuth) % 360 == pytest.approx(60, abs=0.5)
    assert [after.a, after.g] == pytest.approx([before.a, before.g], rel=0.01)


def test_rotating_the_sites_and_the_azimuth_keeps_the_likelihood():
    xy, values = gappy(2)
    turned = xy @ lags_at(np.array([90 + 37, 37]))
    before = cross_fit.loglik(TRUTH, LATENT, cross_fit.observations(xy, values))[0]
    after = cross_fit.loglik(np.append(TRUTH[:-2], lags_at(107, 1.0)), LATENT, cross_fit.observations(turned, values))
    assert after[0] == pytest.approx(before)


def test_ml_improves_on_its_start_whatever_the_row_order(survey, fitted):
    assert fitted.converged
    start = fit_cokriging(survey[0], NAMES, estimator="wls", **SOIL)
    shuffled = fit_cokriging(survey[0].sample(frac=1, random_state=0), NAMES, estimator="wls", **SOIL)
    assert fitted.llf > start.llf
    assert shuffled.params.equals(start.params)
    assert "position[zinc]" in fitted.summary()


@pytest.mark.parametrize(("target", "others"), [("cadmium", True), ("cadmium", False), ("sand", True)])
def test_cokriging_solves_the_textbook_system(survey, fitted, target, others):
    (train, new), p, column = survey, fitted.params, NAMES.index(target)
    both = pd.concat([train, new.assign(**dict.fromkeys([target] if others else NAMES, np.nan))])
    values = np.column_stack([np.log(both.cadmium), np.log(both.zinc), -both.sand])
    sites, which = np.nonzero(np.isfinite(values))
    y, n = values[sites, which], len(sites)
    sites, which = np.append(sites, np.arange(len(train), len(both))), np.append(which, [column] * len(new))
    xy, xi = both[["east", "north"]].to_numpy()[sites], np.array([0, p["position[zinc]"], p["position[sand]"]])[which]
    sd, nugget = (np.array([p[f"{label}[{name}]"] for name in NAMES])[which] for label in ("sd", "nugget_sd"))
    full = np.outer(sd, sd) * by_formula(xy[:, None] - xy, xi[:, None] - xi, p.a, p.g, p.azimuth) + np.diag(nugget**2)
    means = np.eye(3)[which]
    right = np.vstack([full[:n, n:], means[n:].T])
    weights = np.linalg.solve(np.block([[full[:n, :n], means[:n]], [means[:n].T, np.zeros((3, 3))]]), right)
    found = fitted.predict(new, target, others)
    assert found.predicted.to_numpy() == pytest.approx((-1 if target == "sand" else 1) * y @ weights[:n])
    assert found.sd.to_numpy() ** 2 == pytest.approx(full.diagonal()[n:] - (weights * right).sum(axis=0))
    assert fitted.predict(new.assign(**{target: 1.0}), target, others).equals(found)


@pytest.mark.filterwarnings("ignore:.*limit of its search")
def test_one_variable_is_the_ordinary_kriging_of_gstools(survey):
    gstools, (train, new) = pytest.importorskip("gstools"), survey
    fit = fit_cokriging(train, ["sand"], coords=SOIL["coords"], model="lmc")
    long, short, azimuth, nugget, sill = fit.params
    model = gstools.Exponential(2, var=sill, len_scale=[long, short], angles=np.radians(90 - azimuth), nugget=nugget)
    mean, variance = gstools.krige.Ordinary(model, (train.east, train.north), train.sand)((new.east, new.north))
    found = fit.predict(new, "sand")
    assert found.predicted.to_numpy() == pytest.approx(mean)
    assert found.sd.to_numpy() ** 2 == pytest.approx(variance)


def test_the_variables_of_a_site_share_a_nugget_and_two_sites_do_not():
    theta = random_theta(LMC, 0)
    matrix = LMC.among(theta, cross_fit.observations(np.zeros((2, 2)), np.zeros((2, 3))).points)[0]
    root = np.zeros((3, 3))
    root[np.tril_indices(3)] = theta[:6]
    assert matrix[::2, ::2] - matrix[::2, 1::2] == pytest.approx(root @ root.T + LEAST_NUGGET * np.eye(3))


def test_gaps_are_filled_as_new_sites_would_be(survey, fitted):
    lacking = survey[0][survey[0].cadmium.isna()]
    expected = fitted.predict(lacking, "cadmium", others=False).predicted.to_numpy()
    assert fitted.gaps("cadmium").predicted.to_numpy() == pytest.approx(expected)


def test_simulated_fields_have_the_covariance():
    xy, like = gappy(5, 4)
    fields = cross_fit.simulated(LATENT, TRUTH, xy, like, 0)
    draws = np.array([next(fields).T[~np.isnan(like.T)] for _ in range(4000)])
    assert np.cov(draws.T) == pytest.approx(LATENT.among(TRUTH, cross_fit.observations(xy, like).points)[0], abs=0.1)


BAD = [
    ({"variables": ["cadmium", "zink"], "log": [], "flip": []}, "Did you mean 'zinc'"),
    ({"log": ["lead"]}, "Unknown variable 'lead'"),
    ({"variables": "zinc"}, "as lists"),
    ({"model": "lmc", "structures": ["cubic"]}, "Unknown structure"),
    ({"max_distance": 1e-6}, "No two sites"),
    ({"change": {"zinc": 0.0}}, r"row 25, column 'zinc': 0 has no logarithm"),
    ({"change": {"sand": 3.0}}, "column 'sand'.*not all equal"),
    ({"change": {"north": 1.0}}, "one line"),
    ({"copies": 30}, "at most 2,000 sites"),
]


@pytest.mark.parametrize(("given", "message"), BAD)
def test_bad_input_is_refused(survey, given, message):
    options = {"variables": NAMES, **SOIL, **given}
    data = pd.concat([survey[0].assign(**options.pop("change", {}))] * options.pop("copies", 1))
    with pytest.raises(InputError, match=message):
        fit_cokriging(data, **options)


def test_negative_correlation_and_lost_rows_are_named(survey):
    data = survey[0].assign(east=survey[0].east.mask(survey[0].index == 30))
    with pytest.warns(DataWarning) as caught:
        fit_cokriging(data, NAMES, coords=SOIL["coords"], estimator="wls")
    said = " ".join(str(each.message) for each in caught)
    assert "zinc and sand are negatively" in said
    assert "coordinates: row 30" in said


def test_the_example_study_learns_nothing_from_the_validation_targets(tmp_path):
    block = ready_blocks("cokriging")["cokriging"] | {"models": ["latent"], "estimator": "wls", "map_cells": 10}
    study, page = run_study(block | {"bootstrap": 10}, tmp_path)
    rmse = study["predictions"]["scores"].set_index(["model", "others"]).rmse
    assert rmse["latent", True] < rmse["kriging", False]
    assert page.synthetic
    assert "50 validation sites" in page.leads[0]
    intervals = study["latent_intervals"]["estimates"].set_index("parameter")
    assert (intervals.lower < intervals.upper).all()
    assert intervals.upper.azimuth - intervals.lower.azimuth <= 180

    data = pd.read_csv(tmp_path / "results/study/example/data.csv")
    data[data.set == "train"].to_csv(tmp_path / "train.csv", index=False)
    data[data.set != "train"].drop(columns="cadmium").to_csv(tmp_path / "new.csv", index=False)
    files = {"data": tmp_path / "train.csv", "new_sites": tmp_path / "new.csv"}
    settings = dict.fromkeys(("crs", "id", "max_distance")) | study.settings | files | {"hold_out": None}
    fits = {model: cokriging.fit(settings | {"model": model}, {}) for model in ("latent", "kriging")}
    blind = cokriging.predict(settings, fits)
    assert "scores" not in blind.tables
    assert blind["sites"].predicted.equals(study["predictions"]["sites"].predicted)


def test_other_metals_help_in_the_jura():
    data, metals = pd.read_csv(reference("data/proceedings/jura.csv")), ["Cd", "Ni", "Zn"]
    train, new = data[data.set == "train"], data[data.set != "train"]

    def error(names):
        fit = fit_cokriging(train, names, log=names, coords=["Xloc", "Yloc"], model="lmc")
        return np.sqrt(np.mean((fit.predict(new, "Cd").predicted - np.log(new.Cd)) ** 2))

    assert error(metals) < 0.8 * error(metals[:1])


def test_chuetsu_has_the_published_order_of_decay():
    data = pd.read_csv(reference("data/proceedings/ground_motion_residuals.csv"))
    data = data[data.event == "chuetsu_oki_2007"]
    fit = fit_cokriging(data, ["z_0p01s", "z_1s", "z_3s"], coords=["x_km", "y_km"], estimator="wls")
    assert 0.021 / 3 < fit.params.a < 0.021 * 3
