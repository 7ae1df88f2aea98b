"""Area-exceedance hazard, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import stats

from skewfield.errors import InputError
from skewfield.geostat.variogram import VariogramModel
from skewfield.studies.area_hazard.api import area_hazard, critical_levels, log_fields

XY = np.mgrid[:10, :10].reshape(2, -1).T.astype(float)
CELLS = pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "m": 0.3})
SLOPED = CELLS.assign(m=0.2 + XY[:, 0] / 30)
USUAL = {"median": "m", "coords": ("x", "y"), "tau": 0.3, "sigma": 0.5, "rate": 0.002, "ranges": [4], "ratio": 2.84}


def hazard(cells=CELLS, **options):
    return area_hazard(cells, **{**USUAL, "fields": 4000, **options})


def assert_rates(curves, chance):
    error = 0.002 * np.sqrt(chance * (1 - chance) / 4000)
    assert (np.abs(curves["rate"] - 0.002 * chance) < 4 * error).all()
    assert curves["rate_se"].to_numpy() == pytest.approx(error, rel=0.25)


@pytest.mark.parametrize(("share", "count", "levels"), [(0.05, 5, [0.6, 0.66, 0.75]), (0.29, 29, [0.37, 0.39, 0.42])])
def test_independent_cells_give_a_binomial_count(share, count, levels):
    curves = hazard(tau=0, ranges=[1e-3], share=share, levels=levels).curves
    assert_rates(curves, stats.binom.sf(count, 100, stats.norm.cdf(np.log(0.3 / curves["level"]) / 0.5)))


def test_perfect_correlation_gives_the_curve_of_one_cell():
    found = hazard(ranges=[1e12], levels=[0.2, 0.4, 0.8])
    assert_rates(found.curves, stats.norm.cdf(np.log(0.3 / found.curves["level"]) / np.hypot(0.3, 0.5)))
    exact = 0.3 * np.exp(np.hypot(0.3, 0.5) * stats.norm.isf([0.5, 0.1, 0.01]))
    assert found.design_levels["isotropic"].to_numpy() == pytest.approx(exact, rel=0.08)


@pytest.mark.parametrize(("reach", "ratio"), [(0.01, 1), (3, 1), (8, 4)])
def test_the_mean_area_does_not_depend_on_the_correlation(reach, ratio):
    medians, model = SLOPED["m"].to_numpy(), VariogramModel("exponential", 0, 1, reach, ratio)
    logs = np.hstack(list(log_fields(XY, medians, 0.3, 0.5, model, 4000, 1)))
    areas = (logs > np.log(0.5)).mean(axis=0)
    exact = stats.norm.cdf(np.log(medians / 0.5) / np.hypot(0.3, 0.5)).mean()
    assert areas.mean() == pytest.approx(exact, abs=4 * stats.sem(areas))
    assert np.array_equal(critical_levels(logs, 0.05) > 0.5, areas > 0.05)


@pytest.mark.parametrize(("meaning", "major"), [("major", 4), ("geometric-mean", 8), ("minor", 16)])
def test_anisotropy_is_isotropy_on_stretched_cells(meaning, major):
    stretched = hazard(SLOPED.assign(x=4 * XY[:, 0]), ranges=[major], fields=200).design_levels["isotropic"]
    found = hazard(SLOPED, ratio=4, range_is=meaning, fields=200).design_levels["anisotropic"]
    assert found.to_numpy() == pytest.approx(stretched)


def test_row_order_makes_no_difference_and_unreachable_periods_are_named():
    one, other = (hazard(cells, fields=200, return_periods=[100, 1e6]) for cells in (SLOPED, SLOPED[::-1]))
    pd.testing.assert_frame_equal(one.curves, other.curves)
    assert "No level is given for 100, 1e+06 years" in one.summary()


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (CELLS.assign(m=np.where(CELLS.index == 7, -1, 1)), {}, "row 7, column 'm'"),
        (CELLS.assign(y=CELLS["y"].mask(CELLS.index == 2)), {}, "row 2, column 'y'"),
        (CELLS.assign(x=1.0), {}, "one row a cell"),
        (pd.concat([CELLS] * 61), {}, "at most 6,000"),
        (CELLS, {"share": 5}, "0.05 for 5%"),
        (CELLS, {"ratio": 0.5}, "ratio"),
    ],
)
def test_bad_input_is_refused(cells, options, message):
    with pytest.raises(InputError, match=message):
        hazard(cells, **options)


def test_the_example_runs(tmp_path):
    study, page = run_study(ready_blocks("area_hazard")["area_hazard"] | {"fields": 200, "ranges": [10]}, tmp_path)
    assert page.synthetic and "5% of the region" in page.leads[0]
    assert len(study["data"]["cells"]) == 900
    assert study["curves"]["curves"].groupby("model")["rate"].is_monotonic_decreasing.all()
