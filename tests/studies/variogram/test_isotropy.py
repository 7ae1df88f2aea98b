"""The isotropy test, the variogram analysis, and its kind of study."""

import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study

from skewfield.errors import DataWarning, InputError
from skewfield.geostat.dependence import VariogramOptions, residual_variogram
from skewfield.geostat.fields import simulate_fields
from skewfield.geostat.isotropy import isotropy_test
from skewfield.geostat.variogram import VariogramModel
from skewfield.studies.variogram.api import analyse_variogram
from skewfield.studies.variogram.simulation import isotropy_replicates, soil_survey
from support import reference

DESIGN = {"range": 0.3, "ratio": 1, "nugget": 0.1, "covariance": "exponential", "placing": "uniform", "fields": 199}
DESIGN |= {"trend": True, "lognormal": False, "normal_scores": False}
SOIL = soil_survey(1, 120)


def test_the_test_holds_its_size():
    rejected = isotropy_replicates(DESIGN, 60, range(120), 1)["estimate"]
    assert rejected.notna().all()
    assert 1 <= rejected.sum() <= 12  # 99% of Binomial(120, 0.05)


def test_it_finds_strong_anisotropy_and_its_direction():
    xy = np.random.default_rng(0).uniform(size=(400, 2))
    z = simulate_fields(xy, VariogramModel("exponential", 0.02, 1, 0.25, 6, 60), 1, 1)[:, 0]
    found = residual_variogram(xy, z, options=VariogramOptions(fields=199))
    assert found.test.p_value <= 0.01 and found.chosen == "anisotropic"
    assert found.anisotropic.model.azimuth == pytest.approx(60, abs=10)
    assert found.test.surface.groupby("azimuth")["score"].mean().idxmin() == pytest.approx(60, abs=15)


@pytest.mark.parametrize("scores", [False, True])
def test_row_order_units_and_the_trend_make_no_difference(scores):
    xy, z = SOIL[["x", "y"]].to_numpy(copy=True), np.log(SOIL["zinc"].to_numpy())
    xy[1] = xy[0]
    trend, options = np.c_[np.ones(len(z)), xy], {"fields": 199, "normal_scores": scores}
    one = isotropy_test(xy, z, trend, **options)
    other = isotropy_test(xy[::-1] / 1000, 50 * (z + xy[:, 0] / 100)[::-1], trend[::-1], **options)
    assert other.p_value == one.p_value
    assert other.statistic == pytest.approx(one.statistic, rel=1e-3)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (SOIL[:20], {}, "30 sites or more"),
        (SOIL.assign(zinc=2.0), {}, "give the response exactly"),
        (SOIL.assign(y=5.0), {}, "three or more directions"),
        (SOIL, {"fields": 20}, "199 simulated fields"),
        (SOIL, {"max_distance": 1}, "bins hold a pair"),
        (SOIL, {"tolerance": 120}, "tolerance"),
        (SOIL, {"covariance": "exponentail"}, "Did you mean"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        analyse_variogram("zinc ~ 1", data, coords=("x", "y"), **options)


def test_dropped_rows_and_skew_are_reported():
    data = SOIL.assign(zinc=SOIL["zinc"].mask(SOIL.index == 3) ** 3)
    with pytest.warns(DataWarning, match="row 3"):
        found = analyse_variogram("zinc ~ 1", data, coords=("x", "y"), fields=199)
    assert "normal_scores" in found.summary()


def test_cells_is_another_name_for_cells_across():
    found = analyse_variogram("log(zinc) ~ 1", SOIL, coords=("x", "y"), test=False)
    assert found.grid(cells=7).equals(found.grid(cells_across=7))


def test_kriging_with_no_nugget_returns_the_data_and_a_grid_needs_no_covariate():
    found = analyse_variogram("log(zinc) ~ x", SOIL, coords=("x", "y"), nugget=False, test=False)
    assert found.predict(SOIL, model="anisotropic")["zinc_median"].to_numpy() == pytest.approx(SOIL["zinc"])
    assert 60 < len(found.grid(10)) <= 100
    with pytest.raises(InputError, match="no values of depth"):
        analyse_variogram("zinc ~ depth", SOIL.assign(depth=SOIL.index), coords=("x", "y"), test=False).grid()


def test_the_example_and_its_simulation_run(tmp_path):
    simulations = {"plain": {"n": [40], "replicates": 3}}
    block = ready_blocks("variogram")["variogram"] | {"fields": 199, "grid": 12, "simulations": simulations}
    study, page = run_study(block, tmp_path)
    assert page.synthetic and "practical range" in page.leads[0]
    assert study["kriging"]["predictions"]["zinc_median"].between(5, 500).all()
    assert (tmp_path / "results/study/figures/isotropy.png").exists()


def test_the_values_at_new_sites_only_score_the_kriging(tmp_path):
    SOIL[:100].to_csv(tmp_path / "old.csv")
    SOIL[100:].to_csv(tmp_path / "new.csv")
    block = {"kind": "variogram", "data": "old.csv", "new_sites": "new.csv", "formula": "zinc ~ 1", "test": False}
    study, page = run_study(block, tmp_path)
    blind = analyse_variogram("zinc ~ 1", SOIL[:100], test=False).predict(SOIL[100:].drop(columns="zinc"))
    assert study["kriging"]["predictions"]["predicted"].to_numpy() == pytest.approx(blind["predicted"])
    assert "20 new sites" in page.leads[-1]


@pytest.mark.filterwarnings("ignore:.*could be degrees")
def test_kriging_nickel_in_the_jura_beats_the_mean():
    jura = pd.read_csv(reference("data/proceedings/jura.csv"))
    old, new = jura[:259], jura[259:]
    found = analyse_variogram("Ni ~ 1", old, coords=("Xloc", "Yloc"), fields=199)
    assert np.mean((found.predict(new)["predicted"] - new["Ni"]) ** 2) < 0.75 * new["Ni"].var()
