"""The made-up gauges have the structure that docs/methods.md states, at about the size that real ones show."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from skewfield.studies.flood.synthetic import generate_anywhere, generate_maxima, generate_stations
from skewfield.studies.flood.synthetic.landscape import lay_rivers, smooth_field
from skewfield.studies.flood.uk.feh import log_qmed_2008
from support import reference

ANYWHERE = generate_anywhere(400, seed=1)


def test_a_smooth_field_has_its_stated_correlation():
    rng = np.random.default_rng(0)
    km = np.array([[0.0, 0.0], [12.0, 16.0], [0.0, 100.0]])
    draws = np.array([smooth_field(rng, km, 20) for _ in range(3000)])
    np.testing.assert_allclose(np.cov(draws.T)[0], [1, np.exp(-0.5), 0], atol=0.07)


def test_catchments_on_a_river_are_nested_and_share_their_ground():
    rng = np.random.default_rng(0)
    rivers = lay_rivers(rng, rng.uniform(0, 500, (6000, 2)), lambda km: np.ones(len(km), dtype=bool))
    upper = np.flatnonzero(rivers.places % rivers.shares.shape[1])
    lower = upper - 1
    radius = np.sqrt(rivers.area / np.pi)
    apart = np.hypot(*(rivers.centroid[upper] - rivers.centroid[lower]).T)
    assert len(upper) > 1000 and (apart + radius[upper] <= radius[lower] + 1e-9).all()
    noise = rivers.noise(rng, 1)
    expected = np.sqrt(rivers.area[upper] / rivers.area[lower]).mean()
    assert (noise[upper] * noise[lower]).mean() == pytest.approx(expected, abs=0.08)
    assert noise[upper].var() == pytest.approx(1, abs=0.1)


def departures(table):
    """Summary figures of the departures from the FEH 2008 equation."""
    table = table.assign(error=np.log(table.QMED) - log_qmed_2008(table)).dropna(subset=["error", "centroid_x"])
    rural = table.query("URBEXT2000 < 0.03")
    # Ranks, since a few wild gauges would rule a plain correlation.
    errors = stats.zscore(stats.rankdata(rural.error))
    first, second = np.triu_indices(len(rural), 1)
    km = pdist(rural[["centroid_x", "centroid_y"]]) / 1000
    products = errors[first] * errors[second]
    return {
        "urban share": 1 - len(rural) / len(table),
        "deviation": rural.error.std(),
        "deviation under 50 km²": rural.query("AREA < 50").error.std(),
        "correlation within 6 km": products[km < 6].mean(),
        "correlation from 6 to 25 km": products[(km > 6) & (km < 25)].mean(),
        "rise in towns": table.query("URBEXT2000 > 0.15").error.mean() - rural.error.mean(),
        "deviation of L-CV": rural.Lcv.std(),
    }


def test_uk_stations_depart_from_the_feh_as_real_ones_do():
    real = departures(pd.read_csv(reference("data/nrfa/stations_v14.csv")))
    made = pd.DataFrame([departures(generate_stations(620, seed)) for seed in range(3)]).mean()
    assert made.to_dict() == pytest.approx(real, rel=0.35)


def test_a_table_for_any_country_has_the_awkward_columns():
    assert stats.skew(ANYWHERE.slope_deg) > 1 and (ANYWHERE.lake_frac == 0).mean() > 0.1
    assert list(ANYWHERE.columns[ANYWHERE.isna().any()]) == ["soil_depth_m"]
    yields = np.log(ANYWHERE.qmed) - 0.8 * np.log(ANYWHERE.area_km2)
    assert yields.corr(ANYWHERE.rainfall_mm) > 0.4 and abs(yields.corr(ANYWHERE.elongation)) < 0.15
    by_rock = yields.groupby(ANYWHERE.geology).mean()
    assert by_rock["granite"] > by_rock["limestone"] + 0.2


def test_the_date_line_changes_only_the_longitudes():
    moved = generate_anywhere(400, seed=1, date_line=True)
    assert min((moved.lon > 170).sum(), (moved.lon < -170).sum()) > 50
    longitudes = ["lon", "centroid_lon"]
    np.testing.assert_allclose((moved[longitudes] - ANYWHERE[longitudes]) % 360, 31)
    pd.testing.assert_frame_equal(moved.drop(columns=longitudes), ANYWHERE.drop(columns=longitudes))
    maxima = generate_maxima(moved, seed=1)
    pd.testing.assert_frame_equal(maxima, generate_maxima(ANYWHERE, seed=1))
    np.testing.assert_allclose(maxima.groupby("station").flow.median(), ANYWHERE.qmed)
    assert maxima.groupby("station").size().tolist() == ANYWHERE.n_years.tolist()
