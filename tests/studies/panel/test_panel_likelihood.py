"""Maximum likelihood for panels, against SciPy, statsmodels, quadrature and the Italian insurance data."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from skewfield.errors import InputError
from skewfield.kinds.block import plan_block
from skewfield.laws.registry import LAWS
from skewfield.studies.panel import quadrature
from skewfield.studies.panel.api import fit_panel
from skewfield.studies.panel.model import ERRORS, Errors, PanelModel
from skewfield.studies.panel.simulation import river_basins
from support import SHAPES, central_differences, oracle_logpdf, reference

BASINS = river_basins(1, 5, 5)
DATA = BASINS["data"]
ITALY = "ppcd ~ rgdp + bank + den + rirs + agen + school + vaagr + fam"


def fit(data=DATA, formula="nitrate ~ rain", errors="normal", intercepts="common", **options):
    return fit_panel(formula, data, region="basin", period="year", errors=errors, intercepts=intercepts, **options)


def italy(errors, intercepts="common", terms=" + inef + trust"):
    path = reference("data/proceedings/italy_insurance.csv")
    return fit_panel(ITALY + terms, path, region="code", period="year", errors=errors, intercepts=intercepts)


def test_densities_and_means_match_scipy_and_the_latent_form():
    u, sigma, delta, nu = np.array([-2.0, 0.3, 6.0]), 0.8, 1.7, 3.5
    skewed, law = (
        Errors(PanelModel("skew-normal", "random"), sigma, delta),
        stats.skewnorm(delta / sigma, 0, np.hypot(0.8, 1.7)),
    )
    assert skewed.log_density(u) == pytest.approx(law.logpdf(u)) and skewed.mean == pytest.approx(law.mean())
    assert Errors(PanelModel("student-t", "random"), sigma, 0, nu).log_density(u) == pytest.approx(
        stats.t.logpdf(u, nu, 0, 0.8)
    )
    half, root = np.linspace(0, 9, 901)[:, None, None], np.linspace(1e-9, 6, 601)[:, None]  # w√r and √r
    joint = stats.halfnorm.pdf(half) * stats.norm.pdf(u, delta * half / root, sigma / root)
    joint *= 2 * root * stats.gamma.pdf(root**2, nu / 2, scale=2 / nu)
    both = Errors(PanelModel("skew-t", "random"), sigma, delta, nu)
    marginal = integrate.simpson(integrate.simpson(joint, dx=0.01, axis=0), dx=0.01, axis=0)
    assert np.exp(both.log_density(u)) == pytest.approx(marginal, rel=1e-5)
    assert both.mean == pytest.approx(delta * np.sqrt(nu / np.pi) * special.gamma(nu / 2 - 0.5) / special.gamma(nu / 2))


@pytest.mark.parametrize(("intercepts", "dummies"), [("common", "1"), ("period", "C(year)"), ("fixed", "C(basin)")])
def test_normal_errors_give_least_squares(intercepts, dummies):
    from statsmodels.formula.api import ols

    ours, theirs = fit(intercepts=intercepts), ols(f"nitrate ~ rain + {dummies}", DATA).fit()
    assert ours.criteria["loglik"] == pytest.approx(theirs.llf)
    assert ours.criteria["bic"] == pytest.approx(theirs.bic + np.log(len(DATA)))  # statsmodels does not count σ
    assert ours.estimates["se"][0] == pytest.approx(theirs.bse["rain"])
    assert ours.residuals()["fitted"].to_numpy() == pytest.approx(theirs.fittedvalues.to_numpy())


def test_random_intercepts_match_a_mixed_model_on_an_unbalanced_panel():
    from statsmodels.formula.api import mixedlm

    data = DATA.sample(100, random_state=1)
    ours = fit(data, "nitrate ~ rain + forest", intercepts="random")
    theirs = mixedlm("nitrate ~ rain + forest", data, groups="basin").fit(reml=False, gtol=1e-8)
    assert ours.criteria["loglik"] == pytest.approx(theirs.llf, abs=1e-6)
    assert ours.values["intercept sd"] ** 2 == pytest.approx(theirs.cov_re.iloc[0, 0], rel=1e-3)
    assert ours.estimates["se"][:2].tolist() == pytest.approx(theirs.bse[["rain", "forest"]].tolist(), rel=1e-3)
    effects = [effect.item() for effect in theirs.random_effects.values()]
    assert (ours.intercepts["estimate"] - ours.values["Intercept"]).tolist() == pytest.approx(effects, abs=1e-3)


@pytest.mark.parametrize("errors", ERRORS)
def test_quadrature_matches_a_dense_grid_and_finite_differences(errors, monkeypatch):
    monkeypatch.setattr(quadrature, "_BLOCK_ROWS", 7)
    x, y, sizes = DATA[["rain"]].to_numpy()[:12], DATA["nitrate"].to_numpy()[:12], np.array([5, 1, 4, 2])
    likelihood = quadrature.RandomIntercepts(x, y, sizes, LAWS[errors])
    theta, b = likelihood.pack(np.array([1.5, 2.5]), 0, 1.3, SHAPES[errors]), np.linspace(-25, 25, 5001)
    densities = oracle_logpdf(errors, ((y - 1.5 * x[:, 0])[:, None] - b) / 1.3, SHAPES[errors]) - np.log(1.3)
    joint = np.add.reduceat(densities, [0, 5, 6, 10]) + stats.norm.logpdf(b, 0, 2.5)
    at = likelihood(theta)
    assert at.value == pytest.approx(special.logsumexp(joint, axis=1, b=0.01).sum(), abs=1e-6)
    assert at.gradient == pytest.approx(central_differences(lambda t: likelihood(t).value, theta), abs=1e-4)
    slopes = central_differences(lambda t: likelihood(t).gradient, theta)
    assert at.hessian == pytest.approx(slopes, rel=1e-3, abs=1e-3)


def test_the_generating_values_are_recovered_whatever_the_row_order():
    found = fit(river_basins(2, 7)["data"], "nitrate ~ rain + forest", "skew-t", "random")
    rows = found.estimates.set_index("parameter")
    for name, truth in {"rain": 0.8, "forest": -0.15, "intercept sd": 1.5, "error delta": 1.8}.items():
        assert abs(rows["estimate"][name] - truth) < 3 * rows["se"][name]
    assert found.converged and "skew-t errors with random intercepts" in found.summary()
    options = {"errors": "skew-t", "intercepts": "period", "weights": BASINS["neighbours"]}
    first, second = fit(**options), fit(DATA.sample(frac=1, random_state=1), **options)
    assert first.estimates.equals(second.estimates) and first.moran.equals(second.moran)


def test_tails_that_the_data_cannot_settle_are_flagged():
    found = fit(DATA.assign(nitrate=np.random.default_rng(1).uniform(size=len(DATA))), errors="student-t")
    assert found.estimates.query("not identified")["parameter"].tolist() == ["error nu"]
    assert "do not identify error nu" in found.warnings[0]


def test_moran_tests_match_esda_and_find_a_gradient():
    import esda
    from libpysal.weights import lat2W

    data = DATA.assign(nitrate=DATA["nitrate"] + 2 * DATA["basin"].str[1:].astype(int))
    found = fit(data, weights=BASINS["neighbours"])
    theirs = esda.Moran(found.residuals().query("period == '2015'")["residual"], lat2W(5, 5), permutations=0)
    assert found.moran["moran_i"][0] == pytest.approx(theirs.I)
    assert "spatially correlated in 5 of 5 periods" in found.warnings[0]


def test_a_dropped_row_is_listed():
    assert "row 3: no value for year" in fit(DATA.assign(year=DATA["year"].mask(DATA.index == 3))).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formula": "nitrate ~ rain + forest", "intercepts": "fixed"}, "forest: constant within each region"),
        ({"formula": "nitrate ~ year", "intercepts": "period"}, "year: constant within each period"),
        ({"formula": "nitrate ~ rain + I(rain + forest)", "intercepts": "fixed"}, "collinear with earlier terms"),
        ({"formula": "forest ~ rain", "intercepts": "random"}, "fit forest exactly"),
        ({"formula": "nitrate ~ rain - 1"}, "Remove '- 1'"),
        ({"data": pd.concat([DATA, DATA[:1]], ignore_index=True)}, "region B01 already has period 2015 in row 0"),
        ({"data": DATA.query("year == 2015"), "intercepts": "random"}, "25 rows are too few"),
        ({"data": DATA[:10], "intercepts": "random"}, "at least 3 regions"),
        ({"data": DATA.assign(rain=np.nan)}, "no row is complete"),
        ({"weights": BASINS["neighbours"].query("basin != 'B01'")}, "no site with the id B01"),
        ({"errors": "skewt"}, "Did you mean 'skew-t'"),
        ({"method": "gibbs", "chains": 1}, "at least 2"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        fit(**options)


@pytest.mark.parametrize(
    ("errors", "loglik", "values"),
    [
        ("normal", 2560.827, {"rgdp": 10.03e-3, "bank": 9.00e-3}),
        ("student-t", 2510.911, {"rgdp": 11.45e-3, "bank": 10.77e-3, "error scale": 21.86, "error nu": 2.864}),
        ("skew-normal", 2526.868, {"rgdp": 11.58e-3, "bank": 9.41e-3, "error scale": 52.35, "error shape": 2.992}),
        ("skew-t", 2488.260, {"rgdp": 12.26e-3, "bank": 10.62e-3, "error shape": 2.066, "error nu": 3.031}),
    ],
)
def test_italian_insurance_with_a_common_intercept(errors, loglik, values):
    found = italy(errors)
    assert found.converged and -found.criteria["loglik"] == pytest.approx(loglik, abs=1e-3)
    assert found.values[list(values)].to_dict() == pytest.approx(values, rel=6e-4)


def test_italian_insurance_with_an_intercept_for_each_province():
    with pytest.raises(InputError, match="inef, trust: constant within each region"):
        italy("normal", "fixed")
    found = italy("normal", "fixed", "")
    assert -found.criteria["loglik"] == pytest.approx(1872.895, abs=1e-3)
    assert found.values["error scale"] ** 2 * 515 / (515 - 111) == pytest.approx(107.6, abs=0.05)
    assert italy("student-t", "random").converged


@pytest.mark.parametrize("intercepts", ["common", "period", "fixed", "random"])
def test_predictions_of_the_fitted_rows_are_their_fitted_means(intercepts):
    data = BASINS["data"]
    found = fit_panel("nitrate ~ rain", data, region="basin", period="year", errors="normal", intercepts=intercepts)
    assert found.predict(data).to_numpy() == pytest.approx(found.residuals()["fitted"].to_numpy())
    unseen, incomplete = found.predict(pd.DataFrame({"rain": [2, None], "basin": "new", "year": 1900}))
    assert np.isnan(incomplete)
    assert unseen == pytest.approx(2 * found.params["rain"] + found.params.get("Intercept", np.nan), nan_ok=True)


def test_the_graph_may_be_called_weights_or_neighbours(tmp_path):
    columns = {"formula": "nitrate ~ rain", "region": "basin", "period": "year", "errors": "normal"}
    earlier = fit_panel(data=BASINS["data"], **columns, neighbours=BASINS["neighbours"])
    present = fit_panel(data=BASINS["data"], **columns, weights=BASINS["neighbours"])
    pd.testing.assert_frame_equal(earlier.moran, present.moran)
    for name, table in BASINS.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    block = {"kind": "panel", "data": "data.csv", "weights": "neighbours.csv", **columns}
    assert plan_block("a", "studies", block, 1, [tmp_path]).files["neighbours"].endswith("neighbours.csv")
