from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skewfield
from skewfield.studies.flood.synthetic import generate_maxima, generate_stations

TABLE = generate_stations(90, seed=4).assign(URBEXT2000=0.0).dropna(subset="QMED").reset_index(drop=True)
# Like a karst stream, this gauge has a quarter of the flood that its descriptors suggest.
ODD = int(TABLE.AREA.sub(100).abs().idxmin())
TABLE.loc[ODD, "QMED"] /= 4
GAUGE = TABLE.loc[ODD]
MAXIMA = generate_maxima(TABLE, 1)
THERE = TABLE[ODD : ODD + 1].drop(columns=["QMED", "n_years", "Lcv", "LSkew"]).assign(station="bridge")
CASES = Path(__file__).parent / "cases"


def qmed(sites, **options):
    return skewfield.qmed(sites, TABLE, amax=MAXIMA, year=2020, **options)


@pytest.mark.parametrize("site", [GAUGE.station, THERE], ids=["by number", "by outlet and area"])
def test_a_gauge_uses_its_own_record_once(site):
    [found] = qmed(site, return_periods=[100])
    assert found["qmed"] == pytest.approx(GAUGE.QMED, rel=0.05) and found["qmed_ungauged"] > 2 * GAUGE.QMED
    assert found["gauge"]["station"] == GAUGE.station and f"--exclude {GAUGE.station}" in found["notes"][0]
    assert "disagree" in str(found["warnings"]) and found["record"]["years"] == GAUGE.n_years
    others = [*found["gauges"], *found["feh2008"]["donors"], *found["pooling"]["members"]]
    assert GAUGE.station not in [each["station"] for each in others]
    assert found["pooling"]["members"][0]["n_years"] == found["single_site"]["years"] == GAUGE.n_years


def test_a_gauge_whose_maxima_are_not_given_uses_the_table_s_summary():
    [with_maxima] = qmed(THERE, return_periods=[100])
    [without] = skewfield.qmed(THERE, TABLE, return_periods=[100], year=2020)
    assert without["qmed"] == pytest.approx(with_maxima["qmed"]) and without["single_site"] is None
    assert without["pooling"]["members"][0]["lcv"] == pytest.approx(GAUGE.Lcv)


def test_an_id_alone_does_not_make_a_site_a_gauge():
    [elsewhere] = qmed(THERE.assign(station=TABLE.station[0], AREA=GAUGE.AREA * 10), return_periods=[100])
    assert elsewhere["record"] is None and elsewhere["gauge"] is None


def test_the_estimate_moves_smoothly_towards_a_gauge_downstream():
    shares = np.linspace(0.25, 1, 76)
    upstream = np.array([GAUGE.centroid_x - GAUGE.station_x, GAUGE.centroid_y - GAUGE.station_y])
    sites = THERE.iloc[[0] * len(shares)].assign(station=[f"s{each:.2f}" for each in shares], AREA=GAUGE.AREA * shares)
    sites[["station_x", "station_y"]] += np.outer(1 - np.sqrt(shares), 2 * upstream)
    sites[["centroid_x", "centroid_y"]] += np.outer(1 - np.sqrt(shares), upstream)
    estimates = qmed(sites)
    by_area = np.log(estimates.params.to_numpy() / shares**0.85)
    assert np.abs(np.diff(by_area)).max() < 0.06 and by_area[-1] < by_area[0] - 0.3
    assert estimates[0]["gauge"] is None and estimates[60]["gauge"]["relation"] == "downstream"
    assert 0.5 < estimates[60]["gauge"]["share"] < 0.9 and "km downstream" in str(estimates.summary())


def test_made_up_catchments_of_every_size_and_kind_get_sane_floods():
    rng = np.random.default_rng(0)
    areas = np.geomspace(0.1, 10_000, 16)
    kinds = TABLE.sample(12, random_state=0)[["station_x", "station_y"]] + 9000
    ranges = {"SAAR": (500, 3000), "FARL": (0.65, 1), "BFIHOST": (0.17, 0.98), "URBEXT2000": (0, 0.6)}
    kinds = kinds.assign(**{name: rng.permutation(np.linspace(*ends, len(kinds))) for name, ends in ranges.items()})
    sites = kinds.merge(pd.DataFrame({"AREA": areas}), how="cross")
    estimates = qmed(sites, return_periods=[2, 10, 100, 1000])
    for key in ("floods", "modelled_floods"):
        floods = np.reshape([[row["flood"] for row in site[key]] for site in estimates], (len(kinds), len(areas), -1))
        assert (np.diff(floods, axis=2) > 0).all() and (floods[:, 1:] > 0.97 * floods[:, :-1]).all()
    assert max(site["fse"] for site in estimates) < 6
    doubts = ("Few gauges", "extrapolation", "out by a factor")
    assert all(any(each in str(site["warnings"]) for each in doubts) for site in estimates if site["fse"] > 2)


def test_dry_years_are_counted_and_the_pooled_curve_is_adjusted_for_them():
    [site] = qmed(CASES / "bourne.csv", record=CASES / "zeros7.csv", return_periods=[100])
    flows = pd.read_csv(CASES / "zeros7.csv").flow
    assert "7 of the record's 20 years" in str(site["warnings"]) and site["pooling"]["members"][0]["n_years"] == 13
    t2, k = site["pooling"]["lcv"], -site["pooling"]["lskew"]
    beta = t2 * k * np.sin(np.pi * k) / (k * np.pi * (k + t2) - t2 * np.sin(np.pi * k))
    two, hundred = (1 + beta / k * (1 - (period * np.mean(flows > 0) - 1) ** -k) for period in (2, 100))
    assert site["floods"][0]["growth_factor"] == pytest.approx(hundred / two)


def test_one_impossible_row_does_not_stop_the_others():
    first, faulty, last = qmed(CASES / "batch.csv")
    assert first["qmed"] > 0 and last["qmed"] > 0 and faulty["qmed"] is None
    assert "row 2 (line 3), column 'BFIHOST': 42 is not possible" in faulty["warnings"][-1]


def test_metres_that_could_be_irish_say_where_they_were_put():
    [assumed] = qmed(CASES / "ni_metres.csv")
    [stated] = qmed(pd.read_csv(CASES / "ni_metres.csv").assign(grid="GB"))
    assert "53.23° N, 4.33° W" in str(assumed["warnings"]) and "grid" not in str(stated["warnings"])


def test_a_return_period_far_beyond_the_data_is_warned_of():
    usual, rare = (qmed(THERE, return_periods=[period])[0] for period in (100, 10_000))
    assert "10,000-year flood is far beyond" in str(rare["warnings"]) and "far beyond" not in str(usual["warnings"])


def test_a_weight_is_the_share_of_a_gauge_s_change_that_reaches_a_site_on_its_river():
    row = int(TABLE.AREA.sub(300).abs().idxmin())
    site = TABLE[row : row + 1].assign(station="above", AREA=0.9 * TABLE.AREA[row])
    [before] = skewfield.qmed(site, TABLE)
    [after] = skewfield.qmed(site, TABLE.assign(QMED=TABLE.QMED * np.where(TABLE.index == row, 1.05, 1)))
    heaviest = before["gauges"][0]
    assert heaviest["station"] == TABLE.station[row]
    assert np.log(after["qmed"] / before["qmed"]) / np.log(1.05) == pytest.approx(heaviest["weight"], abs=0.08)


def test_a_decision_that_sets_the_record_aside_is_the_first_warning():
    [site] = qmed(THERE, decisions={"qmed": {"use": "feh", "reason": "Asked for."}})
    assert "sets aside the site's own" in site["warnings"][1] and "Synthetic" in site["warnings"][0]
