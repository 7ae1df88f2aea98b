import pytest
import yaml

from skewfield import InputError
from skewfield.studies.flood.synthetic import generate_stations
from skewfield.study.studies import plan_studies
from support import ROOT
from workflow.projects import SMALL

STATIONS = generate_stations(60, seed=1).assign(URBEXT2000=0).dropna().astype(object)


def with_cell(column, value):
    stations = STATIONS.copy()
    stations.loc[stations.index[2], column] = value
    return stations


def check(stations, folder, **changes):
    """What a run does before its first job, without the seconds that starting one takes."""
    stations.to_csv(folder / "bad.csv", index=False)
    config = yaml.safe_load((ROOT / "config.yaml").read_text()) | SMALL | {"stations": str(folder / "bad.csv")}
    plan_studies(config | changes).check()


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        (STATIONS.drop(columns="SAAR"), "has no column 'SAAR'"),
        (with_cell("AREA", "12 km2"), "row 3 (line 4), column 'AREA': '12 km2' is not a number"),
        (with_cell("QMED", 0), "row 3 (line 4), column 'QMED': 0 is not possible"),
        (STATIONS.assign(SAAR4170=2 * STATIONS.LDP), "SAAR4170 is collinear with LDP"),
        (with_cell("station", STATIONS.station.iloc[0]), "is repeated from row 1"),
        (STATIONS[:6], "too few rows"),
    ],
)
def test_bad_data_are_found_before_any_job(tmp_path, stations, words):
    with pytest.raises(InputError) as caught:
        check(stations, tmp_path, variants={**SMALL["variants"], "wide": {"terms": ["x10", "x17"]}})
    assert words in str(caught.value) and str(caught.value).startswith(str(tmp_path / "bad.csv"))


def test_bad_data_get_one_message_and_exit_2(fresh):
    with_cell("QMED", -1).to_csv(fresh / "bad.csv", index=False)
    code, output = fresh.attempt("--config", "stations=bad.csv")
    assert code == 2 and "-1 is not possible" in output and output.count("skewfield: bad.csv") == 1
    assert "Traceback" not in output and "Error" not in output and not (fresh / "results").exists()


def test_a_misspelt_key_stops_the_run_with_a_suggestion(fresh):
    code, output = fresh.attempt("--config", "statons=x.csv")
    assert code == 2 and "the key 'statons' is unknown. Did you mean 'stations'?" in output


def test_a_band_that_links_every_station_is_refused(tmp_path):
    with pytest.raises(InputError, match="link every site to every other"):
        check(
            STATIONS, tmp_path, graphs={"delaunay": {"weights": "delaunay"}, "band": {"weights": "distance-band:5e6"}}
        )
