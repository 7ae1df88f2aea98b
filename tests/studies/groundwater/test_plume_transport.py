import numpy as np
import pandas as pd
import pytest

from skewfield.studies.groundwater import synthetic
from skewfield.studies.groundwater.transport import gaussian_spill, solve_transport


def _error_against_the_moving_gaussian(cells, velocity, decay):
    line, width, diffusion, end = np.linspace(-1, 1, cells), 0.12, 0.02, 0.5
    start = gaussian_spill(line, line, (0, 0), width, 1)
    plume = solve_transport((line, line, np.linspace(0, end, 11)), start, velocity, diffusion, decay)
    variance = width**2 + 2 * diffusion * end
    squares = (line[:, None] - velocity[0] * end) ** 2 + (line - velocity[1] * end) ** 2
    exact = width**2 / variance * np.exp(-squares / (2 * variance) - decay * end)
    return np.abs(plume.values[..., -1] - exact).max() / exact.max()


@pytest.mark.parametrize(("velocity", "decay"), [((0.6, -0.15), 0), ((-0.3, 0.4), 0.7)])
def test_a_steady_flow_converges_to_the_moving_gaussian_at_first_order(velocity, decay):
    coarse, middle, fine = (_error_against_the_moving_gaussian(cells, velocity, decay) for cells in (41, 81, 161))
    assert 1.6 < coarse / middle < 2.4
    assert 1.6 < middle / fine < 2.4
    assert fine < 0.06


def test_a_fast_flow_takes_shorter_steps_and_stays_within_its_starting_range():
    line, rng = np.linspace(0, 1, 30), np.random.default_rng(1)
    start, velocity = rng.uniform(size=(30, 30)) ** 8, tuple(rng.normal(0, 20, (2, 30, 30)))
    values = solve_transport((line, line, np.linspace(0, 0.2, 3)), start, velocity, 0.1).values
    assert values.min() >= 0
    assert values.max() <= start.max()


def test_the_site_is_seeded_and_has_mixed_units_and_about_a_quarter_of_non_detects():
    site = synthetic.generate_site(1)
    data = site["data"]
    pd.testing.assert_frame_equal(data, synthetic.generate_site(1)["data"])
    assert not data["Result"].equals(synthetic.generate_site(2)["data"]["Result"])
    assert set(data["WellName"]) == set(site["wells"]["WellName"])
    for solute in synthetic.SOLUTES:
        rows = data[data["Constituent"] == solute]
        assert 0.15 < rows["Result"].str.startswith("ND<").mean() < 0.35
        assert set(rows["Units"]) == {"ug/l", "mg/l", "ng/l"}


def test_the_site_s_plume_moves_down_the_gradient_of_its_water_levels():
    site = synthetic.generate_site(1)
    levels = site["data"].query("Constituent == 'GW'").merge(site["wells"])
    plane = np.column_stack([levels[["XCoord", "YCoord"]], pd.get_dummies(levels["SampleDate"])]).astype(float)
    slope = np.linalg.lstsq(plane, levels["Result"].astype(float), rcond=None)[0][:2]
    plume = synthetic.true_plume("Benzene")
    east, north, _ = plume.axes
    centres = np.array([east @ plume.values.sum(axis=1), north @ plume.values.sum(axis=0)]) / plume.values.sum((0, 1))
    speed = (centres[:, -1] - centres[:, 0]) / synthetic.YEARS
    assert speed == pytest.approx(-synthetic.MOBILITY * slope, abs=0.7)
