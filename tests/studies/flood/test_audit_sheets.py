"""Audit sheets and the figure of estimates, read as a user would: words, distances and values on the plot."""

import hashlib
import re
from dataclasses import replace
from html import unescape

import numpy as np
import openpyxl
import pyproj
import pytest
import shapely
from scipy import stats

import skewfield
from skewfield.io.exports import significant
from skewfield.studies.flood.report.audit import write_gauge_sheet
from skewfield.studies.flood.synthetic import generate_anywhere, generate_maxima, generate_stations
from support import ROOT

pytestmark = [pytest.mark.xdist_group("audit sheets"), pytest.mark.filterwarnings("ignore::UserWarning")]
UK_WORDS = re.compile(r"\b(FEH|UK|NRFA|British|Grid|[Rr]ural|[Uu]rban|[Pp]ool\w*|GEV flood)\b")
REASON = "=1+1 <script>drowned & bypassed</script>"
_RISING = 20 + np.arange(30) + np.random.default_rng(3).gumbel(0, 4, 30)
RECORD = dict(enumerate(_RISING.round(2).tolist(), start=1981))
ACCEPTED = {year: flow for year, flow in RECORD.items() if year != 1990}


@pytest.fixture(scope="module")
def abroad(tmp_path_factory):
    """One site, hard by the date line."""
    table = generate_anywhere(61, seed=1, date_line=True)
    row = table.centroid_lon.abs().idxmax()
    gauges = table.drop(row)
    site = table.loc[[row]].drop(columns="qmed")
    cache = tmp_path_factory.mktemp("cache")
    return skewfield.qmed(site, gauges, amax=generate_maxima(gauges, 1), return_periods=[2, 100, 500], cache=cache)


@pytest.fixture(scope="module")
def uk_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uk")
    table = generate_stations(51, seed=2)
    gauges = table[1:].assign(name=lambda each: "River " + each.station.astype(str))
    gauges.to_csv(folder / "gauges.csv", index=False)
    generate_maxima(gauges, 2).to_csv(folder / "maxima.csv", index=False)
    table[:1].drop(columns="QMED").to_csv(folder / "site.csv", index=False)
    return folder


def estimate_in(folder, catchment, **options):
    options |= {"amax": folder / "maxima.csv", "return_periods": [2, 100], "cache": folder / "cache"}
    return skewfield.qmed(catchment, folder / "gauges.csv", **options)


@pytest.fixture(scope="module")
def in_uk(uk_files):
    return estimate_in(uk_files, uk_files / "site.csv")


@pytest.fixture(scope="module")
def reviewed(uk_files):
    """The same site with a rising record, and decisions."""
    rows = [f"{year},{flow}" for year, flow in RECORD.items()]
    (uk_files / "record.csv").write_text("\n".join(["water_year,flow", *rows]))
    decisions = {
        "rejected_years": {"years": [1990], "reason": REASON},
        "historic": {"threshold": 80, "from": 1900, "floods": {1947: 120, 1960: None}, "reason": "Marks on the mill."},
        "qmed": {"use": "record", "reason": "A sound rating."},
        "climate_change": {"percent": 25, "reason": "The central allowance."},
    }
    return estimate_in(uk_files, uk_files / "site.csv", record=uk_files / "record.csv", decisions=decisions)


@pytest.fixture
def sheet(tmp_path):
    def write(estimates, **changes):
        changed = replace(estimates, sites=[{**estimates[0], **changes}])
        return skewfield.write_audit_sheets(changed, tmp_path)[0].read_text(encoding="utf-8")

    return write


def printed(page):
    """The words on paper."""
    shown = re.sub(r"<(style|title).*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", shown)).split())


def summary(page):
    return page.partition('<section class="record">')[0]


def shapes(page, kind):
    found = re.findall(f'class="{kind}" points="(.*?)"', page)
    return [np.array([point.split(",") for point in points.split()], dtype=float) for points in found]


def test_another_country_s_sheet_leads_with_the_answer_and_has_no_uk_word(abroad, sheet):
    text = printed(sheet(abroad, warnings=[f"Caution {number}." for number in range(1, 6)]))
    assert not UK_WORDS.findall(text)
    answer = text.index(f"100-year flood {significant(abroad[0]['floods'][1]['flood'])} m³/s")
    assert text.index("Caution 3") < answer < text.index("Caution 4")


def test_positions_are_in_degrees_and_the_kind_of_flow_is_stated(abroad, sheet):
    text = printed(sheet(abroad, outlet=[180.25, -35.5], flow_kind="daily means"))
    assert "Outlet 35.5000° S, 179.7500° W" in text
    assert "Flows are daily means" in text and "Daily mean flow (m³/s)" in text
    assert "does not say whether" in printed(sheet(abroad, flow_kind=""))


def test_the_scale_bar_measures_true_distances_across_the_date_line(abroad, sheet):
    page = sheet(abroad)
    pixels, km = map(float, re.search(r"v3h-([\d.]+)v-3.*?>([\d.]+) km<", page).groups())
    marks = np.array(re.findall(r'cx="([\d.]+)" cy="([\d.]+)" r="[\d.]+" fill="#(?:0072B2|fff)"', page), dtype=float)
    shown = [abroad[0]["gauges"][ord(letter) - ord("A")] for letter in re.findall(r">([A-F])</text>", page)]
    lon, lat = abroad.gauge_centroids.loc[[gauge["station"] for gauge in shown]].to_numpy().T
    assert lon.min() < 0 < lon.max()
    from_site = np.tile(abroad[0]["centroid"], (len(lon), 1)).T.tolist()
    bearing, _, metres = map(np.array, pyproj.Geod(ellps="WGS84").inv(*from_site, lon.tolist(), lat.tolist()))
    east_and_south = metres / 1000 * [np.sin(np.radians(bearing)), -np.cos(np.radians(bearing))]
    np.testing.assert_allclose((marks - 150) * km / pixels, east_and_south.T, rtol=0.01, atol=0.3)


@pytest.mark.parametrize(("centroid", "on_land"), [([5e3, 420e3], True), ([190e3, 420e3], False)])
def test_ireland_is_land_and_the_irish_sea_is_not(in_uk, sheet, centroid, on_land):
    main_map = sheet(in_uk, centroid=centroid, outlet=centroid).partition('<clipPath id="inset"')[0]
    rings = [shapely.Polygon(ring) for ring in shapes(main_map, "land") if len(ring) > 3]
    assert rings and shapely.contains_xy(rings, 150, 150).any() == on_land


def test_many_descriptors_are_cut_to_those_that_matter(abroad, sheet):
    descriptors = {f"column_{number:03d}": float(number) for number in range(200)} | {"<rock>": "<b>chalk"}
    page = sheet(
        abroad, descriptors=descriptors, leading_descriptors=["column_150", "<rock>"], outside_range=["column_007"]
    )
    assert "column_150 150; <rock> <b>chalk; column_007 7" in printed(page)
    assert "column_199 199" in printed(page) and "column_199" not in summary(page) and "<rock>" not in page


@pytest.mark.parametrize("widening", [1, 1000])
def test_the_plot_reads_true_however_wide_the_band(abroad, sheet, widening):
    curve = abroad[0]["growth"]["curve"]
    floods = np.array(curve["flood"])
    curve = {**curve, "lower_95": floods / (1.5 * widening), "upper_95": floods * 1.5 * widening}
    page = sheet(abroad, growth={**abroad[0]["growth"], "curve": curve})
    assert ("logarithmic" in page) == (widening > 1)
    heights, levels = np.array(re.findall(r"M52 ([\d.]+)H388.*?>([\d.e+-]+)</text>", page), dtype=float).T
    assert 3 <= len(levels) <= 9
    across = float(re.search(r'text x="([\d.]+)" y="239" text-anchor="middle">100<', page)[1])
    height = np.interp(across, *shapes(page, "curve main")[0].T)
    scale = np.polyfit(heights, np.log(levels) if widening > 1 else levels, 1)
    read = np.exp(np.polyval(scale, height)) if widening > 1 else np.polyval(scale, height)
    assert read == pytest.approx(abroad[0]["floods"][1]["flood"], rel=0.03)


def test_in_the_uk_the_modelled_floods_stand_beside_the_pooled(in_uk, sheet):
    page = sheet(in_uk)
    pooled = in_uk[0]["floods"][1]
    modelled = in_uk[0]["modelled_floods"][1]
    assert f"Pooled GEV {significant(pooled['flood_gev'])}" in printed(summary(page))
    assert f"{significant(modelled['flood'])} {significant(modelled['lower_95'])} to" in printed(summary(page))
    assert f"100-year flood {significant(pooled['flood'])} m³/s" in printed(page)
    assert len(shapes(page, "curve main")) == len(shapes(page, "curve modelled")) == 1


def test_the_figure_has_each_country_s_curves(abroad, in_uk):
    def legends(estimates):
        return " ".join(text.get_text() for axes in estimates.plot().axes for text in axes.get_legend().get_texts())

    assert "Modelled" in legends(abroad) and not UK_WORDS.findall(legends(abroad))
    assert all(words in legends(in_uk) for words in ("FEH 2008", "Pooled GLO", "Modelled"))


def test_a_result_saved_without_the_later_keys_still_draws(tmp_path):
    estimates = skewfield.load(ROOT / "tests/formats/version_3/FloodEstimates.parquet")
    assert "crs" not in estimates[0]
    text = printed(skewfield.write_audit_sheets(estimates, tmp_path)[0].read_text(encoding="utf-8"))
    assert f"QMED {significant(estimates[0]['qmed'])} m³/s" in text and "British National Grid" in text
    assert estimates.plot().axes


def read_off(page, chart, pixels):
    """The values at some pixels of a chart with even axes, from its grid and its labels alone."""
    drawing = page.partition(f'class="plot {chart}"')[2].partition("</svg>")[0]
    values = []
    for axis, line in enumerate((r'd="M([\d.]+) \d+V', r'd="M52 ([\d.]+)H')):
        places, labels = np.array(re.findall(line + r".*?>([-\d.]+)</text>", drawing), dtype=float).T
        values.append(np.polyval(np.polyfit(places, labels, 1), pixels[:, axis]))
    return np.column_stack(values)


def marks(page, chart, style):
    drawing = page.partition(f'class="plot {chart}"')[2].partition("</svg>")[0]
    return np.array(re.findall(f'class="mark {style}" d="M([\\d.]+) ([\\d.]+)', drawing), dtype=float)


def test_the_summary_says_what_the_floods_rest_on_and_gives_the_allowance(reviewed, in_uk, sheet):
    text = printed(summary(sheet(reviewed)))
    assert "rest on the QMED of the 29-year record alone" in text
    assert f"QMED {significant(np.median(list(ACCEPTED.values())))} m³/s" in text
    assert f"{significant(1.25 * reviewed[0]['floods'][1]['flood'])} m³/s with +25% for climate change" in text
    gauge = {"station": "7", "name": "Mill", "relation": "upstream", "km": 2.14, "area": 50, "qmed": 9, "share": 0.4}
    text = printed(summary(sheet(in_uk, gauge=gauge)))
    assert "rest on the catchment model's QMED." in text and "climate" not in text
    assert "Gauge 7 Mill seems to be 2.1 km upstream" in text and "40% of the weight" in text


def test_the_record_has_what_a_reviewer_needs_to_repeat_it(reviewed, uk_files, sheet):
    page = sheet(reviewed, notes=["A note on this site."])
    text = printed(page)
    site = reviewed[0]
    for name in ("site", "gauges", "maxima", "record"):
        assert f"{name}.csv {hashlib.sha256((uk_files / f'{name}.csv').read_bytes()).hexdigest()}" in text
    assert site["provenance"]["command"] in text and "A note on this site." in text
    assert all(f"{year} {flow:g} " in text for year, flow in ACCEPTED.items())
    assert f"1990 {RECORD[1990]:g} rejected: {REASON}" in text and "<script" not in page
    assert "1960 over the threshold" in text
    assert re.search(r"The central allowance. [\d.]+ [\d.]+ \+25.0", text)
    for donor in site["feh2008"]["donors"]:
        assert f"River {donor['station']} {donor['km']:.1f} {donor['weight']:.3f}" in text
    assert all(f"River {member['station']} {member['sdm']:.3f}" in text for member in site["pooling"]["members"][1:])


def test_the_series_and_its_trend_read_true(reviewed, sheet):
    page = sheet(reviewed)
    years, flows = np.array(list(ACCEPTED.items())).T
    np.testing.assert_allclose(read_off(page, "series", marks(page, "series", "maxima")).T, [years, flows], atol=0.15)
    np.testing.assert_allclose(read_off(page, "series", marks(page, "series", "historic")), [[1947, 120]], atol=0.15)
    run, rise = np.diff(read_off(page, "series", shapes(page, "curve trend")[0]), axis=0)[0]
    assert rise / run == pytest.approx(stats.theilslopes(flows, years).slope, rel=0.02)


def test_the_ratio_diagram_reads_true(reviewed, sheet):
    page = sheet(reviewed)
    ratios = stats.lmoment(list(ACCEPTED.values()), order=[3, 4])
    np.testing.assert_allclose(read_off(page, "ratios", marks(page, "ratios", "site"))[0], ratios, atol=0.002)
    assert len(marks(page, "ratios", "member")) == len(reviewed[0]["pooling"]["members"]) - 1
    lskew, lkurt = read_off(page, "ratios", shapes(page, "curve thin glo")[0]).T
    np.testing.assert_allclose(lkurt, (1 + 5 * lskew**2) / 6, atol=0.002)


def test_three_curves_share_the_plot_with_the_floods_that_happened(reviewed, sheet):
    page = summary(sheet(reviewed))
    assert [len(shapes(page, f"curve {style}")) for style in ("main", "modelled", "single")] == [1, 1, 1]
    maxima = marks(page, "frequency", "maxima")
    assert len(maxima) == len(ACCEPTED) and marks(page, "frequency", "historic")[0, 0] > maxima[:, 0].max()


def test_the_workbook_has_the_page_s_tables_unrounded(reviewed, tmp_path):
    (page,) = skewfield.write_audit_sheets(reviewed, tmp_path / "site.html")
    workbook = openpyxl.load_workbook(tmp_path / "site-tables.xlsx")
    assert len(workbook.sheetnames) == page.read_text(encoding="utf-8").count('<div class="table')
    assert all(name in printed(page.read_text(encoding="utf-8")) for name in workbook.sheetnames)
    assert list(workbook["Annual maxima"].values)[1 : len(ACCEPTED) + 1] == list(ACCEPTED.items())
    assert workbook["Design floods"]["C3"].value == pytest.approx(reviewed[0]["floods"][1]["flood"], rel=1e-14)
    assert (REASON, "s") in [(reason.value, reason.data_type) for reason in workbook["Decisions"]["C"]]
    assert all("synthetic" in tab.cell(tab.max_row, 1).value for tab in workbook)


@pytest.mark.parametrize("years", [3, 30])
def test_a_record_alone_has_a_sheet_however_short(tmp_path, years):
    flows = list(RECORD.values())[:years]
    result = skewfield.flood_frequency(flows)
    page = write_gauge_sheet(result, tmp_path / "gauge.html").read_text(encoding="utf-8")
    text = printed(summary(page))
    assert f"QMED {significant(np.median(flows))} m³/s" in text and not UK_WORDS.findall(printed(page))
    assert all(warning in text for warning in result.warnings)
    assert len(marks(page, "series", "maxima")) == years
    assert len(re.findall(r"<polyline class=\"curve (?:main|thin)", summary(page))) == (5 if years == 30 else 0)
    assert openpyxl.load_workbook(tmp_path / "gauge-tables.xlsx")["Annual maxima"]["B2"].value == flows[0]
