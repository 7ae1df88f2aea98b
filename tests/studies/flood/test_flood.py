import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from skewfield import InputError
from skewfield.io.readers import read_table
from skewfield.io.table import Table
from skewfield.studies.flood import synthetic
from skewfield.studies.flood.stages.comparison import recommend
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.stages.transformation import make_terms
from skewfield.studies.flood.uk.feh import baselines, donor_transfer, error_correlation, log_qmed_1999, log_qmed_2008
from support import reference

STATIONS = synthetic.generate_stations(620, seed=1)
DESCRIPTORS = list(STATIONS.loc[:, "AREA":"FPDBAR"])
SMALL = STATIONS.dropna()[:30].assign(URBEXT2000=0.0).reset_index(drop=True)


def clean(table, maxima=None):
    table = Table(table) if isinstance(table, pd.DataFrame) else read_table(table)
    return clean_stations(table, DESCRIPTORS, ["FPLOC", "FPDBAR", "ASPVAR"], 0.03, True, maxima)


def test_feh_rows_on_the_thesis_stations():
    stations = clean(reference("data/nrfa/stations_thesis_586.csv")).stations
    mspe = {row.name: round(np.mean((row.predicted - np.log(stations.QMED)) ** 2), 4) for row in baselines(stations)}
    assert len(stations) == 580
    assert [mspe[name] for name in ("feh2008", "feh2008_1donor", "feh2008_6donors")] == [0.1266, 0.1059, 0.0932]


def test_feh_2008_reproduces_the_published_estimates():
    stations = pd.read_csv(reference("data/nrfa/stations_v3.1.2.csv"))
    np.testing.assert_allclose(np.exp(log_qmed_2008(stations)), stations.QMED_cd_published, rtol=1e-4)


def test_feh_1999_matches_its_product_form():
    catchment = pd.DataFrame([{"AREA": 100, "SAAR": 1200, "FARL": 0.9, "SPRHOST": 40, "BFIHOST": 0.5}])
    expected = 1.172 * 100 ** (1 - 0.015 * np.log(200)) * 1.2**1.56 * 0.9**2.642 * 0.4**1.211 * 0.0198**0.033
    assert np.exp(log_qmed_1999(catchment)[0]) == pytest.approx(expected)


def test_two_donors_match_the_closed_form_and_twins_share_a_weight():
    errors, (r1, r2, r12) = np.array([9.0, 0.3, -0.2]), error_correlation(np.array([3.0, 4.0, 5.0]))
    adjustment = donor_transfer(errors, np.array([[0.0, 0], [3, 0], [0, 4]]), 2)[0][0]
    assert adjustment == pytest.approx(((r1 - r12 * r2) * 0.3 - (r2 - r12 * r1) * 0.2) / (1 - r12**2))
    assert donor_transfer(errors, np.array([[0.0, 0], [3, 0], [3, 0]]), 2)[0][0] == pytest.approx(r1 * 0.05)


def test_each_dropped_row_has_its_reason_and_assumptions_are_noted():
    table = SMALL.assign(suitability="Pooling").drop(columns="FPLOC")
    table.loc[0, "URBEXT2000"], table.loc[1, "SAAR"], table.loc[2, "suitability"] = 0.03, -9999, "Neither"
    table.loc[3, "URBEXT2000"] = table.loc[4, "centroid_x"] = np.nan
    cleaned = clean(table.rename(columns={"AREA": "area ", "RMED_1D": "rmed-1d"}))
    assert cleaned.dropped.reason.tolist() == ["urban (URBEXT2000 of 0.03 or more)", "no SAAR", "not suitable for QMED"]
    assert table.station[3] in cleaned.notes[0] and table.station[4] in cleaned.notes[1]
    assert cleaned.stations.centroid_y[1] == table.station_y[4]
    assert make_terms(cleaned.stations, {"x1": "log(AREA)", "x18": "FPLOC"}, "t", True).skipped == ["x18"]
    shuffled = clean(table.sample(frac=1, random_state=0)).stations
    pd.testing.assert_frame_equal(shuffled.drop(columns="row"), cleaned.stations.drop(columns="row"))
    with pytest.raises(InputError, match="column 'BFIHOST': 47 is not possible"):
        clean(SMALL.assign(BFIHOST=47))


def test_of_two_gauges_at_one_position_the_longer_record_stays():
    table = SMALL.copy()
    table.loc[[3, 7], ["station_x", "station_y", "n_years"]] = [[3e5, 3e5, 12], [3e5, 3e5, 40]]
    for rows in (table, table[::-1]):
        dropped = clean(rows).dropped
        assert dropped[["station", "reason"]].to_numpy().tolist() == [
            [table.station[3], f"at the position of {table.station[7]}"]
        ]


def test_qmed_is_the_median_of_accepted_maxima():
    years = pd.DataFrame({"water_year": [1990, 1991, 1992, 1993], "flow": [5, 900, 1, 3], "rejected": [0, 1, 0, 0]})
    maxima = SMALL[["station"]][1:].merge(years, how="cross")
    cleaned = clean(SMALL.drop(columns="QMED"), Table(maxima))
    assert (cleaned.stations.QMED == 3).all() and cleaned.dropped.reason.tolist() == ["no QMED"]
    with pytest.raises(InputError, match="already has a maximum"):
        clean(SMALL, Table(maxima.assign(water_year=1990)))


def test_the_nrfa_catalogue_is_read_and_northern_ireland_converted():
    ours = clean(reference("data/nrfa/native/nrfa-station-metadata-2022-11-08.csv")).stations.set_index("station")
    theirs = (
        pd.read_csv(reference("data/nrfa/stations_all_2022.csv"), dtype={"station": str})
        .set_index("station")
        .loc[ours.index]
    )
    assert theirs.northern_ireland.sum() > 20
    np.testing.assert_allclose(ours[["station_x", "station_y"]], theirs[["station_x", "station_y"]], atol=10)
    np.testing.assert_allclose(ours[DESCRIPTORS], theirs[DESCRIPTORS])


def test_the_recommendation_is_made_fold_by_fold():
    rows = [
        ("a", "1", 5.0, True),
        ("b", "1", 4.0, True),
        ("a", "2", 5.0, True),
        ("b", "2", 3.0, False),
        ("c", "2", 0.0, True),
    ]
    variants = pd.DataFrame(rows, columns=["model", "id", "aic", "converged"]).assign(
        predictor="best", select_once=False
    )
    variants.loc[4, "select_once"] = True
    assert recommend(variants).set_index("id").chosen.to_dict() == {"1": "b", "2": "a"}


def test_synthetic_stations_resemble_the_real_ones_but_copy_none():
    real, columns = pd.read_csv(reference("data/nrfa/stations_thesis_586.csv")), [*DESCRIPTORS, "QMED", "n_years"]
    for share in (0.1, 0.5, 0.9):
        np.testing.assert_allclose(STATIONS[columns].quantile(share), real[columns].quantile(share), rtol=0.45)
    assert (STATIONS[columns].corr("spearman") - real[columns].corr("spearman")).abs().mean(axis=None) < 0.12
    made, gauges = (table[["station_x", "station_y"]] for table in (STATIONS, real))
    spacing = [np.median(KDTree(points).query(points, 2)[0][:, 1]) for points in (made, gauges)]
    assert spacing[0] == pytest.approx(spacing[1], rel=0.25)
    assert STATIONS.merge(real.astype({"SAAR": float}), on=["AREA", "SAAR"]).empty
