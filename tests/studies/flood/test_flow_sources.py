"""USGS peaks, flow series, Caravan and joined tables. Every file is made up, unless it is read by `reference`."""

import os
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest

from skewfield import FlowOptions, InputError, read_archive, read_catchments, read_maxima
from skewfield.io import archives
from skewfield.io.table import Table
from skewfield.studies.flood.sources.archive import gather_archive, is_release
from skewfield.studies.flood.sources.files import data_hash
from skewfield.studies.flood.sources.ids import matching_ids
from support import reference

pytestmark = pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")

CFS = 0.028316846592


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        file = tmp_path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(content if isinstance(content, str) else content.to_csv(index=False), encoding="utf-8")
        return file

    return save


def said(read):
    return " ".join(read.notes)


def by_year(maxima):
    return dict(zip(maxima.peaks["water_year"], maxima.peaks["flow"], strict=True))


def rdb(*peaks, site="00123456"):
    """Each peak is its date, flow and codes, with spaces between."""
    lines = ["# A comment", "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tgage_ht", "5s\t15s\t10d\t8s\t33s\t8s"]
    lines += ["\t".join(["USGS", site, *[*peak.split(" "), "", ""][:3], "4.2"]) for peak in peaks]
    return "\n".join(lines) + "\n"


def series(first="2000-10-01", last="2003-09-30", step="D", seed=0):
    moments = pd.date_range(first, last, freq=step)
    return pd.DataFrame({"date": moments, "flow": np.random.default_rng(seed).lognormal(size=len(moments)).round(4)})


def test_usgs_years_end_in_september_and_dates_may_be_partial(saved):
    peaks = ["1990-09-30 100", "1990-10-01 200", "1992-12-00 300 Bd", "1995-00-00 400 Bm", "1997 0"]
    peaks += ["1999-03-01 600", "1999-00-00 700", "2003-01-01 10", "2003-02-01 20"]
    maxima = read_maxima(saved("peak", rdb(*peaks)))
    expected = {1990: 100, 1991: 200, 1993: 300, 1995: 400, 1997: 0, 1999: 600, 2000: 700, 2003: 20}
    assert by_year(maxima) == pytest.approx({year: flow * CFS for year, flow in expected.items()})
    assert set(maxima.peaks["station"]) == {"00123456"} and maxima.flow_kind == "instantaneous peaks"
    assert "3 with no month" in said(maxima) and "1 with a peak at least as large" in said(maxima)


def test_every_usgs_code_is_counted_and_some_peaks_are_left_out(saved):
    codes = ["1", "2", "3", "4", "5", "6", "7", "8", "9", "A", "Bd", "Bm", "C", "F", "O", "R", "Z", "2,7"]
    file = saved("p.txt", rdb(*(f"{1950 + at}-05-01 100 {code}" for at, code in enumerate(codes)), "1980-05-01"))

    def codes_left_out(maxima):
        return [[*codes, "stage"][min(year - 1950, len(codes))] for year in maxima.left_out["water_year"]]

    maxima = read_maxima(file)
    assert codes_left_out(maxima) == ["3", "6", "7", "C", "O", "2,7", "stage"]
    for code in codes[:-1]:
        assert f"{2 if code == '7' else 1} with code {code}," in said(maxima)
    assert codes_left_out(read_maxima(file, FlowOptions(keep_altered=True))) == ["3", "7", "O", "2,7", "stage"]


def test_usgs_stations_read_alike_from_a_file_a_folder_a_zip_and_a_table(saved, tmp_path):
    first = rdb("1990-03-01 100", "1991-03-01 300 2,5")
    second = rdb("1990-11-01 50", site="09876543")
    files = [saved("many/a.txt", first), saved("many/deep/b.rdb", second), saved("many/README.txt", "Some peaks.")]
    with zipfile.ZipFile(tmp_path / "many.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    table = pd.read_csv(saved("one.txt", first + second.splitlines()[-1]), sep="\t", comment="#", dtype=str)[1:]
    sources = [tmp_path / name for name in ("one.txt", "many", "many.zip")]
    for source in (*sources, files[:2], saved("t.csv", table), Table(table), saved("two.txt", first + second)):
        peaks = read_maxima(source).peaks
        assert peaks["station"].tolist() == ["00123456", "00123456", "09876543"]
        assert peaks["flow"].tolist() == pytest.approx([100 * CFS, 300 * CFS, 50 * CFS])


@pytest.mark.parametrize(("flow", "stage"), [("3,640", "4.2"), ("3.640", "4,2")])
def test_usgs_flows_with_a_spreadsheets_thousands(saved, flow, stage):
    text = rdb(f"1990-03-01 {flow} 2,5", "1991-03-01 980").replace("4.2", stage)
    assert by_year(read_maxima(saved("p.txt", text))) == pytest.approx({1990: 3640 * CFS, 1991: 980 * CFS})


def test_the_real_usgs_file():
    file = reference("data/floods/usgs_peaks_01594440.txt")
    maxima = read_maxima(file)
    flows = pd.read_csv(file, sep="\t", comment="#")["peak_va"][1:].astype(float)
    assert by_year(maxima) == pytest.approx(dict(zip(range(2000, 2020), flows * CFS, strict=True)))
    assert "20 with code 5" in said(maxima)


def test_usgs_daily_values_with_ice(saved):
    days = series(last="2001-09-30")
    lines = ["agency_cd\tsite_no\tdatetime\t7_00060_00003\t7_00060_00003_cd", "5s\t15s\t20d\t14n\t10s"]
    lines += [f"USGS\t0042\t{day:%F}\t{'Ice' if day.day == 9 else flow}\tA" for day, flow in days.to_numpy()]
    maxima = read_maxima(saved("dv", "\n".join(lines)))
    assert by_year(maxima) == pytest.approx({2000: days["flow"][days["date"].dt.day != 9].max() * CFS})
    assert maxima.flow_kind == "daily means"


@pytest.mark.parametrize("seed", range(4))
def test_maxima_of_a_series_with_gaps_match_a_slow_count(seed):
    random = np.random.default_rng(seed)
    month = int(random.integers(1, 13))
    share = random.uniform(0.85, 0.97)
    parts = [series("1967-03-05", "1973-08-20", seed=seed + at).assign(site_no=f"0{at}") for at in range(2)]
    rows = pd.concat(parts).sample(frac=0.93, random_state=seed)
    years = {}
    for moment, flow, station in rows.to_numpy():
        years.setdefault((station, moment.year - (moment.month < month)), []).append(flow)
    expected = {
        (station, year): max(flows)
        for (station, year), flows in years.items()
        if len(flows) >= share * (date(year + 1, month, 1) - date(year, month, 1)).days
    }
    if not expected:
        with pytest.raises(InputError, match="no water year has"):
            read_maxima(Table(rows), FlowOptions(month, share))
        return
    maxima = read_maxima(Table(rows), FlowOptions(month, share))
    assert {(station, year): flow for station, year, flow in maxima.peaks.to_numpy()} == expected
    assert set(map(tuple, maxima.left_out[["station", "water_year"]].to_numpy())) == years.keys() - expected.keys()


def test_incomplete_years_are_named_and_so_is_a_great_flood_in_one():
    days = series(last="2004-11-30").set_index("date")
    days.loc["2001-10-01":"2002-09-30", "flow"] = -999
    days.loc["2004-11-02", "flow"] = 500
    maxima = read_maxima(Table(days.reset_index()))
    assert list(by_year(maxima)) == [2000, 2002, 2003]
    for words in ("left out: 2001/02, 2004/05.", "underestimated: 2004/05.", "365 flows below zero", "at least 90%"):
        assert words in said(maxima)


@pytest.mark.parametrize(("wettest_day", "months"), [(15, ["October"]), (130, ["October"]), (270, ["March", "April"])])
def test_the_default_water_year_does_not_cut_the_flood_season(wettest_day, months):
    days = series(last="2008-09-30")
    days["flow"] *= np.exp(2 * np.cos(2 * np.pi * (days["date"].dt.day_of_year - wettest_day) / 365))
    assert any(f"from 1 {month}" in said(read_maxima(Table(days))) for month in months)
    assert "from 1 October" in said(read_maxima(Table(days), FlowOptions("oct")))


def test_every_layout_of_a_series_gives_the_same_maxima(saved, tmp_path):
    days = series(last="2002-09-30")
    when = days["date"].dt
    expected = {2000: days["flow"][:365].max(), 2001: days["flow"][365:].max()}
    saved("each/A1.csv", days)
    layouts = [
        tmp_path / "each",
        saved("wide.csv", days.rename(columns={"flow": "A1"}).assign(B2=1)),
        saved(
            "parts.csv", pd.DataFrame({"id": "A1", "YYYY": when.year, "MM": when.month, "DD": when.day, "Q": days.flow})
        ),
        saved("years.csv", days.assign(gauge_id="A1", water_year=when.year)),
        [saved("early.csv", days[:400].assign(site="A1")), saved("late.csv", days[390:].assign(site="A1"))],
    ]
    for layout in layouts:
        peaks = read_maxima(layout).peaks.query("station == 'A1'")
        assert dict(zip(peaks["water_year"], peaks["flow"], strict=True)) == expected


def test_finer_flows_are_instantaneous_unless_the_user_says(saved):
    hours = series(last="2001-09-30", step="8h")
    apart = hours.assign(date=hours["date"].dt.date, time=hours["date"].dt.strftime("%I:%M %p"))
    when = hours["date"].dt
    in_parts = pd.DataFrame({"YYYY": when.year, "MM": when.month, "DD": when.day, "hh": when.hour, "mm": 0})
    for table in (hours, apart, in_parts.assign(qobs=hours["flow"])):
        maxima = read_maxima(Table(table))
        assert by_year(maxima) == {2000: hours["flow"].max()} and maxima.flow_kind == "instantaneous peaks"
    assert read_maxima(Table(series()), FlowOptions(kind="instantaneous")).flow_kind == "instantaneous peaks"
    assert (
        gather_archive(saved("s.csv", "station,qmed\n1,2\n"), flows=FlowOptions(kind="daily")).flow_kind
        == "daily means"
    )
    with pytest.raises(InputError, match="daily flows at A and finer ones at B"):
        read_maxima(Table(pd.concat([series().assign(station="A"), hours.assign(station="B")])))


@pytest.mark.parametrize(
    ("column", "units", "flow"),
    [
        ("flow_cfs", None, 864 * CFS),
        ("Peak flow (ft³/s)", "l/s", 864 * CFS),
        ("Discharge [m^3/s]", "cfs", 864),
        ("Q", "L/s", 0.864),
        ("flow", "ML/day", 10),
        ("peak", "m3/day", 0.01),
        ("streamflow", "mm/day", 500),
    ],
)
def test_units_come_from_the_name_and_else_from_the_option(saved, column, units, flow):
    stations = saved("s.csv", "gauge_id,area_km2\n007,50\n")
    maxima = gather_archive(
        stations, saved("m.csv", f"site_no,year,{column}\n7,1990,864\n"), FlowOptions(units=units)
    ).maxima
    assert maxima.peaks.to_numpy().tolist() == [["007", 1990, pytest.approx(flow)]]


def test_a_qmed_in_other_units_is_converted_or_noticed(saved):
    maxima = saved("m.csv", "station,year,flow\n1,1990,2.8\n")
    archive = gather_archive(saved("s.csv", "station,qmed_cfs\n1,100\n"), maxima)
    assert archive.stations.numbers("qmed") == pytest.approx([100 * CFS]) and not archive.maxima.notes
    assert "typically 0.028 times" in said(gather_archive(saved("s.csv", "station,qmed\n1,100\n"), maxima).maxima)


def test_the_time_of_a_peak_is_not_taken_for_its_date(saved):
    assert by_year(read_maxima(saved("m.csv", "year,time,flow\n1990,06:30,4\n"))) == {1990: 4}


def test_calendar_years_are_named_as_the_cause(saved):
    file = saved("c.csv", "date,flow\n2005-12-15,60\n2006-01-15,67\n2007-10-01,59\n")
    with pytest.raises(InputError, match=r"row 2 .* calendar years.* --water-year-start 1 "):
        read_maxima(file)
    assert by_year(read_maxima(file, FlowOptions(water_year_start=1))) == {2005: 60, 2006: 67, 2007: 59}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (series()[["flow"]], "looks like a flow series.* Add a column 'date'"),
        (series(last="2001-03-31"), "the fullest has 50%.* --completeness"),
        (pd.concat([series(), series(seed=1)]), "row 1096 .* another flow for this time"),
        (series(step="MS"), "Many years have several rows"),
        (series().rename(columns={"flow": "flow_mm_day"}), "no catchment area"),
        ("date,value\n1990-01-01,3\n", "columns are date, value. Rename"),
        ("date,q,peak\n1990-01-01,3,4\n", "several columns of flows"),
        (rdb("1990-03-01 100 6"), "no peak that can be used.* --keep-altered"),
        (rdb("1990-13-01 100"), r"line 4\), column 'peak_dt': '1990-13-01' is not a date"),
        (rdb("1990-03-01 lots"), "column 'peak_va': 'lots' is not a number"),
        (rdb("1990-03-01 100", "1991-03-01 7200")[:-8], "line 5: 4 cells"),
        (rdb(), "no peaks in it"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_flows(saved, content, words):
    with pytest.raises(InputError, match=words):
        read_maxima(saved("bad.csv", content))


@pytest.mark.parametrize("given", [{"water_year_start": 13}, {"completeness": 90}, {"units": "m"}, {"kind": "hourly"}])
def test_bad_options(given):
    with pytest.raises(InputError, match=str(*given.values())):
        FlowOptions(**given)


def test_files_of_maxima_may_not_repeat_a_year_or_mix_kinds(saved):
    files = [saved(name, "station,year,flow\n1,1990,3\n") for name in ("a.csv", "b.csv")]
    with pytest.raises(InputError, match=r"a.csv and .*b.csv both give station 1 a maximum for 1990"):
        read_maxima(files)
    with pytest.raises(InputError, match="flows of one kind"):
        read_maxima([saved("peaks.txt", rdb("1990-03-01 100")), saved("daily.csv", series())])


def test_ids_match_only_where_one_station_is_meant():
    assert matching_ids(
        ["1013500", "10002", "USGS-0042", "5bb001"], ["01013500", "camelsgb_10002", "42", "05BB001"]
    ) == {
        "1013500": "01013500",
        "10002": "camelsgb_10002",
        "USGS-0042": "42",
        "5bb001": "05BB001",
    }
    assert not matching_ids(["7"], ["07", "007"])
    assert not matching_ids(["7", "07"], ["7"])
    assert not matching_ids(["7"], ["camels_7", "hysets_7"])
    assert not matching_ids(["lamah_7"], ["camelsgb_7"])


def test_tables_are_joined_by_id_each_with_its_own_decimal_mark(saved, tmp_path):
    files = [
        saved("t/a.csv", "station,name,lon,lat,area_km2\n01,Mill,10,50,12.5\n02,Ford,11,51,30\n03,Weir,12,52,7\n"),
        saved("t/b.csv", "gauge_id;name;slope;rock;Area_km2\n3;The weir;0,25;chalk;7\n1;;1,5;clay;12,5\n"),
    ]
    saved("t/flows.csv", "site_no,year,flow\n1,1990,4\n2,1990,6\n")
    for source in (files, tmp_path / "t"):
        table = read_catchments(source)
        assert table.labels("rock").tolist() == ["clay", None, "chalk"]
        assert table.labels("name").tolist() == ["Mill", "Ford", "Weir"]
        np.testing.assert_array_equal(table.numbers("slope"), [1.5, np.nan, 0.25])
        assert "b.csv lacks 1 of the 3 stations, which have gaps in its columns: 02." in said(table)
    np.testing.assert_array_equal(read_archive(tmp_path / "t").stations.frame["QMED"], [4, 6, np.nan])
    assert not is_release(tmp_path / "t")
    regions = read_catchments([files[0], saved("c.csv", "station,lon,lat,area_km2\n04,13,53,9\n")])
    assert regions.numbers("AREA").tolist() == [12.5, 30, 7, 9] and "lacks" not in said(regions)


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ("id,slope\n2,5\n1,4\n", r"b.csv, row 2 \(line 3\), column 'slope': station 1 has 4 here, but 3 in .*a.csv"),
        ("id,rain\n2,5\n1,wet\n", r"b.csv, row 2 \(line 3\), column 'rain': 'wet' is not a number"),
        ("id,rain\n1,5\n1,6\n", "repeated"),
        ("id,rain\nX,5\n", "shares no station"),
        ("code,rain\n1,5\n", "b.csv has no column 'station'"),
    ],
)
def test_bad_joins(saved, second, words):
    with pytest.raises(InputError, match=words):
        gather_archive([saved("a.csv", "id,slope\n1,3\n2,5\n"), saved("b.csv", second)]).stations.numbers("rain")


def test_a_gis_file_in_a_join_gives_the_positions(saved):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.GeoDataFrame({"id": [2, 1]}, geometry=geopandas.points_from_xy([11, 10], [51, 50]), crs=4326)
    table = read_catchments([saved("a.csv", "id,area_km2\n1,3\n2,5\n3,8\n"), Table(points)])
    np.testing.assert_allclose(table.frame["station_x"], [10, 11, np.nan])


@pytest.fixture
def caravan(saved, tmp_path):
    for source in ("north", "south"):
        other = (
            f"gauge_id,gauge_name,gauge_lat,gauge_lon,area\n{source}_1,Mill,50,10,86.4\n{source}_2,Ford,51,11,8.64\n"
        )
        saved(f"c/attributes/{source}/attributes_other_{source}.csv", other)
        atlas = f"gauge_id,lit_cl_smj,slp_dg_sav\n{source}_2,8,2.5\n{source}_1,3,1.5\n"
        saved(f"c/attributes/{source}/attributes_hydroatlas_{source}.csv", atlas)
    depths = series(last="2001-09-30").rename(columns={"flow": "streamflow"}).assign(total_precipitation_sum=99)
    saved("c/timeseries/csv/north/north_1.csv", depths)
    saved("c/timeseries/csv/north/north_2.csv", depths.to_csv(sep=";", decimal=",", index=False))
    saved("c/timeseries/csv/south/south_1.csv", depths.assign(streamflow=np.nan))
    return tmp_path / "c", depths["streamflow"].max()


def test_caravan_depths_become_flows_by_area(caravan):
    folder, depth = caravan
    archive = read_archive(folder)
    frame = archive.stations.frame
    np.testing.assert_allclose(frame["QMED"], [depth, depth / 10, np.nan, np.nan])
    assert frame.loc[1, ["station", "name", "station_x", "station_y"]].tolist() == ["north_1", "Mill", 10, 50]
    assert frame["lit_cl_smj"].tolist()[:2] == ["class 3", "class 8"] and frame["slp_dg_sav"].tolist()[:2] == [1.5, 2.5]
    assert archive.flow_kind == "daily means" and "lacks" not in said(archive.stations)
    assert "no file of flows: south_2" in said(archive.maxima) and "no complete year: south_1" in said(archive.maxima)
    assert read_archive(folder / "attributes/north").stations.frame["QMED"].tolist() == frame["QMED"].tolist()[:2]
    with pytest.raises(InputError, match="mm/day"):
        read_maxima(folder / "timeseries/csv/north/north_1.csv")


def test_only_what_is_read_of_caravan_is_hashed(caravan, saved):
    folder, _ = caravan
    before = [data_hash(folder), data_hash(folder / "attributes/north")]
    saved("c/timeseries/netcdf/north/north_1.nc", "unread")
    assert data_hash(folder) == before[0]
    saved("c/timeseries/csv/south/south_2.csv", "date,streamflow\n")
    assert data_hash(folder) != before[0] and data_hash(folder / "attributes/north") == before[1]
    saved("c/timeseries/csv/north/north_2.csv", "date,streamflow\n")
    assert data_hash(folder / "attributes/north") != before[1]


def test_a_large_folder_is_hashed_without_being_read(caravan, monkeypatch):
    folder, _ = caravan
    monkeypatch.setattr(archives, "MOST_TOTAL_BYTES", 1000)
    monkeypatch.setattr(archives, "MOST_MEMBERS", 2)
    monkeypatch.delattr(archives, "file_hash")
    before = archives.content_hash(folder)
    os.utime(folder / "timeseries/csv/north/north_1.csv", (0, 0))
    assert archives.content_hash(folder) != before


def test_real_caravan_gauges_find_their_nrfa_maxima():
    amax = pd.read_csv(reference("data/nrfa/amax_v14.csv")).query("station == 10002")
    archive = gather_archive(reference("data/floods/caravan"), Table(amax))
    assert archive.maxima.summary(["camelsgb_10002"])[0] == [amax["flow"].median()]
    assert "10002 as camelsgb_10002" in said(archive.maxima)
