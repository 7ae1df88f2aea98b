"""Audit sheets and the figure of estimates, read as a user would: words, distances and values on the plot."""

import re
from dataclasses import replace
from html import unescape

import numpy as np
import pyproj
import pytest
import shapely

import skewfield
from skewfield.io.exports import significant
from skewfield.studies.flood.synthetic import generate_anywhere, generate_maxima, generate_stations
from support import ROOT

pytestmark = [pytest.mark.xdist_group("audit sheets"), pytest.mark.filterwarnings("ignore::UserWarning")]
UK_WORDS = re.compile(r"\b(FEH|UK|NRFA|British|Grid|[Rr]ural|[Uu]rban|[Pp]ool\w*|GEV flood)\b")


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
def in_uk(tmp_path_factory):
    table = generate_stations(51, seed=2)
    gauges = table[1:]
    site = table[:1].drop(columns="QMED")
    cache = tmp_path_factory.mktemp("cache")
    return skewfield.qmed(site, gauges, amax=generate_maxima(gauges, 2), return_periods=[2, 100], cache=cache)


@pytest.fixture
def sheet(tmp_path):
    def write(estimates, **changes):
        changed = replace(estimates, sites=[{**estimates[0], **changes}])
        return skewfield.write_audit_sheets(changed, tmp_path)[0].read_text(encoding="utf-8")

    return write


def printed(page):
    """The words on paper."""
    shown = re.sub(r"<(style|details).*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", shown)).split())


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
    main_map = sheet(in_uk, centroid=centroid, outlet=centroid).partition("<clipPath")[0]
    rings = [shapely.Polygon(ring) for ring in shapes(main_map, "land") if len(ring) > 3]
    assert rings and shapely.contains_xy(rings, 150, 150).any() == on_land


def test_many_descriptors_are_cut_to_those_that_matter(abroad, sheet):
    descriptors = {f"column_{number:03d}": float(number) for number in range(200)} | {"<rock>": "<b>chalk"}
    page = sheet(
        abroad, descriptors=descriptors, leading_descriptors=["column_150", "<rock>"], outside_range=["column_007"]
    )
    assert "column_150 150; <rock> <b>chalk; column_007 7" in printed(page)
    assert "column_199" in page and "column_199" not in printed(page) and "<rock>" not in page


@pytest.mark.parametrize("widening", [1, 1000])
def test_the_plot_reads_true_however_wide_the_band(abroad, sheet, widening):
    curve = abroad[0]["growth"]["curve"]
    floods = np.array(curve["flood"])
    curve = {**curve, "lower_95": floods / (1.5 * widening), "upper_95": floods * 1.5 * widening}
    page = sheet(abroad, growth={**abroad[0]["growth"], "curve": curve})
    assert ("logarithmic" in page) == (widening > 1)
    heights, levels = np.array(re.findall(r"M52 ([\d.]+)H390.*?>([\d.e+-]+)</text>", page), dtype=float).T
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
    row = [pooled["flood_gev"], modelled["flood"], modelled["lower_95"]]
    assert " ".join(map(significant, row)) in printed(page)
    assert f"100-year flood {significant(pooled['flood'])} m³/s" in printed(page)
    assert len(shapes(page, "curve main")) == len(shapes(page, "curve beside")) == 1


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
