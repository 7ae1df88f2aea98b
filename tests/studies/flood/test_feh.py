import numpy as np
import pandas as pd
import pytest

from skewfield import InputError
from skewfield.studies.flood.synthetic import generate_stations
from skewfield.studies.flood.uk import feh, urban
from skewfield.studies.flood.uk.baselines import baseline_predictions
from support import reference

OLDER = generate_stations(80, seed=5).dropna().reset_index(drop=True)
STATIONS = OLDER.assign(
    SAAR9120=1.05 * OLDER.SAAR, FARL2015=OLDER.FARL, BFIHOST19scaled=0.95 * OLDER.BFIHOST, URBEXT2015=OLDER.URBEXT2000
)
STATIONS.loc[::5, ["URBEXT2000", "URBEXT2015"]] = 0.2
SITES, GAUGES = STATIONS[:15], STATIONS[15:]
TOWN = pd.DataFrame([{"URBEXT2000": 0.2, "BFIHOST": 0.6, "URBEXT2015": 0.25, "BFIHOST19scaled": 0.55}])


def test_feh_2025_with_towns_reproduces_the_published_estimates():
    stations = pd.read_csv(reference("data/nrfa/stations_v14.csv"))
    factors, editions = urban.urban_adjustment(stations, 2025)
    estimates = np.exp(feh.log_qmed_2025(stations)) * factors
    assert len(stations) == 902 and set(editions) == {"2025"}
    assert [float(f"{value:.3g}") for value in estimates] == stations.QMED_cd_published.tolist()


@pytest.mark.parametrize(
    ("edition", "donors", "equation", "terms", "fse"),
    [
        (1999, 1, feh.log_qmed_1999, (0.4598, 0.02, 0.4785), 1.55),
        (2008, 6, feh.log_qmed_2008, (0.4598, 0.02, 0.4785), 1.43),
        (2025, 8, feh.log_qmed_2025, (0.4814, 0.0333, 0.461), 1.5),
    ],
)
def test_donors_match_a_slow_loop(edition, donors, equation, terms, fse):
    def correlation(km):
        return terms[0] * np.exp(-terms[1] * km) + (1 - terms[0]) * np.exp(-terms[2] * km)

    allowed = np.random.default_rng(0).uniform(size=(len(SITES), len(GAUGES))) < 0.7
    result = feh.with_donors(edition, SITES, GAUGES, donors, allowed)
    if edition != 2025:
        allowed = allowed & (GAUGES.URBEXT2000 < 0.03).to_numpy()
    rural = GAUGES.QMED / (urban.adjustment_factor("2025", GAUGES) if edition == 2025 else 1)
    errors = np.log(rural.to_numpy()) - equation(GAUGES)
    sites, gauges = ((table.centroid_x + 1j * table.centroid_y).to_numpy() / 1000 for table in (SITES, GAUGES))
    for row, site in enumerate(sites):
        km = np.abs(gauges - site)
        nearest = [gauge for gauge in np.argsort(km) if allowed[row, gauge]][:donors]
        with_site = correlation(km[nearest])
        weights = np.linalg.solve(correlation(np.abs(gauges[nearest, None] - gauges[nearest])), with_site)
        assert result.positions[row].tolist() == nearest
        np.testing.assert_allclose([result.km[row], result.weights[row]], [km[nearest], weights], atol=1e-12)
        assert result.adjusted[row] == pytest.approx(equation(SITES)[row] + weights @ errors[nearest])
        assert result.deviation[row] == pytest.approx(np.log(fse) * np.sqrt(1 - weights @ with_site))


def test_neither_order_nor_batch_changes_a_site_even_with_tied_donors(monkeypatch):
    gauges = pd.concat([GAUGES, GAUGES.assign(station=GAUGES.station + "b", QMED=2 * GAUGES.QMED)])
    together = feh.with_donors(2025, SITES, gauges, 3).adjusted
    assert feh.with_donors(2025, SITES[4:5], gauges[::-1], 3).adjusted[0] == together[4]
    monkeypatch.setattr("skewfield.studies.flood.baselines.donors._DISTANCES_AT_ONCE", 300)
    np.testing.assert_array_equal(feh.with_donors(2025, SITES[::-1], gauges, 3).adjusted[::-1], together)


def test_gaps_give_nan_and_donors_may_run_out():
    sites, gauges = SITES[:3].copy(), GAUGES[:3].reset_index(drop=True)
    sites.loc[0, "SAAR9120"] = sites.loc[1, "centroid_x"] = gauges.loc[0, "QMED"] = np.nan
    result = feh.with_donors(2025, sites, gauges, 8)
    assert np.isnan(result.equation).tolist() == [True, False, False]
    assert np.isnan([result.adjusted, result.deviation]).tolist() == [[True, True, False]] * 2
    assert sorted(result.positions[2]) == [-1] * 6 + [1, 2]
    assert result.adjusted[2] == pytest.approx(feh.with_donors(2025, sites, gauges[1:], 2).adjusted[2])
    assert feh.with_donors(2025, sites, gauges[:0], 8).adjusted[2] == result.equation[2]
    assert np.isnan(feh.with_donors(2025, OLDER, OLDER, 8).adjusted).all()
    with pytest.raises(InputError, match="FEH edition '2020'"):
        feh.with_donors(2020, sites, gauges, 1)


def test_no_flood_of_a_fold_reaches_its_baselines():
    folds = np.arange(len(STATIONS)) % 4
    altered = STATIONS.assign(QMED=STATIONS.QMED * np.where(folds == 0, 5, 1))
    before, after = (baseline_predictions(table, folds) for table in (STATIONS, altered))
    held_out = before.id.isin(STATIONS.station[folds == 0])
    assert (before.predicted == after.predicted)[held_out].all()
    assert (before.predicted != after.predicted)[~held_out & (before.model == "feh2025_8donors")].any()


def test_the_2025_baselines_need_every_station_and_put_the_towns_back():
    rows = {row.name: row.predicted for row in feh.baselines(STATIONS)}
    rural = feh.with_donors(2025, STATIONS[:1], STATIONS[1:], 8).adjusted[0]
    assert rows["feh2025_8donors"][0] == pytest.approx(rural + np.log(urban.adjustment_factor("2025", STATIONS)[0]))
    gappy = STATIONS.assign(FARL2015=STATIONS.FARL2015[1:])
    assert set(rows) - {row.name for row in feh.baselines(gappy)} == {"feh2025", "feh2025_8donors"}


def test_urban_gauges_change_no_row_but_the_one_that_takes_them_as_donors():
    rural = ~feh.is_urban(STATIONS)
    alone = {row.name: row.predicted for row in feh.baselines(STATIONS[rural])}
    among = {row.name: row.predicted[rural] for row in feh.baselines(STATIONS, compared=rural)}
    assert (among.pop("feh2025_8donors_all") != alone["feh2025_8donors"]).any()
    np.testing.assert_equal(among, alone)


def test_the_adjusted_2008_rows_are_exact_where_towns_are_the_only_error():
    factors, _ = urban.urban_adjustment(STATIONS, None)
    built = STATIONS.assign(QMED=np.exp(feh.log_qmed_2008(STATIONS)) * factors)
    errors = {row.name: np.abs(row.predicted - np.log(built.QMED)).max() for row in feh.baselines(built)}
    assert max(errors[f"feh2008{donors}_urban"] for donors in ("", "_1donor", "_6donors")) < 1e-12
    assert errors["feh2008_6donors"] > 0.1


@pytest.mark.parametrize(("station", "by_ukfe"), [(38007, 4.56), (39005, 8.24)])
def test_feh_2025_with_urban_donors_agrees_with_ukfe(station, by_ukfe):
    gauges = pd.read_csv(reference("data/nrfa/stations_v14.csv"))
    site = gauges[gauges.station == station]
    rural = feh.with_donors(2025, site, gauges[gauges.station != station], 8).adjusted
    assert np.exp(rural) * urban.adjustment_factor("2025", site) == pytest.approx(by_ukfe, rel=0.003)


@pytest.mark.parametrize(
    ("edition", "factor", "lcv", "lskew"),
    [
        ("2010", 1.2**0.37 * 1.141**2.16, 0.5547**0.2, 1.1545**0.2),
        ("WINFAP 4", 1.09402**1.25 * (0.90598 + 6.5814 / 29.9544) ** 1.33, 0.68654**0.3134, 1.096017**0.3134),
        ("2025", 1.075**1.8838 * (0.925 + 5.25 / 31.9664) ** 3.52, 0.5269**0.25, 1),
    ],
)
def test_urban_adjustments_match_worked_values(edition, factor, lcv, lskew):
    assert urban.adjustment_factor(edition, TOWN)[0] == pytest.approx(factor)
    built = urban.urbanise(edition, TOWN, 0.2, 0.1)
    np.testing.assert_allclose(np.ravel(built), [0.2 * lcv, 1.1 * lskew - 1])
    np.testing.assert_allclose(np.ravel(urban.deurbanise(edition, TOWN, *built)), [0.2, 0.1])


def test_an_extent_is_unchanged_in_the_year_of_its_map():
    for year in (2000, 2015):
        assert urban.expansion_factor(f"URBEXT{year}", year) == pytest.approx(1, abs=1e-3)


def test_each_site_gets_the_newest_adjustment_it_can():
    sites = pd.concat([TOWN.assign(URBEXT2015=0.9, BFIHOST19scaled=0.95), TOWN.iloc[:, :3], TOWN[["BFIHOST"]]])
    factors, editions = urban.urban_adjustment(sites, 2030)
    assert editions.tolist() == ["2025", "WINFAP 4", "none"]
    assert factors.tolist() == [10, urban.adjustment_factor("WINFAP 4", TOWN, 2030)[0], 1]
