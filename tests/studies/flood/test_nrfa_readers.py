"""Every file here is made up."""

import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from skewfield import InputError
from skewfield.io import archives
from skewfield.io.table import Table
from skewfield.studies.flood.sources.archive import gather_archive
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.synthetic import generate_stations
from skewfield.studies.flood.uk.nrfa.grid_references import parse_reference
from skewfield.studies.flood.uk.nrfa.sources import (
    read_archive,
    read_catchments,
    read_maxima,
    read_peaks,
    read_time_series,
    source_hash,
)
from support import reference

OPTIONS = {"optional_descriptors": ["FPLOC", "FPDBAR", "ASPVAR"], "max_urban_extent": 0.03, "suitable_only": True}
POSITIONS = ["station_x", "station_y", "centroid_x", "centroid_y"]


def cd3(station=901, area=50, grid="GB", kind="CD3", pooling="NO"):
    return (
        f"[FILE FORMAT]\nTYPE,{kind}\n[END]\n[STATION NUMBER]\n {station}\n[END]\n"
        "[CDS DETAILS]\nNAME,Afon Tŷ\nLOCATION,Mill, upper\n[End]\n"
        f"[DESCRIPTORS]\nIHDTM NGR,{grid}  ,300050,380000\nCENTROID NGR,{grid},301000,381000\nDTM AREA, {area}\n"
        "BFIHOST, .45\nRMED-1D,40\nURBLOC2000,-9.999\n[END]\n"
        f"[SUITABILITY]\nQMED,YES\nPOOLING,{pooling}\n[END]\n[COMMENTS]\nSTATION,A weir, [rebuilt] once\n[END]\n"
    )


def am(*values, station=901, rejected=""):
    lines = "\n".join(values)
    return f"[STATION NUMBER]\n{station}\n[END]\n[AM Rejected]\n{rejected}\n[END]\n[AM Values]\n{lines}\n[END]\n"


def xml(root="FEHCDROMExportedDescriptors", gauge="", bfihost=0.5):
    return (
        f'<?xml version="1.0" encoding="utf-8"?><{root}><CatchmentDescriptors grid="GB" x="400000" y="300000">'
        f'<CatchmentCentroid grid="GB" ngr="SK 01000 02000"/><area>70</area><bfihost>{bfihost}</bfihost>'
        "<bfihost19scaled>0.4</bfihost19scaled><draindens>1.1</draindens><farl2015>0.9</farl2015>"
        f"<urbloc2000>NaN</urbloc2000><fploc>-9999.0</fploc></CatchmentDescriptors>{gauge}</{root.split()[0]}>"
    )


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def stream(kind, *values):
    return json.dumps({"station": {"id": 901.0}, "data-type": {"id": kind}, "data-stream": values})


GAUGE = (
    '<GaugingStation number="0902" name="A"><Usages><Usage type="Pooling" suitable="Yes"/></Usages></GaugingStation>'
)
POINT = "<FEHCDROMExportedDescriptors><PointDDFValues/></FEHCDROMExportedDescriptors>"
RELEASE = {
    "old/901.CD2": cd3(area=1, kind="CD2"),
    "old/901.CD3": cd3(),
    "old/901.AM": am("1 Jan 1990,3", "1 Jan 1991,900", "1 Jan 1992,5", rejected="1990,1990"),
    "new/deep/902.cd3": cd3(902),
    "new/deep/000902-a.XML": xml('FEHDescriptors xmlns="urn:made-up"', GAUGE),
    "new/point.xml": POINT,
    "new/903.am": am("1990-01-01 10:00:00Z,8", station=903),
    "readme.txt": "words",
}


@pytest.fixture
def saved(tmp_path):
    def save(name, content, encoding="utf-8"):
        (file := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return file

    return save


def years_and_flows(file):
    return read_maxima(file).peaks[["water_year", "flow"]].to_numpy().tolist()


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_cd3(saved, encoding, newline):
    row = read_catchments(saved("a.txt", cd3().replace("\n", newline), encoding)).frame.iloc[0]
    assert row[["station", "name", "suitability"]].tolist() == ["901", "Afon Tŷ at Mill, upper", "QMED"]
    assert row[[*POSITIONS, "AREA", "BFIHOST", "RMED_1D"]].tolist() == [300050, 380000, 301000, 381000, 50, 0.45, 40]
    assert np.isnan(row.URBLOC2000)


def test_xml_with_the_2025_descriptors(saved):
    row = read_catchments(saved("my site.xml", xml())).frame.iloc[0]
    assert row[["station", *POSITIONS]].tolist() == ["my site", 400000, 300000, 401000, 302000]
    assert row[["BFIHOST19scaled", "DrainDens", "FARL2015"]].tolist() == [0.4, 1.1, 0.9]
    assert np.isnan(row.FPLOC) and np.isnan(row.URBLOC2000)


def test_grid_references():
    for text, side in {"SD54": 1e4, "sd 51 40": 1e3, "SD512405": 100, "SD 5123 4054": 10, "SD5123240548": 1}.items():
        assert parse_reference(text) == (351232 // side * side, 440548 // side * side, side, False)
    corners = {"SV00": (0, 0), "TQ00": (5e5, 1e5), "NN00": (2e5, 7e5), "HU00": (4e5, 11e5), "J00": (3e5, 3e5)}
    assert {text: parse_reference(text)[:2] for text in corners} == corners
    assert parse_reference("IH405757") == parse_reference("H 405 757") == (240500, 375700, 100, True)
    assert not any(map(parse_reference, ["SD123", "SD 12 3456", "SD123456789012", "ZZ1234", "SI12", "1234"]))


def test_every_way_to_give_an_irish_position_agrees_and_is_converted_once(saved):
    text = "station,easting,northing,grid,ngr,lon,lat\n203999,300050,380000,,,,\na,300050,380000,Ireland,,,\n"
    table = read_catchments(saved("t.csv", text + "b,,,,J 00050 80000,,\nc,,,,,-6.4503,54.6571\nd,300050,380000,,,,\n"))
    xy = table.frame[POSITIONS[:2]].to_numpy()
    from_file = read_catchments(saved("a.cd3", cd3(grid="Ireland"))).frame[POSITIONS[:2]].to_numpy()
    np.testing.assert_array_equal(xy[:3], np.repeat(from_file, 3, axis=0))
    assert np.hypot(*(xy[3] - xy[0])) < 300 and xy[4].tolist() == [300050, 380000]
    again = read_catchments(saved("again.csv", table.frame.to_csv(index=False)))
    np.testing.assert_allclose(again.frame[POSITIONS[:2]], xy)


def test_a_table_without_ids_under_other_spellings(saved):
    table = read_catchments(saved("t.csv", "Grid Reference;area ;rmed-1d\nSD512405;1,5;-9999\nSD5140;2;30\n"))
    assert table.frame.station.tolist() == ["1", "2"] and table.numbers("AREA").tolist() == [1.5, 2]
    assert np.isnan(table.frame.RMED_1D.iloc[0]) and "SD5140" in table.notes[0]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xml", xml(bfihost=47), r"a\.xml, 'BFIHOST': 47 is not possible"),
        ("a.xml", POINT, "point export"),
        ("a.xml", xml()[:-9], "not well-formed"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DTD"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode("utf-16"), "DTD"),
        ("a.cd3", cd3(area="1,5"), "line 14: DTM AREA needs one value"),
        ("a.cd3", cd3()[:-12], "cut short"),
        ("a.cd3", cd3(grid="Mars"), "grid 'Mars' is unknown"),
        ("a.am", am("1 Jan 1990,3"), "file of annual maxima"),
        ("a.json", '{"data": [{"name": "no id"}]}', "not laid out"),
        ("a.csv", "ngr,FARL2015\nSD512405,3\n", r"row 1 \(line 2\), column 'FARL2015': 3 is not possible"),
        ("a.csv", "ngr,AREA\nSD51240,3\n", "not a grid reference"),
        ("a.csv", "lon,lat\n54,-2\n", "swapped"),
        ("a.csv", "station,AREA\n1,2\n", "position"),
        ("a.zip", zipped({"x/1.cd3": cd3(), "x/2.cd3": cd3(2, -5)}), r"a\.zip/x/2\.cd3, 'AREA'"),
        ("a.zip", zipped({"x/a.xml": xml(), "y/a.xml": xml()}), "Rename one"),
        ("a.zip", zipped(RELEASE)[:-30], "not a whole zip"),
        ("a.zip", zipped(RELEASE, zipfile.ZIP_BZIP2), "unusual method"),
        ("a.zip", zipped({"b.zip": zipped({"c.zip": zipped(RELEASE)})}), "nested"),
        ("a.zip", zipped({"a.txt": ""}), "no catchments"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_bad_catchments(saved, name, content, words):
    with pytest.raises(InputError, match=words):
        read_catchments(saved(name, content))


def test_water_years_turn_at_nine_and_rejected_ranges_go(saved):
    values = ["1990-10-01 08:59:00Z,1", "1990-10-01 09:00:00Z,2,-9999.000", "3 Mar 1992,7", "3 Mar 1993,7"]
    file = saved("a.AM", am(*values, "1994-10-01T09:30:00+01:00, .5", rejected="1991,1992"))
    assert years_and_flows(file) == [[1989, 1], [1990, 2], [1993, 0.5]]
    assert read_maxima(file).notes[0].startswith("2 annual maxima are in rejected years")


def test_an_untimed_first_of_october_takes_the_free_year(saved):
    values = ["01 Oct 1990,1", "01 Oct 1991,2", "05 Mar 1992,3", "01 Oct 1992,4", "01 Oct 2000,5"]
    for rows in (values, values[::-1]):
        assert years_and_flows(file := saved("a.am", am(*rows))) == [
            [1989, 1],
            [1990, 2],
            [1991, 3],
            [1992, 4],
            [2000, 5],
        ]
    assert "either year. Taken as: 901 in 2000." in read_maxima(file).notes[1]


def test_local_records_and_api_series(saved):
    assert read_maxima(saved("a.csv", "Flow\n3\n4.5\n")).peaks.to_numpy().tolist() == [["", 1, 3], ["", 2, 4.5]]
    assert years_and_flows(saved("a.csv", "date,flow,rejected\n13/11/1990,3,no\n1992-01-01,9,yes\n")) == [[1990, 3]]
    assert years_and_flows(saved("a.csv", "Water year,flow\n1999/00,3\n")) == [[1999, 3]]
    file = saved("a.json", stream("amax-flow", "1990-02-01T10:00:00", 4.5, "1991-02-01", None))
    assert years_and_flows(file) == [[1989, 4.5]] and "does not show rejected years" in read_maxima(file).notes[0]
    daily = read_time_series(saved("b.json", stream("gdf", "1990-02-01", 2)))
    assert (daily.station, daily.data_type, *daily.values.iloc[0]) == ("901", "gdf", pd.Timestamp("1990-02-01"), 2)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", stream("gdf", "1990-02-01", 2), "type gdf"),
        ("a.am", am("1 Jan 1990,3", "2 Jan 1990,4"), "line 9, 'date': this station already has"),
        ("a.am", am("1 janv 1990,3"), "line 8, 'date': '1 janv 1990' is not a date"),
        ("a.am", am("1 Jan 1990,-3"), "negative"),
        ("a.am", am("1 Jan 1990,3", rejected="1995,1991"), "line 5"),
        ("a.am", am("1 Jan 1990,3", rejected="1989,1989"), "no accepted"),
        ("a.am", am() + "[AM Details]\nYear Type,Calendar Year,Jan\n[END]", "not water years"),
        ("a.csv", "date,flow\n13/13/1990,3\n", "not a date"),
        ("a.csv", "station,flow\n1,3\n", "water_year"),
        ("a.csv", "water_year,flow\n1990.5,3\n", "not a year"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_bad_maxima(saved, name, content, words):
    with pytest.raises(InputError, match=words):
        read_maxima(saved(name, content))


def test_peaks_over_a_threshold(saved):
    text = "[POT Details]\nThreshold, 2.5\n[END]\n[POT Rejected]\n1 Jan 1991,2 Jan 1991\n[END]\n[POT Values]\n"
    (found,) = read_peaks(saved("a.pt", text + "1 Jan 1990,3,1\n1991-01-02 12:00:00Z,4,1\n[END]"))
    assert (found.threshold, found.peaks.flow.tolist(), found.peaks.rejected.tolist()) == (2.5, [3, 4], [False, True])
    text = (
        '"NAME:","A"\n"NUMBER:","901"\n"DATE","STAGE (m)","FLOW (m^3/s)","AMAX ONLY"\n02/03/1990 04:00,1,7,"AMAX ONLY"'
    )
    (found,) = read_peaks(saved("a.CSV", text))
    assert found.peaks.iloc[0].tolist() == [pd.Timestamp("1990-03-02 04:00"), 7, False, True]


def test_a_release_reads_alike_from_a_zip_and_a_folder(saved, tmp_path):
    for name, text in RELEASE.items():
        saved(f"folder/{name}", text)
    for path in (
        tmp_path / "folder",
        saved("r.ZIP", zipped(RELEASE)),
        saved("n.zip", zipped({"r.zip": zipped(RELEASE)})),
    ):
        stations = read_archive(path).stations
        rows = stations.frame[["station", "AREA", "suitability", "QMED", "n_years"]].fillna(-1).to_numpy().tolist()
        assert rows == [["901", 50, "QMED", 4, 2], ["902", 70, "Pooling", -1, -1]]
        for skipped in ("901.CD2", "902.cd3", "point.xml", "readme.txt", "maxima: 902", "descriptors: 903"):
            assert skipped in " ".join(stations.notes)
    other = saved("other.csv", "station,water_year,flow\n901,1990,11\n")
    assert read_archive(path, other).stations.frame.QMED.iloc[0] == 11
    assert read_archive(saved("t.csv", "station,ngr,QMED\n901,SD512405,6\n"), other).stations.frame.QMED.iloc[0] == 6
    before = source_hash(tmp_path / "folder")
    saved("folder/.DS_Store", "x")
    assert source_hash(tmp_path / "folder") == before
    saved("folder/old/901.CD3", cd3(area=51))
    assert source_hash(tmp_path / "folder") != before


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("MOST_MEMBERS", 5, "more than 5"),
        ("MOST_FILE_BYTES", 9000, "big.am is larger"),
        ("MOST_TOTAL_BYTES", 9000, "exp"),
    ],
)
def test_size_limits(saved, monkeypatch, limit, value, words):
    monkeypatch.setattr(archives, limit, value)
    with pytest.raises(InputError, match=words):
        read_archive(saved("r.zip", zipped({**RELEASE, "big.am": " " * 10_000})))


def test_a_zip_writes_nothing(saved, tmp_path):
    file = saved("in/r.zip", zipped({"../901.cd3": cd3()}))
    assert len(read_catchments(file)) == 1 and set(tmp_path.rglob("*")) == {file, file.parent}


def test_cleaning_carries_columns_along_and_drops_no_row_for_them():
    table = generate_stations(30, seed=1).dropna().assign(FARL2015=0.9, SAAR9120=np.nan, DrainDens=-4, feh_pooling=1)
    table.loc[table.index[0], ["FARL2015", "feh_pooling"]] = np.nan, 0
    cleaned = clean_stations(Table(table), [], [], None, False)
    stations = cleaned.stations
    assert len(stations) == len(table) and stations.FARL2015.isna().sum() == (~stations.pooling).sum() == 1
    assert not {"SAAR9120", "DrainDens"} & set(stations) and "DrainDens was left out" in " ".join(cleaned.notes)


def test_a_british_file_loads_no_slow_library(saved):
    code = "import sys; from skewfield.studies.flood.uk.nrfa.sources import *\n"
    code += "read_catchments(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, saved("a.xml", xml())], text=True).split()
    assert not {"pyproj", "scipy", "requests", "geopandas"} & set(loaded)


def test_every_real_sample_is_read():
    readers = {".am": read_maxima, ".pt": read_peaks, ".zip": read_archive}
    folder = reference("data/nrfa/native")
    for file in folder.iterdir():
        assert (read_time_series if "time_series" in file.name else readers.get(file.suffix.lower(), read_catchments))(
            file
        )
    release = folder / "WINFAP-FEH_v3.3.4_sample.zip"
    assert len(read_peaks(release)) == 12
    ours = read_archive(release).stations.frame.set_index("station")
    theirs = pd.read_csv(folder.parent / "stations_v3.1.2.csv", dtype={"station": str}).set_index("station")
    rows, columns = ["10001", "17001"], ["QMED", "LDP", "SAAR"]
    assert len(ours) == 6
    assert ours.n_years["10002"] == theirs.n_years["10002"] - 1  # the older table counts a year that is now rejected
    np.testing.assert_allclose(ours.loc[rows, columns], theirs.loc[rows, columns], rtol=1e-3)


def test_real_water_years_and_station_counts(saved):
    folder = reference("data/nrfa")
    peaks = pd.read_csv(folder / "amax_v14.csv")
    ours = read_maxima(saved("dated.csv", peaks.drop(columns="water_year").to_csv(index=False))).peaks
    expected = peaks.sort_values(["station", "water_year"])
    assert ours.flow.tolist() == expected.flow.tolist()
    differing = expected[ours.water_year.to_numpy() != expected.water_year.to_numpy()]
    assert len(differing) < 5 and differing.date.str.endswith("-10-01").all()
    descriptors = list(generate_stations(40, seed=1).loc[:, "AREA":"FPDBAR"])
    for name, count in {"stations_thesis_586.csv": 580, "stations_v14.csv": 667}.items():
        assert len(clean_stations(gather_archive(folder / name).stations, descriptors, **OPTIONS).stations) == count
