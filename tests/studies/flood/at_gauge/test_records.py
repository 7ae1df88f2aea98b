"""A record's faults, its peaks over a threshold, and `skewfield gauge`. All is made up, unless read by `reference`."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import skewfield
from skewfield import InputError, read_maxima, read_peaks
from skewfield.cli.main import main
from skewfield.io.table import Table
from skewfield.studies.flood.at_gauge.checks import checked
from skewfield.studies.flood.at_gauge.over_threshold import PeaksOverThreshold
from skewfield.studies.flood.at_gauge.record import Record
from support import reference

pytestmark = pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")

FLOWS = [60.0, 67.5, 59.7, 39.7, 69.0, 61.5, 48.1, 63.6, 60.2, 59.2, 55.4, 63.1, 45.8, 52.8, 48.8, 63.9, 55.5, 51.1]
GAUGED = dict(enumerate(FLOWS, start=2005))
EARLY = {1866: 190.0, 1900: 150.0, 1946: 170.0}


def table_of(flows):
    return pd.DataFrame({"water_year": flows.keys(), "flow": flows.values()})


def record_of(flows):
    return Record.of(read_maxima(Table(table_of(flows), "made up")))


@pytest.fixture
def gauge(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that has record.csv, and returns its exit code and what it printed."""
    monkeypatch.chdir(tmp_path)
    table_of(EARLY | GAUGED).to_csv("record.csv", index=False)

    def run(words):
        code = main(["gauge", *shlex.split(words)])
        printed = capsys.readouterr()
        return code, printed.err if code else printed.out

    return run


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({2010: 615}, "615 m³/s in 2010 is 8.9 times .* slipped decimal point"),
        ({2010: 9999}, "9999 m³/s in 2010 .* missing value"),
        ({2010: 9999, 2012: 9999, 2013: 9999, 2020: 9999}, "in 2013, 9999 m³/s in 2020 are at least"),
    ],
)
def test_a_suspect_flow_is_named_with_its_effect_and_kept(faults, words):
    record, [warning] = checked(record_of(GAUGED | faults))
    assert record.flows.max() == faults[2010] and pd.Series([warning]).str.contains(words).all()
    with_it, without = (
        skewfield.flood_frequency(table_of(GAUGED | faults), reject=years).params["q100"] for years in ([], [*faults])
    )
    assert f"{without:.1f} without" in warning and f"is {float(f'{with_it:.3g}'):.0f} m³/s with" in warning


def test_isolated_floods_are_set_aside_until_they_have_a_threshold_and_a_period():
    record, [warning] = checked(record_of(EARLY | GAUGED))
    assert record.flows.tolist() == FLOWS and "190 m³/s in 1866" in warning and "other 18 years" in warning
    assert {row["water_year"]: row["flow"] for row in record.left_out} == EARLY
    for start in (record, record_of(EARLY | GAUGED)):
        historic, warnings = checked(start.with_historic(140, 1850))
        assert (historic.historic.floods, historic.historic_years, warnings) == (EARLY, 155, [])
    higher, [warning] = checked(record.with_historic(160, 1850))
    assert list(higher.historic.floods) == [1866, 1946] and "150 m³/s in 1900" in warning


@pytest.mark.parametrize(
    "others", [{}, {1950: 55}, {1950: 70, 1951: 75}, {1950: 70, 1951: 75, 1952: 72}, {2002: 90}, {2040: 90}]
)
def test_ordinary_gaps_lose_no_year(others):
    record, warnings = checked(record_of(others | GAUGED))
    assert len(record.years) == len(others | GAUGED) and warnings == []


def test_dry_years_are_counted():
    _, [warning] = checked(Record.of_flows([0] * 6 + [2] + FLOWS))
    assert warning.startswith("7 of the record's 25 years had no flood") and "6 of them with no flow" in warning


@pytest.mark.parametrize(
    ("date", "year"),
    [
        *[(date, 1946) for date in ("1947-03-00", "1947-03", "03/1947", "00/03/1947", "Mar 1947", "March 1947")],
        *[(date, 1947) for date in ("1947-11-00", "1947-10", "1947-00-00", "1947")],
    ],
)
def test_a_date_may_lack_its_day_or_month(tmp_path, date, year):
    (tmp_path / "a.csv").write_text(f"date,flow\n{date},170\n25/01/2006,60\n03/11/2006,67\n")
    maxima = read_maxima(tmp_path / "a.csv")
    assert maxima.peaks["water_year"].tolist() == [year, 2005, 2006] and date in " ".join(maxima.notes)


@pytest.mark.parametrize("date", ["1947-13-00", "Spring 1947"])
def test_an_impossible_partial_date_is_refused(tmp_path, date):
    (tmp_path / "a.csv").write_text(f"date,flow\n1866,190\n{date},170\n2006-01-25,60\n")
    with pytest.raises(InputError, match=r"row 2 \(line 3\)"):
        read_maxima(tmp_path / "a.csv")


def test_qmed_from_peaks_is_passed_in_half_of_all_years():
    rng = np.random.default_rng(0)
    years = [50 + rng.exponential(20, count) for count in rng.negative_binomial(2.5, 1 / 3, 4000)]
    truth = np.median([peaks.max(initial=0) for peaks in years])
    fits = [
        PeaksOverThreshold("", np.sort(np.concatenate(years[at : at + 8]))[::-1], 8) for at in range(0, len(years), 8)
    ]
    errors = np.log([fit.qmed / truth for fit in fits])
    assert abs(errors.mean()) < 0.02
    assert np.mean([fit.log_standard_error for fit in fits]) == pytest.approx(errors.std(), rel=0.2)


def test_a_short_record_takes_its_qmed_from_peaks(gauge, tmp_path):
    lines = ["[STATION NUMBER]", "7", "[END]", "[POT Details]", "Record Period,01 Oct 2000,30 Sep 2005", "[END]"]
    lines += ["[POT Gaps]", "01 Oct 2001,30 Sep 2002", "[END]", "[POT Rejected]", "01 Oct 2002,30 Sep 2003", "[END]"]
    lines += ["[POT Values]", "05 Jan 2003,500"]
    lines += [f"05 {month} {year},{flow}" for year in (2001, 2004, 2005) for month, flow in [("Jan", year - 1950)]]
    (tmp_path / "7.PT").write_text("\n".join([*lines, "05 Mar 2005,53", "05 Apr 2005,40", "[END]"]))
    table_of({2000: 51, 2003: 54, 2004: 55}).to_csv("short.csv", index=False)
    found = json.loads(gauge("short.csv --peaks 7.PT --json")[1])
    # Of three years, it is a tenth of the way from the third highest peak to the second.
    assert found["qmed"]["value"] == pytest.approx(53.1, abs=0.02) and found["qmed"]["method"].startswith("peaks")
    assert found["floods"] == [] and "a curve needs 8" in found["warnings"][0]
    assert record_of(GAUGED).with_peaks(read_peaks("7.PT")[0]).index_flood() == np.median(FLOWS)
    table_of(GAUGED).assign(station=8).to_csv("other.csv", index=False)
    assert "peaks of station 7, and the record is of 8" in gauge("other.csv --peaks 7.PT")[1]


def test_real_peaks_agree_with_the_annual_maxima():
    peaks = PeaksOverThreshold.of(read_peaks(reference("data/nrfa/native/37017.PT"))[0])
    maxima = Record.of(read_maxima(reference("data/nrfa/native/37017.AM")))
    assert peaks.qmed == pytest.approx(maxima.index_flood(), rel=0.03)


def test_flows_a_series_and_a_table_give_one_answer():
    table = table_of(GAUGED)
    given = [FLOWS, table.set_index("water_year")["flow"], table[::-1]]
    first, *others = (skewfield.flood_frequency(each, distribution="gev") for each in given)
    assert all(each.analysis["floods"] == first.analysis["floods"] and each.analysis["dated"] for each in others)


def test_the_recorded_command_repeats_the_result(gauge):
    options = "--historic-threshold 140 --historic-from 1850 --historic-floods 1920 1930=145 --reject 2008"
    found = json.loads(gauge(f"record.csv {options} --return-periods 100 --distribution gev --json --csv out.csv")[1])
    assert [row["flow"] for row in found["historic"]["floods"]] == [190, 150, None, 145, 170]
    assert found["years"] == 17 and "disagree" in found["warnings"][0]
    table = pd.read_csv("out.csv")
    assert table.loc[table["chosen"], "flood"].tolist() == pytest.approx([found["params"]["q100"]])
    assert json.loads(gauge(found["provenance"]["command"].removeprefix("skewfield gauge") + " --json")[1]) == found


def test_the_command_writes_a_page(gauge, tmp_path):
    code, printed = gauge("record.csv --html page.html")
    assert code == 0 and "Warning: 190 m³/s in 1866" in printed
    assert "190 m³/s in 1866" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--reject 1999", "no maximum for 1999"),
        ("--distribution weibull", "glo"),
        ("--return-periods 1", "above 1"),
        ("--historic-threshold 140", "--historic-from"),
        ("--historic-threshold 14 --historic-from 1850", "above the record's median"),
        ("--historic-threshold 140 --historic-from 2010", "before the gauged record"),
        ("--historic-threshold 140 --historic-from 1850 --historic-floods 1920=90", "not over the threshold"),
        ("--historic-threshold 140 --historic-from 1850 --historic-floods 1820", "from 1850 to 2004"),
        ("--historic-floods big", "as in 1947=170"),
        ("--csv record.csv", "would be overwritten"),
    ],
)
def test_bad_options_get_one_message(gauge, options, words):
    code, message = gauge(f"record.csv {options}")
    assert code == 2 and words in message


def test_a_rejected_year_takes_its_peaks_and_its_days_with_it():
    found = read_peaks(reference("data/nrfa/native/37017.PT"))[0]
    whole, less = PeaksOverThreshold.of(found), PeaksOverThreshold.of(found, [1974])
    in_that_year = found.peaks["date"].between("1974-10-01", "1975-09-30").sum()
    assert len(whole.flows) - len(less.flows) == in_that_year > 0
    assert whole.years - less.years == pytest.approx(1, abs=0.01)


def test_a_historic_flood_in_other_units_is_queried():
    record = record_of(GAUGED).with_historic(35 * max(FLOWS), 1900, floods={1947: 40 * max(FLOWS)})
    assert "40 times the largest that was gauged" in str(checked(record)[1])
