from functools import partial

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from in_process import ready_blocks, run_study
from scipy import integrate, stats

from skewfield.errors import InputError
from skewfield.io.table import Table
from skewfield.kinds.block import plan_block
from skewfield.regression.survival_records import first_events, read_records, simulate_times
from skewfield.sampling.calibration import calibration_table
from skewfield.sampling.chains import Schedule, run_chain
from skewfield.studies.competing_risks.api import (
    CompetingRisks,
    competing_model,
    fit_competing_risks,
    fit_weibull_risks,
)
from skewfield.studies.competing_risks.areas import read_areas
from skewfield.studies.competing_risks.incidence import aalen_johansen, weibull_incidence
from skewfield.studies.competing_risks.model import CompetingModel, Priors
from skewfield.studies.competing_risks.sampler import CompetingSampler
from skewfield.studies.competing_risks.simulation import calibration_replicates, cohort, rook_grid
from support import reference

COHORT = cohort(3, n=150, side=3)
COLUMNS = {"time": "months", "event": "outcome", "terms": "age + treated", "censored_code": "censored"}
SHORT = {"chains": 2, "warmup": 10, "draws": 10}


def model_of(data=COHORT["data"], **changes):
    areas = {"area": "district", "weights": COHORT["neighbours"], "area_id": None, "contiguity": "queen"}
    frailties = {"subject_frailty": True, "covariance": "shared", "prior_scale": 0.1}
    return competing_model(data, id=None, **COLUMNS | areas | frailties | changes)


def squares():
    cells = [shapely.box(k % 3, k // 3, k % 3 + 1, k // 3 + 1) for k in range(9)]
    return geopandas.GeoDataFrame({"code": range(1, 10)}, geometry=cells, crs=27700).iloc[::-1]


def test_the_weibull_fits_of_mgus2():
    found = fit_weibull_risks(reference("data/proceedings/mgus2_competing.csv"), "etime", "event", "age + sex")
    expected = [-8.76302, 0.010585, -0.050690, 1.21599, -9.29671, 0.058880, 0.365256, 0.98440]
    assert found.converged
    assert found.table["estimate"].tolist() == pytest.approx(expected, rel=1e-5)
    assert found.logliks == pytest.approx({"1": -919.762, "2": -4985.858}, abs=1e-3)


def test_a_weibull_fit_has_the_likelihood_and_curvature_of_scipys_law():
    data = COHORT["data"]

    def loglik(theta):
        scale = np.exp(-(theta[0] + theta[1] * data["age"] + theta[2] * data["treated"]) / theta[3]).to_numpy()
        law, time = stats.weibull_min(theta[3], scale=scale), data["months"].to_numpy()
        return np.where(data["outcome"] == "relapse", law.logpdf(time), law.logsf(time)).sum()

    found = fit_weibull_risks(data, **COLUMNS)
    theta, errors = found.table.loc[found.table["event"] == "relapse", ["estimate", "std_error"]].to_numpy().T
    steps = np.diag(errors) * 1e-3
    bends = [
        [sum(s * t * loglik(theta + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in steps] for b in steps
    ]
    assert loglik(theta) == pytest.approx(found.logliks["relapse"])
    assert [loglik(theta + a) - loglik(theta - a) for a in steps] == pytest.approx([0] * 4, abs=1e-6)
    assert np.linalg.inv(-np.array(bends) / 4e-6).diagonal() == pytest.approx([1] * 4, rel=1e-3)


def test_a_level_with_no_event_is_reported():
    data = COHORT["data"].assign(treated=lambda d: d["treated"].where(d["outcome"] != "relapse", 0))
    found = fit_weibull_risks(data, **COLUMNS)
    assert not found.converged
    assert "no maximum for the event relapse" in found.summary()


def test_prior_area_effects_have_the_kronecker_covariance():
    links = pd.DataFrame({"a": [1, 2, 4, 6], "b": [2, 3, 5, None]})
    areas, covariance = read_areas(Table(links), "a", links, None, "queen"), np.array([[1, 0.6], [0.6, 2]])
    rng, adjacency = np.random.default_rng(1), areas.links.toarray()
    draws = np.array([areas.draw(covariance, rng) for _ in range(8000)])
    expected = np.kron(np.linalg.pinv(np.diag(adjacency.sum(axis=1)) - adjacency), covariance)
    assert np.cov(draws.reshape(8000, -1).T) == pytest.approx(expected, abs=0.05)
    for component in ([0, 1, 2], [3, 4], [5]):
        assert np.abs(draws[:, component].sum(axis=1)).max() < 1e-12
    assert "fixed at 1: 6" in areas.notes[0]
    assert "2 separate groups" in areas.notes[1]


@pytest.mark.parametrize("separate", [False, True])
def test_the_target_is_the_plain_posterior_times_a_numerical_jacobian(separate):
    data = COHORT["data"].head(12).assign(outcome=["a", "b", "c", "censored"] * 3)
    base, priors = model_of(data, terms="age"), Priors(scale=0.7, coefficient_sd=2, shape=(2, 3))
    model, rng = CompetingModel(base.records, base.areas, True, separate, priors), np.random.default_rng(2)
    sampler, lower = CompetingSampler(model, rng), np.tril_indices(3)
    size, adjacency = len(sampler._state.theta), model.areas.links.toarray()

    def state_at(x):
        area, subject = np.split(x[size:], [24])
        return sampler._evaluate(x[:size], {"area": area.reshape(3, -1), "subject": subject.reshape(3, -1)})

    def natural(x):
        state = state_at(x)
        parts = [state.hazards, *((root @ root.T)[lower] for root in state.roots.values())]
        return np.concatenate([np.ravel(each) for each in (*parts, *(f.values for f in state.frailties.values()))])

    def plain(state):
        covariances = {name: root @ root.T for name, root in state.roots.items()}
        area, subject = (covariances[model.covariance_of(each)] for each in ("area", "subject"))
        w, v = sampler._areas.basis @ state.frailties["area"].values.T, state.frailties["subject"].values.T
        log_hazard, shapes = model.scaled.columns @ state.hazards.T + w[model.places] + v, state.hazards[:, -1]
        total = (log_hazard + np.log(shapes))[model.records.event[:, None] == [1, 2, 3]].sum() - np.exp(
            log_hazard
        ).sum()
        total += stats.norm(0, 2).logpdf(state.hazards[:, :-1]).sum() + stats.gamma(2, scale=1 / 3).logpdf(shapes).sum()
        total += sum(stats.invwishart(5, 0.7 * np.eye(3)).logpdf(each) for each in covariances.values())
        total += stats.multivariate_normal(cov=subject).logpdf(v).sum() - 4 * np.linalg.slogdet(area)[1]
        return total - np.trace(np.linalg.solve(area, w.T @ (np.diag(adjacency.sum(axis=1)) - adjacency) @ w)) / 2

    gaps = []
    for x in 0.4 * rng.standard_normal((3, size + 24 + 36)):
        jacobian = [(natural(x + step) - natural(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
        state = state_at(x)
        gaps.append(state.log_density - plain(state) - np.linalg.slogdet(jacobian)[1])
        values = {name: each.values for name, each in state.frailties.items()}
        back = sampler._evaluate(sampler._pack(state.hazards, state.roots), values, is_noise=False)
        assert np.concatenate([back.theta, *(f.noise.ravel() for f in back.frailties.values())]) == pytest.approx(x)
    assert np.ptp(gaps) < 1e-5


def test_a_quick_calibration():
    assert calibration_table(calibration_replicates(36, range(14), 1, Schedule(10, 12, 2)))["passed"].all()


def test_with_no_frailty_the_posterior_is_near_the_likelihood():
    fit = fit_competing_risks(cohort(1)["data"], **COLUMNS, subject_frailty=False, chains=2, warmup=100, draws=500)
    plain = fit.without_frailty.table
    assert ((fit.posterior["mean"] - plain["estimate"]) / plain["std_error"]).abs().max() < 0.35
    assert (fit.posterior["sd"] / plain["std_error"]).tolist() == pytest.approx([1] * 8, abs=0.2)
    curves = fit.incidence([12, 36])
    assert curves["probability"].tolist() == pytest.approx(curves["observed"].tolist(), abs=0.03)


def test_incidence_matches_quadrature_and_sums_to_one():
    shapes, predictors, times = np.array([0.5, 2.2]), np.array([[-1.0, -2.0], [0.5, -0.3]]), np.array([0.01, 1, 4])

    def density(u, g):
        risks = np.exp(predictors)
        return np.mean(shapes[g] * u ** (shapes[g] - 1) * risks[:, g] * np.exp(-risks @ u**shapes))

    found = weibull_incidence(times, shapes, predictors)
    expected = [[integrate.quad(density, 0, time, (g,))[0] for g in (0, 1)] for time in times]
    assert found[:, :2] == pytest.approx(np.array(expected), abs=5e-4)
    assert found.sum(axis=1) == pytest.approx([1, 1, 1])


def test_incidence_averages_over_the_frailty_as_simulated_subjects_do():
    model, rng = model_of(area=None, weights=None, terms="treated"), np.random.default_rng(4)
    draws = pd.DataFrame([[-1, 0.5, 0.8, -2, -0.4, 1.5, 1.2, 0.7, 0.6]], columns=model.parameters)
    frailty = rng.multivariate_normal([0, 0], [[1.44, 0.504], [0.504, 0.49]], 100_000)
    times = simulate_times(frailty + np.array([-0.5, -2.4]), rng, lambda hazard: hazard ** (1 / np.array([0.8, 1.5])))
    expected = aalen_johansen(*first_events(times, rng.exponential(8, 100_000)), 2, np.array([0.5, 4]))
    found = CompetingRisks(model, draws).incidence([0.5, 4], {"treated": 1})
    assert found["probability"].to_numpy() == pytest.approx(expected.T.ravel(), abs=0.006)


def test_a_correlation_that_matches_its_prior_is_flagged():
    model, rng = model_of(area=None, weights=None), np.random.default_rng(5)
    draws = pd.DataFrame(rng.normal(0.5, 0.05, (800, 11)), columns=model.parameters)
    draws, name = draws.assign(chain=np.arange(800) // 400, draw=np.arange(800) % 400), model.parameters[-1]
    assert not any("do not identify" in text for text in CompetingRisks(model, draws).warnings)
    draws[name] = 2 * rng.beta(1.5, 1.5, 800) - 1  # the law of a correlation under IW(4, cI)
    assert f"do not identify {name}" in CompetingRisks(model, draws).warnings[0]


def test_the_order_of_rows_and_the_form_of_the_neighbours_do_not_matter(tmp_path):
    both = pd.concat([rook_grid(3), rook_grid(3).set_axis(["neighbour", "area"], axis=1)])
    entries = [f"{area} {len(rows)}\n{' '.join(map(str, rows))}" for area, rows in both.groupby("area")["neighbour"]]
    (tmp_path / "grid.gal").write_text("\n".join(["9", *entries[::-1]]))
    shuffled = COHORT["data"].sample(frac=1, random_state=1).reset_index(drop=True)
    models = [
        model_of(),
        model_of(shuffled, weights=both),
        model_of(weights=tmp_path / "grid.gal"),
        model_of(weights=squares(), area_id="code", contiguity="rook"),
    ]
    first, *others = (run_chain(partial(CompetingSampler, model), Schedule(0, 10), 1, 1) for model in models)
    for other in others:
        pd.testing.assert_frame_equal(other, first, check_exact=True)


def test_the_earlier_names_of_arguments_and_keys_work():
    columns = {"time": "months", "event": "outcome", "area": "district", "subject_frailty": False, **SHORT}
    earlier = fit_competing_risks(COHORT["data"], **columns, censored="censored", neighbours=COHORT["neighbours"])
    present = fit_competing_risks(COHORT["data"], **columns, censored_code="censored", weights=COHORT["neighbours"])
    pd.testing.assert_frame_equal(earlier.draws, present.draws)
    assert list(fit_weibull_risks(COHORT["data"], "months", "outcome", censored="censored").logliks) == [
        "death",
        "relapse",
    ]
    block = {"kind": "competing_risks", "example": True, "censored": "censored", **columns}
    assert plan_block("a", "studies", block, 1, []).settings["censored_code"] == "censored"


def test_predictions_follow_the_weibull_survival_and_the_profiles():
    new = pd.DataFrame({"age": [50, 70], "treated": [1, 0]})
    plain = fit_weibull_risks(COHORT["data"], **COLUMNS)
    estimates = plain.params.to_numpy().reshape(2, 4)
    hazards = 24 ** estimates[:, 3] * np.exp(np.column_stack([[1, 1], new]) @ estimates[:, :3].T)
    no_event = plain.predict(new, [24]).query("event == '(no event)'")
    assert no_event["probability"].to_numpy() == pytest.approx(np.exp(-hazards.sum(axis=1)))
    fit = fit_competing_risks(COHORT["data"], **COLUMNS, **SHORT)
    second = fit.predict(new, [24]).query("row == 1").drop(columns="row").reset_index(drop=True)
    pd.testing.assert_frame_equal(second, fit.incidence([24], {"age": 70, "treated": 0}))
    with pytest.raises(InputError, match="no value for age"):
        fit.predict(new.assign(age=[50, None]), [24])


def test_a_fit_with_no_maximum_or_no_terms_can_be_drawn():
    data = COHORT["data"].assign(treated=lambda d: d["treated"].where(d["outcome"] != "relapse", 0))
    for terms, titles in (("treated", ["treated", "Weibull shape"]), ("1", ["Weibull shape"])):
        figure = fit_weibull_risks(data, **COLUMNS | {"terms": terms}).plot()
        assert [panel.get_title() for panel in figure.axes] == titles


def test_incomplete_rows_are_listed():
    data = COHORT["data"].assign(district=lambda d: d["district"].mask(d.index == 4))
    records = read_records(Table(data), **COLUMNS, area="district")
    assert records.warnings == ["Dropped 1 of 150 rows: row 4: no value for district."]
    assert records.time.tolist() == sorted(data["months"].drop(4))


@pytest.mark.parametrize(
    ("cell", "changes", "message"),
    [
        (("months", -2), {}, "row 7, column 'months': the time -2 is not above zero"),
        (("months", 0), {}, "row 7, column 'months': the time 0 "),
        (("district", 44), {}, "row 7, column 'district': the area 44 is not in"),
        (None, {"censored_code": 0}, "no usable row holds the censoring code '0'"),
        (None, {"terms": "months ~ age"}, "take no response"),
        (None, {"terms": "age - 1"}, "keep the intercept"),
        (None, {"terms": "log(months)"}, "part of the outcome"),
        (None, {"terms": "age + I(2*age)"}, "collinear"),
        (None, {"event": "district", "censored_code": 1}, "holds 8 types"),
        (None, {"weights": None}, "Give both"),
        (None, {"weights": pd.DataFrame({"a": [1], "b": [1]})}, "its own neighbour"),
        (None, {"weights": rook_grid(3).assign(weight=1)}, "has 3 columns"),
        (None, {"prior_scale": 0}, "above zero"),
    ],
)
def test_bad_input_is_refused(cell, changes, message):
    data = COHORT["data"].copy()
    if cell:
        data.loc[7, cell[0]] = cell[1]
    with pytest.raises(InputError, match=message):
        model_of(data, **changes)


def test_the_example_study_says_first_that_short_chains_have_not_mixed(tmp_path):
    study, page = run_study(
        ready_blocks("competing_risks")["competing_risks"] | SHORT | {"sensitivity": [1], "subject_frailty": True},
        tmp_path,
    )
    assert page.cautions[0].startswith("The chains have not mixed")
    assert study["incidence"]["incidence"].groupby(["profile", "time"])["probability"].sum().tolist() == pytest.approx(
        [1] * 9
    )
    assert {"risk_map.png", "sensitivity.csv"} <= {file.name for file in page.folder.glob("*/*")}


def test_a_study_maps_polygons(tmp_path):
    COHORT["data"].replace({"outcome": {"relapse": "death"}}).to_csv(tmp_path / "people.csv", index=False)
    squares().to_file(tmp_path / "areas.gpkg")
    files = {"data": "people.csv", "neighbours": "areas.gpkg", "area": "district", "area_id": "code"}
    block = {"kind": "competing_risks", **COLUMNS, **files, **SHORT, "terms": "1", "sensitivity": []}
    study, page = run_study(block | {"subject_frailty": False}, tmp_path)
    assert shapely.from_wkb(study["data"]["geometry"]["polygon"][1]).bounds == (1, 0, 2, 1)
    assert (page.folder / "figures/risk_map.png").exists()


def test_the_sources_simulation_runs(tmp_path):
    block = ready_blocks("competing_risks_simulation")["competing_risks_simulation"]
    block["simulations"] = {"a": block["simulations"]["censored_20"] | {"n": [450], "replicates": 2}}
    block["simulations"]["a"] |= {"warmup": 20, "draws": 20}
    summary = run_study(block, tmp_path)[0].simulations["summary"].set_index("parameter")
    assert summary.loc[["x [1]", "x [2]"], "mean"].tolist() == pytest.approx([1, 1], abs=0.25)
