import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import skewfield
from skewfield.cli.main import main
from skewfield.studies.flood.model import saved
from skewfield.studies.flood.synthetic import generate_maxima, generate_stations
from support import reference

TABLE = generate_stations(90, seed=4).assign(URBEXT2000=0.0).dropna(subset="QMED")
SITES = generate_stations(40, seed=9).drop(columns=["QMED"]).assign(URBEXT2000=0.0)[:6]
SITES["station"] = list("abcdef")


@pytest.fixture(scope="module")
def stations(tmp_path_factory):
    path = tmp_path_factory.mktemp("gauges") / "stations.csv"
    TABLE.to_csv(path, index=False)
    return path


def one(stations, site=SITES[:1], **options):
    return skewfield.qmed(site, stations, **options)[0]


def test_an_estimate_hangs_together(stations):
    site = one(stations, return_periods=[100, 2])
    assert site["lower_95"] < site["lower_68"] < site["qmed"] < site["upper_68"] < site["upper_95"]
    law = stats.t(site["degrees_of_freedom"])
    assert np.log(site["upper_95"] / site["qmed"]) == pytest.approx(np.log(site["fse"]) * law.ppf(0.975) / law.std())
    d = SITES.iloc[0]
    equation = 8.3062 * d.AREA**0.851 * 0.1536 ** (1000 / d.SAAR) * d.FARL**3.4451 * 0.046 ** (d.BFIHOST**2)
    assert site["feh2008"]["equation"] == pytest.approx(equation) and site["feh2025"] is None
    median, rare = site["floods"]
    assert (median["flood"], median["upper_95"]) == pytest.approx((site["qmed"], site["upper_95"]))
    t2, k = site["pooling"]["lcv"], -site["pooling"]["lskew"]
    beta = t2 * k * np.sin(np.pi * k) / (k * np.pi * (k + t2) - t2 * np.sin(np.pi * k))
    assert rare["flood"] == pytest.approx(site["qmed"] * (1 + beta / k * (1 - 99**-k)))
    assert site["synthetic"] and "Synthetic" in site["warnings"][0]


def test_a_site_is_the_same_alone_in_a_table_or_from_shuffled_gauges(stations, tmp_path):
    sites = SITES.assign(DPSBAR=SITES.DPSBAR.mask(SITES.station == "c"))
    together = skewfield.qmed(sites, stations, return_periods=[50])
    TABLE[::-1].to_csv(tmp_path / "reversed.csv", index=False)
    for row in (1, 2):
        alone = one(tmp_path / "reversed.csv", sites[row : row + 1], return_periods=[50])
        assert alone["floods"][0] == pytest.approx(together[row]["floods"][0], rel=1e-9)
        assert ("DPSBAR" in alone["descriptors_used"]) == (row == 1)
    assert any("such a catchment: DPSBAR" in warning for warning in together[2]["warnings"])
    bare = one(stations, SITES[:1][["station_x", "station_y", "AREA", "SAAR", "FARL", "BFIHOST"]])
    assert len(bare["descriptors_used"]) == 4 and not any("typical" in warning for warning in bare["warnings"])


def test_an_excluded_gauge_s_record_reaches_nothing(stations, tmp_path):
    gauge = TABLE.station.iloc[3]
    own = TABLE.station == gauge
    TABLE.assign(QMED=TABLE.QMED.mask(own, 9999), Lcv=TABLE.Lcv.mask(own, 0.7)).to_csv(tmp_path / "s.csv", index=False)
    true, spoilt = (one(path, gauge, exclude=gauge, return_periods=[100]) for path in (stations, tmp_path / "s.csv"))
    assert all(true[key] == spoilt[key] for key in ("qmed", "upper_95", "floods", "feh2008", "gauges"))
    assert true["gauge"] is None and true["record"] is None


def test_the_model_is_trained_once_and_again_when_it_must_be(stations, tmp_path, monkeypatch):
    fits, fit = [], saved.fit_covariance
    monkeypatch.setattr(saved, "fit_covariance", lambda *arguments: fits.append(1) or fit(*arguments))
    first = one(stations, cache=tmp_path)
    assert one(stations, cache=tmp_path) == first and one(stations, SITES[1:2], cache=tmp_path) and len(fits) == 1
    for file in tmp_path.glob("*.parquet"):
        file.write_bytes(file.read_bytes()[:100])
    assert one(stations, cache=tmp_path) == first and len(fits) == 2
    assert one(stations, cache=tmp_path, exclude=TABLE.station.iloc[0]) != first and len(fits) == 3


def test_a_local_record_is_combined_by_bayes_s_rule(stations):
    prior = one(stations)
    flows = 2 * prior["qmed"] * np.array([0.7, 0.9, 1, 1.2, 1.8])
    site = one(stations, record=flows)
    degrees, grid = prior["degrees_of_freedom"], np.log(prior["qmed"]) + np.linspace(-3, 3, 20001)
    density = stats.t.pdf(grid, degrees, np.log(prior["qmed"]), np.log(prior["fse"]) / stats.t.std(degrees))
    density *= stats.norm.pdf(grid, np.log(2 * prior["qmed"]), np.log(site["record"]["fse"]))
    below = integrate.cumulative_trapezoid(density, initial=0)
    expected = np.exp(np.interp([0.025, 0.5, 0.975], below / below[-1], grid))
    np.testing.assert_allclose([site["lower_95"], site["qmed"], site["upper_95"]], expected, rtol=1e-3)
    assert site["qmed_ungauged"] == prior["qmed_ungauged"] < site["qmed"]


def test_towns_raise_the_estimate_by_the_urban_factor_alone(stations):
    rural, town = one(stations), one(stations, SITES[:1].assign(URBEXT2000=0.2), year=2000)
    paved, bfi = 0.3 * 1.567 * 0.2, SITES.BFIHOST.iloc[0]
    factor = (1 + paved) ** 1.25 * (1 + paved * (70 / (69.366 - 65.686 * bfi) - 1)) ** 1.33
    assert town["qmed"] / rural["qmed"] == pytest.approx(factor, rel=1e-3) and "heavily" in town["warnings"][-1]


def test_doubtful_sites_are_warned_of_and_none_is_dropped(stations):
    sites = SITES.assign(AREA=[9e4, *SITES.AREA[1:]], SAAR=SITES.SAAR.mask(SITES.station == "b"))
    sites.loc[2, ["station_x", "station_y", "centroid_x", "centroid_y"]] = [9e5, 1e5, np.nan, np.nan]
    vast, incomplete, at_sea, *_ = estimates = skewfield.qmed(sites, stations)
    assert "AREA" in vast["outside_range"] and len(estimates.to_frame()) == 6
    assert incomplete["qmed"] is None and "row 1: no value for SAAR" in incomplete["warnings"][-1]
    assert "no centroid" in at_sea["warnings"][1] and "nearest gauge is" in at_sea["warnings"][-1]


def test_descriptors_that_are_usual_alone_but_not_together_are_warned_of(stations):
    odd = one(stations, SITES[:1].assign(BFIHOST=TABLE.BFIHOST.max(), SPRHOST=TABLE.SPRHOST.max()))
    assert {"BFIHOST", "SPRHOST"} <= set(odd["outside_range"]) and "BFIHOST for its SPRHOST" in str(odd["warnings"])
    assert not any(site["outside_range"] for site in skewfield.qmed(TABLE[:20], stations))


def test_a_town_that_is_not_adjusted_for_is_warned_of(stations):
    old = one(stations, SITES[:1].assign(URBEXT2000=np.nan, URBEXT1990=0.4))
    assert old["uaf"] == 1 and "urban extent of 0.4 but is taken as rural" in old["warnings"][-1]
    new = one(stations, SITES[:1].assign(URBEXT2000=np.nan, URBEXT2015=0.1, BFIHOST19scaled=0.5))
    assert new["uaf"] > new["feh2008"]["uaf"] == 1 and "FEH 2008 takes the catchment as rural" in new["warnings"][-1]


def test_a_doubtful_record_is_warned_of(stations, tmp_path):
    gauge, flows = TABLE.station.iloc[3], one(stations)["qmed"] * np.linspace(0.8, 1.2, 9)
    assert "disagree" not in str(one(stations, record=flows)["warnings"])
    assert "disagree" in str(one(stations, record=1000 * flows)["warnings"])
    assert "replaces its own" in str(one(stations, gauge, record=flows)["warnings"])
    pd.DataFrame({"station": 7, "water_year": range(2000, 2009), "flow": flows}).to_csv(tmp_path / "r.csv", index=False)
    with pytest.warns(skewfield.DataWarning, match="station 7, and was taken as"):
        assert "that of station 7, not a" in str(one(stations, record=tmp_path / "r.csv")["warnings"])


def test_a_station_s_number_may_be_padded_with_zeros(stations):
    gauge = TABLE.station.iloc[3]
    assert one(stations, f"00{gauge}", exclude=f"0{gauge}") == one(stations, gauge, exclude=gauge)


def test_one_catchment_as_the_stations_and_one_name_for_two_outputs_are_refused(stations, tmp_path, capsys):
    SITES[:1].to_csv(site := tmp_path / "site.csv", index=False)
    with pytest.raises(skewfield.InputError, match="holds one catchment"):
        one(site)
    out = str(tmp_path / "out.html")
    assert main(["qmed", str(site), "--stations", str(stations), "--csv", out, "--html", out]) == 2
    assert "both write" in capsys.readouterr().err


def test_a_fuller_sheet_is_printed_smaller(stations, tmp_path):
    zooms = []
    for periods in ([], range(2, 30)):
        (page,) = skewfield.write_audit_sheets(skewfield.qmed(SITES[:1], stations, return_periods=periods), tmp_path)
        zooms.append(float(page.read_text().partition("zoom: ")[2].partition(";")[0]))
    assert zooms[0] == 0.94 and zooms[1] < 0.82


def test_the_gauges_and_their_maxima_may_be_data_frames(stations):
    from_file, from_frame = one(stations), one(TABLE)
    assert from_frame["qmed"] == pytest.approx(from_file["qmed"], rel=1e-9)
    assert one(TABLE, TABLE.station.iloc[3])["gauge"]["station"] == TABLE.station.iloc[3]
    bare, maxima = TABLE.drop(columns=["Lcv", "LSkew"]), generate_maxima(TABLE, 1)
    assert one(bare, return_periods=[100], amax=maxima)["pooling"]["total_years"] >= 500
    with pytest.raises(skewfield.InputError, match="nowhere is neither a file nor a station of the stations"):
        one(TABLE, "nowhere")
    with pytest.raises(skewfield.InputError, match="the annual maxima has no column 'station'"):
        one(TABLE, amax=maxima[:5].drop(columns="station"))


def test_params_are_each_catchment_s_qmed_under_a_label_of_its_own(stations):
    estimates = skewfield.qmed([SITES[:2].assign(SAAR=[SITES.SAAR.iloc[0], np.nan]), SITES[:1]], stations)
    expected = pd.Series([estimates[0]["qmed"], np.nan, estimates[2]["qmed"]], ["a", "b", "a (2)"], name="qmed")
    pd.testing.assert_series_equal(estimates.params, expected)
    assert estimates.converged and estimates.summary().count("no value for SAAR") == 1
    assert any("no value for SAAR" in warning for warning in estimates.warnings)
    assert [label.get_text() for label in estimates.plot().axes[0].get_yticklabels()] == ["a", "a"]


def test_a_saved_result_makes_the_same_sheets_without_the_gauges_table(stations, tmp_path):
    estimates = skewfield.qmed(SITES[:1], stations, return_periods=[100], record=[10, 14, 30])
    estimates.save(tmp_path / "estimates.parquet")
    loaded = skewfield.load(tmp_path / "estimates.parquet")
    assert loaded.network is None and list(loaded.gauge_centroids) == ["centroid_x", "centroid_y"]
    (before,) = skewfield.write_audit_sheets(estimates, tmp_path / "before")
    (after,) = skewfield.write_audit_sheets(loaded, tmp_path / "after")
    assert after.read_bytes() == before.read_bytes()


def test_growth_curves_from_a_file_of_maxima(tmp_path):
    TABLE.drop(columns=["Lcv", "LSkew"]).to_csv(bare := tmp_path / "bare.csv", index=False)
    with pytest.raises(skewfield.InputError, match="--amax"):
        one(bare, return_periods=[100])
    generate_maxima(TABLE, 1).to_csv(tmp_path / "amax.csv", index=False)
    assert one(bare, return_periods=[100], amax=tmp_path / "amax.csv")["pooling"]["total_years"] >= 500


def test_the_command_writes_every_form_and_text_stays_text(stations, tmp_path, capsys):
    sites = SITES[:3].assign(station=["../x", "<script>", "A/../X"], name=["=1+1", "a_b & 5%", ""])
    sites.to_csv(tmp_path / "sites.csv", index=False)
    command = ["qmed", str(tmp_path / "sites.csv"), "--stations", str(stations), "--return-periods", "2", "100"]
    assert main([*command, "--json", "--csv", str(tmp_path / "out.csv"), "--html", str(tmp_path / "sheets")]) == 0
    printed, table = json.loads(capsys.readouterr().out), pd.read_csv(tmp_path / "out.csv")
    assert table.q100.tolist() == pytest.approx([site["floods"][1]["flood"] for site in printed])
    assert table.name[0] == "'=1+1" and (table.data == "synthetic").all()
    pages = {file.name: file.read_text() for file in tmp_path.rglob("*.html")}
    assert pages.keys() == {"x.html", "script.html", "A_X.html"}
    assert "&lt;script&gt; a_b &amp; 5%" in pages["script.html"] and "<script" not in pages["script.html"]
    assert all(
        page.count('role="img"') == 2 and "not an approved" in page and "nan" not in page for page in pages.values()
    )
    assert main(command) == 0 and "Pooling group (FEH 2008)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--return-periods", "1"], "return period of 1"),
        (["--exclude", "nowhere"], "no station nowhere"),
        (["--year", "25"], "year 25"),
    ],
)
def test_bad_options_exit_2(stations, capsys, options, words):
    assert main(["qmed", TABLE.station.iloc[0], "--stations", str(stations), *options]) == 2
    assert words in capsys.readouterr().err


def test_a_real_catchment_file_against_its_own_gauge():
    data = reference("data/nrfa")
    file, table = data / "native/072007-brock-at-upstream-of-a6.xml", data / "stations_v14.csv"
    site = one(table, file, exclude=72007, return_periods=[100], amax=data / "amax_v14.csv")
    assert site["lower_95"] < pd.read_csv(table, index_col="station").QMED[72007] < site["upper_95"]
    assert "BFIHOST19" in site["descriptors_used"] and not site["warnings"]
