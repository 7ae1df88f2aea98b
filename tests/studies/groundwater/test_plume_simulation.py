from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from matplotlib.path import Path
from scipy.spatial import ConvexHull

from skewfield.errors import InputError
from skewfield.splines.surface import SurfaceOptions, fit_criteria
from skewfield.studies.groundwater.plume_simulation.experiment import (
    CRITERIA,
    PlumeExperiment,
    Truth,
    censored_scores,
    true_plume,
)

SMALL = PlumeExperiment(120, layouts=(1, 2), options=SurfaceOptions(sizes=(6, 5, 3)))


def _mean_errors(experiment, replicates, criteria):
    errors = []
    for replicate in replicates:
        data = experiment.draw(replicate)
        fits, truth = fit_criteria(data.points, data.y, None, experiment.options, criteria), data.truths["hull"]
        errors.append({name: np.mean((fit.mean(truth.points) - truth.surface) ** 2) for name, fit in fits.items()})
    return pd.DataFrame(errors).mean()


def test_the_plume_stays_positive_keeps_its_mass_and_moves_with_the_flow():
    plume = true_plume()
    mass = plume.values.sum(axis=(0, 1))
    assert plume.values.shape == (100, 100, 100)
    assert plume.values.min() >= 0
    assert mass == pytest.approx(mass[0], rel=1e-3)
    assert plume.axes[0] @ plume.values.sum(axis=1) / mass == pytest.approx(0.45 + 0.6 * plume.axes[2], abs=1e-3)


def test_with_few_wells_gcv_has_over_ten_times_the_mean_error_of_map():
    # GCV balloons in about one replicate in ten, so this takes many layouts.
    errors = _mean_errors(PlumeExperiment(1402, layouts=range(1, 21)), range(1, 21), ["gcv", "map"])
    assert errors["gcv"] > 10 * errors["map"]


def test_with_many_wells_the_criteria_agree_within_a_factor_of_two():
    experiment = PlumeExperiment(1402, 280, "uniform", layouts=(1, 2, 3))
    errors = _mean_errors(experiment, (1, 2, 3), ["aicc", "gcv", "bic", "map"])
    assert errors.max() < 2 * errors.min()


def test_the_noise_has_its_stated_size_and_correlation_within_wells():
    data = PlumeExperiment(40_000, 2000, limits=(1e-9,)).draw(1)
    surface = data.truths["wells"].surface
    by_visit = (data.y - surface).reshape(20, 2000)
    assert by_visit.std() == pytest.approx(surface.std() / 10, rel=0.02)
    assert np.corrcoef(by_visit)[np.triu_indices(20, 1)].mean() == pytest.approx(0.05, abs=0.01)


def test_a_non_detect_holds_its_limit_and_hides_only_values_below_it():
    full, data = (replace(SMALL, limits=limits, background=0.1).draw(1) for limits in ((1e-9,), (2,)))
    assert 0 < data.censored.mean() < 1
    assert (data.censored == (full.y < np.log(2))).all()
    assert data.y == pytest.approx(np.where(data.censored, np.log(2), full.y))


def test_scenarios_share_a_layout_s_wells_and_are_scored_within_their_hull():
    few, many, other = SMALL.draw(1), replace(SMALL, n=300).draw(3), SMALL.draw(2)
    wells = few.points[:29, :2]
    assert (wells == many.points[:29, :2]).all()
    assert (wells != other.points[:29, :2]).any()
    hull, grid = ConvexHull(wells), few.truths["hull"].points
    assert Path(wells[hull.vertices]).contains_points(grid[:, :2]).all()
    assert len(grid) / (40 * 24 * 12) == pytest.approx(hull.volume / np.ptp(wells, axis=0).prod(), abs=0.02)


def test_scores_match_a_sum_by_hand():
    class Flat:
        def mean(self, points):
            return np.zeros(len(points))

        def interval(self, points, level, new_sample):
            return (-4, 4) if new_sample else (-1.5, 1.5)

    truth = Truth(np.zeros((4, 3)), np.array([-3.0, -1, 1, 2]), np.array([-5.0, 0, 0, 3]))
    expected = {"mse": 3.75, "mse_below": 5, "mse_above": 2.5, "bias_below": 2, "below": 0.5}
    assert censored_scores(Flat(), truth, 0) == expected | {"credible": 0.5, "prediction": 0.75}


def test_the_default_beats_substitution_when_clean_water_is_far_below_the_limit():
    experiment = PlumeExperiment(400, options=SurfaceOptions(sizes=(10, 6, 3)), limits=(2,), background=0.1)
    scores = experiment.run([1]).set_index(["parameter", "method"])["estimate"]
    assert scores["mse_wells", "laplace"] < scores["mse_wells", "half-limit"]
    assert scores["credible_wells", "laplace"] > scores["credible_wells", "half-limit"]


def test_a_replicate_does_not_depend_on_its_batch():
    pd.testing.assert_frame_equal(SMALL.run([1, 2]).query("replicate == 2").reset_index(drop=True), SMALL.run([2]))


def test_fewer_samples_than_wells_are_refused():
    with pytest.raises(InputError, match="100 samples cannot visit 280 wells"):
        PlumeExperiment(100, 280)


def test_the_ready_study_runs_and_sets_published_figures_only_beside_their_own_design(tmp_path):
    block = ready_blocks("plume_simulation")["plume_simulation"]
    ready = block["simulations"]
    block["simulations"] = {
        "scenario1": ready["scenario1"] | {"replicates": 2, "n": [120], "sizes": [6, 5, 3]},
        "scenario3": ready["scenario3"] | {"sizes": [14, 8, 5]},
        "floor_half": ready["floor_half"],
        "nothing_detected": {"like": "floor_half", "limits": [1e9]},
    }
    finished, page = run_study(block, tmp_path)
    table = pd.read_csv(tmp_path / "results/study/tables/criteria.csv").set_index(["simulation", "criterion"])
    summary = finished.simulations["summary"].query("parameter == 'mse_hull'").set_index(["simulation", "method"])
    assert list(table.loc["scenario3"].index) == list(CRITERIA)
    assert table["mean"].to_numpy() == pytest.approx(summary.loc[table.index, "mean"].to_numpy(), rel=1e-3)
    assert table.loc[("scenario3", "gcv"), "published_mean"] == 8.125
    assert table.loc["scenario1", "published_mean"].isna().all()
    assert summary.loc[("nothing_detected", "laplace"), "failed"] == 2
    assert any("fits failed" in caution for caution in page.cautions)
    assert any("floor_half" in lead for lead in page.leads)
