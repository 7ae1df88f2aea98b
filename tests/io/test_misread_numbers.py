"""A cell is read rightly, or refused, or noted: never misread in silence."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skewfield
from skewfield import DataWarning, InputError, read_table
from skewfield.cli.main import main
from skewfield.io.options import Reading, reading
from skewfield.kinds.block import plan_block
from skewfield.studies.flood.uk.nrfa.sources import read_maxima
from skewfield.studies.groundwater.site import read_site

pytestmark = pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")
CASES = Path(__file__).with_name("cases")
FORMULA = "log(price) ~ log(area) + rain"


def fit_command(path, *more):
    return main(["fit", str(path), "--formula", FORMULA, "--coords", "x", "y", "--json", *more])


@pytest.fixture
def column(tmp_path):
    """A table whose column b has these cells. Column a holds `beside`, which may show the file's decimal mark."""

    def save(cells, separator=",", beside="1", **options):
        with (tmp_path / "t.csv").open("w", newline="") as file:
            csv.writer(file, delimiter=separator).writerows([("a", "b"), *((beside, cell) for cell in cells)])
        return read_table(tmp_path / "t.csv", **options)

    return save


@pytest.mark.parametrize(
    ("name", "cell"), [("one_comma.csv", "1,380"), ("tab_points.txt", "1.380"), ("semi_thousands.csv", "1,380")]
)
def test_a_guess_that_lands_a_thousandfold_away_is_refused(name, cell, capsys):
    assert fit_command(CASES / name) == 2
    message = capsys.readouterr().err
    assert f"row 1 (line 2), column 'rain': '{cell}'" in message and "--decimal" in message


@pytest.mark.parametrize(
    ("name", "options", "rain"),
    [
        ("ref.csv", [], 0.000136),
        ("ref2.csv", [], 0.1335),
        ("tab_points.txt", ["--decimal", "comma"], 0.000136),
        ("semi_thousands.csv", ["--decimal", "point"], 0.000136),
    ],
)
def test_clean_files_and_settled_marks_give_the_right_fit(name, options, rain, capsys):
    assert fit_command(CASES / name, *options) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["coefficients"][-1]["estimate"] == pytest.approx(rain, rel=5e-3)
    assert not report["warnings"]


@pytest.mark.parametrize(
    ("cells", "beside", "last"),
    [
        (["0.9", "14.2", "88", "310.5", "940", "9,948"], "1", 9948),
        (["0.004", "0.05", "0.7", "3", "62", "480", "4,000"], "1", 4000),
        (["940.5", "870.25", "12", "1.015"], "1", 1.015),
        (["940", "771", "1,015"], "0.5", 1015),
        (["940", "771", "1,015"], "1", 1015),
        (["1.209", "1.108", "-999", "1.380"], "1", 1.38),
        (["2", "3", "1.250"], "1", 1.25),
    ],
)
def test_honest_columns_are_read(column, cells, beside, last):
    assert column(cells, beside=beside).numbers("b")[-1] == last


@pytest.mark.parametrize("seed", range(20))
def test_skewed_columns_are_never_misread_nor_refused_for_their_scale(column, seed):
    rng = np.random.default_rng(seed)
    values = np.exp(rng.normal(5, rng.uniform(1, 3), 80)).round(1)
    cells = [f"{value:,.1f}".removesuffix(".0") if value < 1000 else f"{value:,.0f}" for value in values]
    expected = [float(cell.replace(",", "")) for cell in cells]
    assert column(cells).numbers("b").tolist() == expected
    swapped = [cell.translate(str.maketrans(".,", ",.")) for cell in cells]
    assert column(swapped, ";").numbers("b").tolist() == expected


@pytest.mark.parametrize("seed", range(20))
def test_one_slipped_mark_is_named_wherever_it_is(column, seed):
    rng = np.random.default_rng(seed)
    cells = [f"{value:.3f}" for value in rng.uniform(1, 3, 40) * 10 ** (seed % 3)]
    row = int(rng.integers(len(cells)))
    cells[row] = cells[row].replace(".", ",")
    with pytest.raises(InputError, match=rf"row {row + 1} .*'{cells[row]}'.*--decimal"):
        column(cells).numbers("b")


def test_the_whole_column_counts(column):
    for cells, separator in ((["1.2"] * 6000 + ["1,380"], ","), (["940"] * 6000 + ["1.015"], "\t")):
        with pytest.raises(InputError, match="row 6001"):
            column(cells, separator).numbers("b")
    assert column(["940"] * 6000 + ["12,5"], "\t").numbers("b")[-1] == 12.5


def test_text_among_a_workbooks_numbers_is_tested_too(tmp_path):
    pd.DataFrame({"a": 1, "b": [940, 771, "1.015"]}).to_excel(tmp_path / "t.xlsx", index=False)
    with pytest.raises(InputError, match=r"'1.015' would be read as 1.015"):
        read_table(tmp_path / "t.xlsx").numbers("b")


def test_each_column_that_rests_on_a_guess_is_noted(tmp_path):
    (tmp_path / "t.txt").write_text("a\tb\n4.840\t2.569\n5.042\t2.640\n")
    table = read_table(tmp_path / "t.txt")
    with pytest.warns(DataWarning, match="column 'b': numbers such as 2.569 were read as 2.569"):
        table.numbers("b")
    table.numbers("a")
    assert len(table.all_notes) == 2


def test_a_likely_missing_value_code_is_named_and_can_be_declared(capsys):
    assert fit_command(CASES / "minus999.csv") == 0
    (note,) = json.loads(capsys.readouterr().out)["warnings"]
    assert "row 4 (line 5), column 'rain': -999" in note and "--missing -999" in note
    assert fit_command(CASES / "minus999.csv", "--missing", "-999") == 0
    report = json.loads(capsys.readouterr().out)
    assert len(report["warnings"]) == 1 and "row 4 (line 5): no value for rain" in report["warnings"][0]
    with pytest.raises(InputError, match="--missing -999"):
        skewfield.fit("price ~ log(rain)", CASES / "minus999.csv")


def test_missing_codes_may_be_numbers_or_words(column):
    values = column(["-999.0", "N.D.", "3"], missing=[-999, "n.d."]).numbers("b")
    np.testing.assert_array_equal(values, [np.nan, np.nan, 3])
    block = {"data": str(CASES / "ref.csv"), "formula": FORMULA, "reading": {"missing": -999}}
    assert Reading(**plan_block("mine", "studies", block, 1, []).reading).missing == ("-999",)


@pytest.mark.parametrize("cells", [["-120", "-99", "-80"], ["870", "999", "1200"], ["-3", "-9", "4"]])
def test_ordinary_values_are_not_taken_for_codes(column, cells):
    table = column(cells)
    table.numbers("b")
    assert not table.all_notes


@pytest.mark.parametrize("empty", ["rain", "price", "x"])
def test_an_empty_column_is_named(empty):
    sales = pd.read_csv(CASES / "ref.csv").assign(**{empty: ""})
    with pytest.raises(InputError, match=f"column '{empty}': every cell is empty"):
        skewfield.fit(FORMULA, sales, coords=("x", "y"))


def test_gaps_that_leave_no_row_are_counted():
    sales = pd.read_csv(CASES / "ref.csv")[:20]
    sales = sales.assign(rain=sales["rain"][:12], area=sales["area"][12:])
    with pytest.raises(InputError, match=r"log\(area\) is missing in 12, rain is missing in 8"):
        skewfield.fit(FORMULA, sales, coords=("x", "y"))


@pytest.mark.parametrize("first", [{"About": []}, {"Item": ["Source"], "Text": ["Made up"]}])
def test_columns_on_another_sheet(tmp_path, first, capsys):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame(first).to_excel(book, sheet_name="Cover", index=False)
        pd.read_csv(CASES / "ref.csv").to_excel(book, sheet_name="Sales", index=False)
    assert fit_command(tmp_path / "t.xlsx") == 2
    message = capsys.readouterr().err
    assert "--sheet" in message and "Sales" in message
    assert fit_command(tmp_path / "t.xlsx", "--sheet", "Sales") == 0


def test_columns_on_another_layer(tmp_path):
    import geopandas

    for name in ("a", "b"):
        layer = geopandas.GeoDataFrame({name: [1]}, geometry=geopandas.points_from_xy([0], [0]), crs=27700)
        layer.to_file(tmp_path / "t.gpkg", layer=f"with_{name}")
    with pytest.raises(InputError, match="--sheet with_b"):
        read_table(tmp_path / "t.gpkg").column("b")


def test_every_reader_refuses_doubtful_dates(tmp_path):
    (tmp_path / "maxima.csv").write_text("date,flow\n01/11/1990,3\n02/12/1991,4\n")
    with pytest.raises(InputError, match=r"row 1.*--dates day-first or month-first"):
        read_maxima(tmp_path / "maxima.csv")
    with pytest.raises(InputError, match=r"row 1.*--dates day-first or month-first"):
        read_site(CASES / "us_dates.csv", CASES / "wells.csv")
    with reading(Reading(dates="month-first")):
        assert read_maxima(tmp_path / "maxima.csv").peaks["water_year"].tolist() == [1989, 1990]
        assert read_site(CASES / "us_dates.csv", CASES / "wells.csv").samples["date"].min() == pd.Timestamp(
            "2020-01-02"
        )


def test_an_order_that_rests_on_one_date_is_noted(column):
    table = column(["01/13/1990", "02/03/1991"])
    assert str(table.dates("b")[1]).startswith("1991-02-03") and "'01/13/1990' alone" in table.all_notes[0]


def monitoring(tmp_path, results):
    rows = pd.DataFrame({"WellName": "MW1", "Constituent": "x", "Result": results, "Units": "ug/l"})
    rows.assign(SampleDate=37560 + rows.index).to_csv(tmp_path / "data.csv", index=False)
    return read_site(tmp_path / "data.csv", CASES / "wells.csv")


@pytest.mark.parametrize("results", [["0.5", "12", "780", "2,400", "40,000"], ["12", "780", "ND<1,000", "40,000"]])
def test_groundwater_results_with_thousands_are_read(tmp_path, results):
    site = monitoring(tmp_path, results)
    assert site.samples["value"].max() == 40_000 and site.dropped.empty
    assert "--decimal" in site.reading_notes[0]


@pytest.mark.parametrize("results", [["12", "40,000"], ["1.209", "0.94", "ND<1,380"], ["1.5", "4,00,000"]])
def test_groundwater_results_in_doubt_stop_the_run(tmp_path, results):
    with pytest.raises(InputError, match=f"row {len(results)} .*column 'Result'"):
        monitoring(tmp_path, results)


def test_a_stations_maxima_are_tested_against_its_own(tmp_path):
    rows = ["A,1990,1.2", "A,1991,0.94", 'A,1992,"1,380"', "B,1990,940.5", "B,1991,771"]
    (tmp_path / "maxima.csv").write_text("\n".join(["station,water_year,flow", *rows]))
    with pytest.raises(InputError, match=r"row 3 .*'1,380'"):
        read_maxima(tmp_path / "maxima.csv")


def test_a_slip_is_still_named_when_the_option_settles_the_mark(column):
    table = column(["1,380", "15744", "6213", "9566", "3615"], separator=";", decimal="comma")
    with pytest.warns(skewfield.DataWarning, match="row 1 .* '1,380' was read as 1.38, far from others"):
        assert table.numbers("b")[0] == 1.38
