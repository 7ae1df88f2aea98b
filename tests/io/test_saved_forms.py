import json
import sqlite3
import subprocess
from contextlib import closing
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

import skewfield
from skewfield import InputError, read_table
from skewfield.cli.main import main
from skewfield.io.archives import source_hash
from skewfield.io.options import Reading, reading
from skewfield.io.yaml_files import read_config
from skewfield.studies.flood.uk.nrfa.sources import read_maxima
from skewfield.study.config_files import folder_of, with_forward_slashes
from skewfield.study.packaged import snakemake_arguments
from support import SKEWFIELD


@pytest.fixture
def saved(tmp_path):
    def save(content, name="t.csv"):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('a,b\n0.5,"1,234"\n2,56\n', {}),
        ("a;b\n0,5;1.234\n2;56\n", {}),
        ("a\tb\n1.000,5\t1.234\n2\t56\n", {}),
        *((f"a;b\n1;1{gap}234\n2;56\n", {}) for gap in " \xa0\u202f'’"),
        ('a,b\n1,"1,234"\n2,56\n', {"decimal": "point"}),
        ("a,b\n1,1.234\n2,56\n", {"decimal": "comma"}),
        ("a,b\n1,1234\n2,56\nTotal,1290\n", {}),
        ("Site,Leeds\na,b,c\nx,1234,1\ny,56,2\n", {}),
        ("g,,h\na,b,c\n1,1234,1\n2,56,2\n", {}),
        ("a,x;b\n1,5;1234\n2,5;56\n", {"separator": "semicolon"}),
    ],
)
def test_numbers_that_the_file_or_an_option_settles(saved, text, options):
    assert read_table(saved(text), **options).numbers("b").tolist() == [1234, 56]


@pytest.mark.parametrize("cell", ["1,23,4", "12 34", "0,123.4", "1,234 567", "10²", "(5)", "1.2.3"])
def test_malformed_numbers_are_refused(saved, cell):
    with pytest.raises(InputError, match="not a number"):
        read_table(saved(f"a\tb\n1\t{cell}\n"), decimal="point").numbers("b")


def test_plain_files_keep_their_meaning(saved):
    table = read_table(saved("name,code,b\nA,12.345.678,1.234\nB,1,56\nTotal,2,7\n"))
    assert table.numbers("b").tolist() == [1.234, 56, 7]


def test_categories_spelt_in_two_ways(saved):
    table = read_table(saved("a,b\n" + "1,Málaga\n" * 6 + "2,Ma\u0301laga\n3,York\n4,york.\n"))
    assert set(table.labels("b")) == {"Málaga", "York", "york."}
    assert len(table.notes) == 1 and "'York' and 'york.'" in table.notes[0]


def test_part_of_a_cell_is_read_in_the_tables_convention(saved):
    table = read_table(saved("a;b\n1;ND<0,01\n2;3\n"))
    assert (table.number("0,01"), table.number("ND")) == (0.01, None) and np.isnan(table.number("NA"))


@pytest.mark.parametrize(
    ("cells", "style"),
    [
        *(((f"{first}", "2024-03-25"), None) for first in ("2024/2/1", "1 Feb 2024", "Feb 1st, 2024", "01.02.2024")),
        (("01/02/2024", "25/03/2024"), None),
        (("2/1/2024 12:00 AM", "3/25/2024"), None),
        (("2024-02-01T05:30+0530", "20240325"), None),
        (("02/01/2024", "2024-03-25"), "month-first"),
        (("45323", "45376"), "serial"),
    ],
)
def test_dates(saved, cells, style):
    table = read_table(saved("a;d\n1;{}\n2;{}\n3;\n".format(*cells)), dates=style)
    np.testing.assert_array_equal(table.dates("d"), np.array(["2024-02-01", "2024-03-25", "NaT"], "datetime64[us]"))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("01/02/2024", "03/04/2024"), "row 1.*--dates day-first or month-first"),
        (("25/03/2024", "03/25/2024"), "row 2.*read day first"),
        (("45323", "45376"), "--dates serial"),
        (("01/02/24", "2024-01-01"), "whole year"),
    ],
)
def test_doubtful_dates_are_refused(saved, cells, message):
    with pytest.raises(InputError, match=message):
        read_table(saved("a;d\n1;{}\n2;{}\n".format(*cells))).dates("d")


def test_maxima_may_have_the_month_first(saved):
    path = saved("date,flow\n11/13/1990,3\n12/25/1991,4\n11/02/1992,5\n")
    assert read_maxima(read_table(path)).peaks["water_year"].tolist() == [1990, 1991, 1992]


def test_options_reach_the_reader_and_the_hash(saved):
    path = saved("a,b\nŁódź,1\n".encode("cp1250"))
    assert "--encoding" in read_table(path).notes[0]
    with reading(Reading(encoding="cp1250")):
        assert read_table(path).labels("a")[0] == "Łódź"
        changed = source_hash(path)
    assert changed != source_hash(path)
    with pytest.raises(InputError, match="Unknown encoding"):
        read_table(path, encoding="zip")


@pytest.fixture
def sales():
    x, y, area, noise = np.random.default_rng(0).uniform(1, 900, (4, 30)).round(3)
    ids, days = [f"{row:03}" for row in range(30)], [date(2024, 1, row + 1) for row in range(30)]
    return pd.DataFrame({"id": ids, "sold": days, "x": x, "y": y, "area": area, "price": (900 * area + noise).round(2)})


def test_every_format_gives_one_fit(tmp_path, sales):
    import geopandas

    points = geopandas.GeoDataFrame(sales, geometry=geopandas.points_from_xy(sales.x, sales.y), crs=27700)
    sales.to_excel(tmp_path / "t.xlsx", index=False, startrow=2, startcol=1)
    sales.to_parquet(tmp_path / "t.parquet")
    sales.to_csv(tmp_path / "t.tsv.gz", sep="\t", decimal=",", index=False)
    points.to_parquet(tmp_path / "t.geoparquet")
    for suffix in ("gpkg", "geojson", "shp"):
        points.astype({"sold": str}).to_file(tmp_path / f"t.{suffix}")
    (tmp_path / "t.json").write_text((tmp_path / "t.geojson").read_text(), encoding="utf-16")
    options = {"coords": ("x", "y"), "id": "id"}
    expected = skewfield.fit("price ~ area", sales, **options)
    for suffix in ("xlsx", "parquet", "tsv.gz", "geoparquet", "gpkg", "geojson", "json", "shp"):
        table = read_table(tmp_path / f"t.{suffix}")
        assert table.ids("id").tolist() == sales["id"].tolist()
        assert table.dates("sold").astype("datetime64[D]").tolist() == sales["sold"].tolist()
        np.testing.assert_allclose(skewfield.fit("price ~ area", table, **options).all_params, expected.all_params)


def test_sheets_and_layers(tmp_path):
    import geopandas

    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        for name, value in (("one", 5.0), ("Two", 1.234)):
            pd.DataFrame({"b": [value]}).to_excel(book, sheet_name=name, index=False)
            layer = geopandas.GeoDataFrame({"b": [value]}, geometry=geopandas.points_from_xy([0], [0]), crs=27700)
            layer.to_file(tmp_path / "t.gpkg", layer=name)
    for path in (tmp_path / "t.xlsx", tmp_path / "t.gpkg"):
        assert "--sheet" in read_table(path).notes[0]
        for sheet in ("two", 2):
            assert read_table(path, sheet=sheet, decimal="comma").numbers("b")[0] == 1.234
        with pytest.raises(InputError, match="Did you mean 'Two'"):
            read_table(path, sheet="twoo")


def test_a_gis_file_cannot_stand_for_another(saved, tmp_path):
    other = saved("b\n1\n", "other.csv")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    virtual = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    for suffix in ("gpkg", "shp", "geojson", "fgb"):
        with pytest.raises(InputError, match="whatever its name"):
            read_table(saved(virtual, f"t.{suffix}"))
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {other}"}
    for text in (json.dumps(pipeline), "{" + virtual):
        with pytest.raises(InputError, match="cannot be read"):
            read_table(saved(text, "t.json"))
    linked = {"type": "FeatureCollection", "features": [], "crs": {"type": "link", "properties": {"href": str(other)}}}
    with pytest.raises(InputError, match="not followed"):
        read_table(saved(json.dumps(linked), "t.geojson"))
    sqlite3.connect(tmp_path / "v.gpkg").execute("CREATE VIRTUAL TABLE t USING fts5(a)").connection.close()
    with pytest.raises(InputError, match="virtual table"):
        read_table(tmp_path / "v.gpkg")


def test_the_command_takes_the_options_and_007_is_not_7(saved, sales, capsys):
    path = saved(
        sales.assign(price=[f"{1000 + 7 * row**2:,}" for row in range(30)])[["id", "price"]].to_csv(index=False)
    )
    ring = "30\n" + "".join(f"{row:03} 2\n{(row - 1) % 30:03} {(row + 1) % 30:03}\n" for row in range(30))
    command = ["fit", str(path), "--formula", "price ~ 1", "--id", "id", "--weights", str(saved(ring, "w.gal"))]
    assert main(command) == 2 and "--decimal" in capsys.readouterr().err
    assert main([*command, "--decimal", "point"]) == 0
    saved(ring.replace("007", "7"), "w.gal")
    assert main([*command, "--decimal", "point"]) == 2 and "007" in capsys.readouterr().err


CONFIG = "studies:\n  mine:\n    title: Café\n    data: in/new.csv\n    formula: b ~ a\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CONFIG.replace("\n", "\r\n").encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        *(CONFIG.replace("in/new.csv", path) for path in (r"in\new.csv", r'"in\new.csv"', r'"in\\new.csv"')),
        CONFIG.replace("  ", "\t").replace(": ", ":\t"),
        CONFIG.replace("    data", "\tdata").replace(": ", ":\xa0"),
        json.dumps(yaml.safe_load(CONFIG), indent="\t"),
    ],
)
def test_configs_saved_on_windows(saved, tmp_path, content):
    from snakemake.common.configfile import load_configfile

    arguments = ["-d", str(tmp_path / "work"), "--configfile", str(saved(content, "c.yaml"))]
    command = snakemake_arguments(arguments)
    assert with_forward_slashes(load_configfile(command[-1])) == yaml.safe_load(CONFIG)
    assert folder_of(command[-1]) == tmp_path and snakemake_arguments(arguments) == command


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: [1\nb: 2", "line 2"),
        ("", "no settings"),
        ("a: &a [*a]", "inside"),
        ("a:\n  b:\n    c: 1\n\td: 2", "line 4"),
    ],
)
def test_faulty_configs(saved, text, message, capsys):
    with pytest.raises(InputError, match=message):
        read_config(path := saved(text, "c.yaml"))
    assert main(["run", "--configfile", str(path)]) == 2 and capsys.readouterr().err.count("\n") == 1


def test_a_study_reruns_when_its_reading_changes(saved, sales, tmp_path):
    saved(
        sales.assign(price=[f"{1000 + 7 * row**2:,}" for row in range(30)])
        .round()
        .to_csv(index=False, float_format="%d")
    )
    study = 'studies:\n\tmine:\n\t\tdata: ".\\t.csv"\n\t\tformula: price ~ area\n\t\tcoords: [x, y]\n'
    command = ["results/mine/parts/data", "-d", str(tmp_path / "work"), "--configfile", str(tmp_path / "c.yaml")]
    for more, first in (("", 1000), ("\t\treading: {decimal: comma}\n", 1)):
        saved(f"reading: {{decimal: point}}\n{study}{more}".encode("utf-16"), "c.yaml")
        done = subprocess.run([*SKEWFIELD, "run", *command], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert pd.read_parquet(tmp_path / "work/results/mine/parts/data/rows.parquet")["price"].min() == first


def test_a_geopackage_whose_index_quotes_its_columns(tmp_path):
    """As some releases of GDAL write it."""
    import geopandas

    points = geopandas.GeoDataFrame({"a": [1, 2]}, geometry=geopandas.points_from_xy([0, 1], [0, 1]), crs=27700)
    points.to_file(tmp_path / "t.gpkg")
    with closing(sqlite3.connect(tmp_path / "t.gpkg")) as database:
        database.execute('CREATE VIRTUAL TABLE "more" USING rtree("id", "minx", "maxx", "miny", "maxy")')
    assert read_table(tmp_path / "t.gpkg", sheet="t").numbers("a").tolist() == [1, 2]
