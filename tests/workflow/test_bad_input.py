import pytest

from skewfield.studies.flood.synthetic import generate_stations

STATIONS = generate_stations(60, seed=1).assign(URBEXT2000=0).dropna().astype(object)


def with_cell(column, value):
    stations = STATIONS.copy()
    stations.loc[stations.index[2], column] = value
    return stations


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
def test_bad_data_get_one_message_and_exit_2(fresh, stations, words):
    stations.to_csv(fresh / "bad.csv", index=False)
    fresh.set("variants.wide", {"terms": ["x10", "x17"]})
    code, output = fresh.attempt("--config", "stations=bad.csv")
    assert code == 2 and words in output and output.count("skewfield: bad.csv") == 1
    assert "Traceback" not in output and "Error" not in output and not (fresh / "results").exists()


def test_a_misspelt_key_stops_the_run_with_a_suggestion(fresh):
    code, output = fresh.attempt("--config", "statons=x.csv")
    assert code == 2 and "the key 'statons' is unknown. Did you mean 'stations'?" in output


def test_a_band_that_links_every_station_is_refused(fresh):
    STATIONS.to_csv(fresh / "stations.csv", index=False)
    fresh.set("graphs.band.weights", "distance-band:5000000")
    code, output = fresh.attempt("--config", "stations=stations.csv")
    assert code == 2 and "link every site to every other" in output
