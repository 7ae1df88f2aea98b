import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import optimize, stats
from scipy.spatial.distance import cdist

from skewfield.errors import ConvergenceWarning, DataWarning, InputError
from skewfield.geostat.corrected_score import Corrected, fit_corrected
from skewfield.geostat.local_influence import influence_of, mixed_derivatives, site_influence
from skewfield.geostat.process import Observations
from skewfield.kinds.block import plan_block
from skewfield.studies.influence.api import fit_influence
from skewfield.studies.influence.simulation import BETA, FIELD, draw, replicates, soil_survey
from support import central_differences, reference

ERROR = np.array([[0.25, 0.05], [0.05, 0.16]])
TRUE_THETA = np.log([10**0.5, FIELD.range, 5**0.5])
ROLES = {"coords": ("east", "north"), "id": "sample"}


@pytest.fixture(scope="module")
def fit():
    found = fit_corrected(*draw(70, np.random.default_rng(1), 0.5), ERROR, "gaussian")
    assert found.converged
    assert not found.at_bound
    return found


def dense_covariance(theta, xy):
    field, reach, nugget = np.exp(theta)
    return field**2 * np.exp(-0.5 * (cdist(xy, xy) / reach) ** 2) + nugget**2 * np.eye(len(xy))


def dense_loglik(values, fit, weights=1.0):
    beta, data = values[:2], fit.data
    root = np.sqrt(weights * np.ones(len(data.y)))
    q = np.linalg.inv(dense_covariance(values[2:], data.points["position"])) * np.outer(root, root)
    e = data.y - data.trend @ beta
    return (np.linalg.slogdet(q / (2 * np.pi))[1] - e @ q @ e + beta @ fit.error @ beta * q.trace()) / 2


def test_no_error_gives_gaussian_maximum_likelihood():
    y, x, xy = draw(70, np.random.default_rng(1), 0.0)
    found = fit_corrected(y, x, xy, covariance="gaussian")
    peer = optimize.minimize(
        lambda v: -stats.multivariate_normal.logpdf(y, x @ v[:2], dense_covariance(v[2:], xy)), [*BETA, *TRUE_THETA]
    )
    assert [*found.beta, *found.theta] == pytest.approx(peer.x, abs=1e-4)
    assert found.solved.loglik == pytest.approx(-peer.fun)
    information = x.T @ np.linalg.solve(dense_covariance(found.theta, xy), x)
    assert found.standard_errors() == pytest.approx(np.sqrt(np.linalg.inv(information).diagonal()))


def test_independent_errors_give_the_moment_estimator(fit):
    w, y = fit.data.trend, fit.data.y
    assert fit.at(np.array([-30, 0, 0.7])).beta == pytest.approx(np.linalg.solve(w.T @ w - len(y) * ERROR, w.T @ y))


def test_the_corrected_likelihood_is_unbiased_for_the_error_free_one(fit):
    data, rng = fit.data, np.random.default_rng(0)
    noisy = (data.trend + u for u in rng.multivariate_normal([0, 0], ERROR, (600, len(data.y))))
    values = [
        Corrected(fit.kernel, TRUE_THETA, Observations(data.y, w, data.points), ERROR, BETA).loglik for w in noisy
    ]
    covariance = dense_covariance(TRUE_THETA, data.points["position"])
    exact = stats.multivariate_normal.logpdf(data.y, data.trend @ BETA, covariance)
    assert np.mean(values) == pytest.approx(exact, abs=3.5 * stats.sem(values))


def test_scores_match_finite_differences(fit):
    at = fit.at(TRUE_THETA, BETA)
    expected = central_differences(lambda v: dense_loglik(v, fit), np.array([*BETA, *TRUE_THETA]))
    assert [*at.beta_score, *at.theta_score] == pytest.approx(expected, rel=1e-6)


def test_mixed_derivatives_match_finite_differences(fit):
    best = np.array([*fit.beta, *fit.theta])
    for change in np.random.default_rng(0).normal(size=(3, 70)):
        up, down = (
            central_differences(lambda v, w=1 + t * change: dense_loglik(v, fit, w), best, 1e-4) for t in (1e-3, -1e-3)
        )
        assert mixed_derivatives(fit) @ change == pytest.approx((up - down) / 2e-3, abs=1e-4)


def test_refits_give_the_likelihood_displacement(fit):
    found, best, t = influence_of(fit), np.array([*fit.beta, *fit.theta]), 0.01
    f = found.root.T @ found.root
    assert found.curvature == pytest.approx(f.diagonal() / np.sqrt((f @ f).trace()))
    assert found.h_max @ f @ found.h_max == pytest.approx(np.linalg.eigvalsh(f)[-1])
    for h in (found.h_max, np.eye(70)[found.curvature.argmax()], np.random.default_rng(0).normal(size=70) / 8):
        refit = optimize.minimize(lambda v, h=h: -dense_loglik(v, fit, 1 + t * h), best, jac="3-point", tol=1e-7).x
        assert 2 * (dense_loglik(best, fit) - dense_loglik(refit, fit)) == pytest.approx(t**2 * h @ f @ h, rel=0.02)


@pytest.mark.parametrize("df", [None, 7])
def test_standard_errors_match_the_spread_under_a_known_covariance(fit, df):
    rng, n, estimates, variances, naive = np.random.default_rng(2), 70, [], [], []
    error = 0.09 * np.eye(2) * (df / (df - 2) if df else 1)
    theta = np.array([0, 2, -0.5])
    root, x = np.linalg.cholesky(dense_covariance(theta, fit.data.points["position"])), rng.normal(size=(n, 2))
    for _ in range(1000):
        u = 0.3 * rng.normal(size=(n, 2)) / (np.sqrt(rng.chisquare(df, (n, 1)) / df) if df else 1)
        data = Observations(x @ BETA + root @ rng.normal(size=n), x + u, fit.data.points)
        each = type(fit)(fit.kernel, theta, data, error, fit.bounded, True)
        estimates.append(each.beta)
        variances.append(each.standard_errors(df) ** 2)
        naive.append(each.solved.inverse_information.diagonal())
    assert np.mean(variances, axis=0) == pytest.approx(np.var(estimates, axis=0), rel=0.2)
    assert (np.mean(naive, axis=0) < np.var(estimates, axis=0) / 2).all()


def test_the_published_design():
    rows = replicates(100, range(1, 101), 1, 0.5, None, 0.3, False).query("not failed")
    found = rows.groupby(["method", "parameter"])["estimate"].agg(["mean", "sem", "sum"])
    rerun = {"uncorrected": (1.57, 2.36, 7.0), "corrected": (2.06, 3.09, 4.2)}
    for method, expected in rerun.items():  # two runs of 100, so the difference has √2 standard errors
        own = found.loc[method].loc[["beta_1", "beta_2", "nugget"]]
        assert (np.abs(own["mean"] - np.array(expected)) < 3 * 2**0.5 * own["sem"]).all()
    assert found.loc["uncorrected", "mean"][["beta_1", "beta_2"]].to_numpy() == pytest.approx(BETA / 1.25, abs=0.1)
    assert 2 <= found.loc[("corrected", "nugget_at_bound"), "sum"] <= 14
    assert rows["replicate"].value_counts().eq(12).sum() >= 97


def test_planted_sites_stand_out():
    rows = replicates(100, range(1, 31), 1, 0.5, None, 0.3, True).query("method == 'corrected'")
    shares = rows.groupby("parameter")["estimate"].mean()
    assert shares["site_2_flagged"] > shares["site_62_flagged"] > 0.3  # an ordinary site is flagged 4% of the time
    assert shares["site_2_stronger"] > 0.5


def test_row_order_and_units_do_not_matter():
    data = soil_survey(1, 80)
    first = fit_influence("zinc ~ clay", data, error_sd={"clay": 3}, **ROLES)
    other = data.sample(frac=1, random_state=0).eval("clay = clay * 1e4").eval("zinc = zinc / 1e3")
    second = fit_influence("zinc ~ clay", other, error_sd={"clay": 3e4}, **ROLES)
    assert second.params["clay"] * 1e7 == pytest.approx(first.params["clay"], rel=1e-4)
    columns = ["influence", "h_max"]
    assert second.sites().sort_index()[columns].to_numpy() == pytest.approx(first.sites()[columns], abs=1e-4)
    assert "strongest first: S017" in first.summary()


def test_a_bound_is_flagged_and_held():
    found = site_influence(*draw(70, np.random.default_rng(1), 0.0), covariance="gaussian", nugget_floor=7)
    assert found.fit.at_bound == ["nugget"]
    assert found.fit.covariance_params["nugget"] == pytest.approx(7)
    assert len(found.root) == 4


def test_a_likelihood_with_no_maximum_says_so():
    with pytest.warns(ConvergenceWarning, match="no maximum"):
        found = fit_influence("zinc ~ clay", soil_survey(1, 80), error_sd={"clay": 5.5}, nugget_floor=1e-3, **ROLES)
    assert not found.converged
    assert found.covariance_params == found.influence.fit.naive.covariance_params


def test_dropped_rows_and_missing_standard_errors_are_reported():
    data = soil_survey(1, 60)
    data.loc[3, "clay"] = np.nan
    with pytest.warns(DataWarning, match="S004"):
        found = fit_influence("zinc ~ clay", data, error_sd={"clay": 1}, error_df=3, **ROLES)
    assert found.bse.isna().all()
    assert "no standard errors" in found.summary()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("zinc ~ clay", {"error_sd": {"cley": 1}}, "Did you mean 'clay'"),
        ("zinc ~ clay", {"error_sd": {"Intercept": 1}}, "cannot have an error"),
        ("zinc ~ clay", {"error_sd": {"clay": -1}}, "zero or more"),
        ("zinc ~ clay", {"error_sd": {"clay": 30}}, "as large as"),
        ("zinc ~ clay", {"error_sd": {"clay": 1}, "error_df": 2}, "above 2"),
        ("zinc ~ clay + I(clay**2)", {"error_sd": {"clay": 1}}, "another term"),
        ("zinc ~ s(clay)", {}, "linear trend"),
        ("zinc ~ clay", {"nugget_floor": 1e6}, "floor"),
        ("zinc ~ clay", {"covariance": "cubic"}, "Unknown covariance"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(InputError, match=message):
        fit_influence(formula, soil_survey(1, 40), **ROLES, **options)


def test_bad_arrays():
    y, x, xy = draw(20, np.random.default_rng(0), 0.1)
    with pytest.raises(InputError, match="covariance matrix"):
        site_influence(y, x, xy, -np.eye(2))
    with pytest.raises(InputError, match="missing"):
        site_influence(y * np.nan, x, xy)
    with pytest.raises(InputError, match="at most 3,000"):
        site_influence(np.ones(3001), x, xy)


def test_errors_is_another_name_for_error_sd():
    data = soil_survey(1, 60)
    by_new_name = fit_influence("zinc ~ clay", data, error_sd={"clay": 1}, **ROLES)
    by_old_name = fit_influence("zinc ~ clay", data, errors={"clay": 1}, **ROLES)
    pd.testing.assert_frame_equal(by_old_name.coefficients(), by_new_name.coefficients())
    block = ready_blocks("influence")["influence"]
    block["errors"] = block.pop("error_sd")
    assert plan_block("study", "studies", block, 1, []).parts["fit"].settings["error_sd"] == {"clay": 3}


def test_jura_with_known_noise():
    data = pd.read_csv(reference("data/proceedings/jura.csv"))
    clean = fit_influence("Ni ~ Co", data, coords=("Xloc", "Yloc")).params["Co"]
    data["Co"] += np.random.default_rng(1).normal(0, 1, len(data))
    slope = fit_influence("Ni ~ Co", data, coords=("Xloc", "Yloc"), error_sd={"Co": 1}).coefficients().iloc[1]
    assert slope["lower"] < clean < slope["upper"]
    assert slope["uncorrected"] + 2 * slope["uncorrected_se"] < clean


def test_the_example_and_simulations_run(tmp_path):
    designs = ready_blocks("influence_simulation")["influence_simulation"]["simulations"]
    designs["normal"] |= {"n": [62], "replicates": 2}
    small = {name: designs[name] for name in ("normal", "planted")}
    _, page = run_study({**ready_blocks("influence")["influence"], "simulations": small}, tmp_path)
    assert "strongest first: S017" in page.leads[0]
    assert "error in clay" in page.leads[1]
    assert "planted site 2" in page.leads[-1]
