"""Inputs that trip up spatial regression, one test for each kind. All the data are made up."""

import locale
import tracemalloc
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from skewfield import DataWarning, InputError
from skewfield.io.table import Table
from skewfield.regression.model import Model
from skewfield.regression.sample import Roles
from skewfield.studies.flood.uk.nrfa.sources import read_catchments, read_maxima
from skewfield.studies.regression.shared_rows import sample_on, shared_rows
from skewfield.weights.graph import Graph
from skewfield.weights.rules import Nearest
from skewfield.weights.sites import Sites
from support import RULES, cross_validate, dense_weights, design_of, fit, graph_at, simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*(extrapolation|no neighbour)")
DATA = simulate(49)
CHAIN = sparse.csr_array(np.eye(49, k=1) + np.eye(49, k=-1))
# Fourteen rows repeat a position, and two of them its covariates too.
SHARED = DATA.assign(east=np.resize(DATA.east[:35], 49), north=np.resize(DATA.north[:35], 49))
SHARED.loc[[35, 36], ["a", "b"]] = DATA.loc[[0, 1], ["a", "b"]].to_numpy()
DEGREES = DATA.assign(east=DATA.east - 3, north=DATA.north + 54)
METRES = DATA.assign(east=3e5 + 1e4 * DATA.east, north=8e5 + 1e4 * DATA.north)


def swapped(data, rows):
    data = data.copy()
    data.loc[rows, ["east", "north"]] = data.loc[rows, ["north", "east"]].to_numpy()
    return data


def notes(result):
    return " ".join(result.warnings)


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def test_islands_are_named_and_have_zero_rows():
    graph = graph_at([[0, 0], [1, 0], [9, 9]], "distance-band:2")
    assert list(graph.islands) == ["s2"]
    np.testing.assert_array_equal(graph.matrix.toarray(), [[0, 1, 0], [1, 0, 0], [0, 0, 0]])


def test_a_dropped_row_that_leaves_its_neighbour_alone():
    with pytest.warns(DataWarning, match="row 1, id s1: no value for a"):
        result = fit(DATA.assign(a=DATA.a.mask(DATA.index == 1)), weights=CHAIN)
    assert "zero row in W: s0." in notes(result)
    assert result.sample.graph.raw.nnz == CHAIN.nnz - 4


def test_second_order_weights_of_an_isolated_pair():
    first = CHAIN.toarray()
    first[1, 2] = first[2, 1] = 0
    second = first @ first * (1 - np.eye(49))
    with np.errstate(invalid="ignore"), pytest.raises(InputError, match="weights of s0, s1 are negative, not finite"):
        fit(DATA, weights=second / second.sum(axis=1, keepdims=True))
    assert "zero row in W: s0, s1." in notes(fit(DATA, weights=second))


@pytest.mark.parametrize("rule", RULES)
def test_shared_positions_fit_with_a_note_in_any_row_order_without_ids(rule):
    order = np.random.default_rng(0).permutation(49)
    both, options = (SHARED, SHARED.iloc[order].reset_index(drop=True)), {"weights": rule, "id": None}
    plain, shuffled = (fit(data, **options) for data in both)
    assert "28 sites share 14 positions" in notes(plain)
    np.testing.assert_allclose(shuffled.all_params, plain.all_params, rtol=1e-6, equal_nan=False)
    assert shuffled.residual_checks() == pytest.approx(plain.residual_checks(), abs=1e-6)
    for folds in (4, "block:4", "loo"):
        plain, shuffled = (cross_validate(data, folds=folds, **options).predictions for data in both)
        np.testing.assert_allclose(shuffled.predicted, plain.predicted[order], atol=1e-6, equal_nan=False)
        assert folds == "loo" or shuffled.fold.tolist() == plain.fold[order].tolist()


@pytest.mark.filterwarnings("ignore:.*at the position of a fitted site")
@pytest.mark.parametrize("options", [{"local_variance": True}, {"weights": "idw-knn:4", "model": "lag"}], ids=str)
@pytest.mark.parametrize("folds", ["loo", 4, 40])
def test_folds_with_shared_positions_equal_cold_refits(options, folds):
    predictions = cross_validate(SHARED, folds=folds, **options).predictions
    for site in (0, 20, 40):
        out = predictions.fold == predictions.fold[site]
        cold = fit(SHARED[~out], **options).predict(SHARED[out])
        np.testing.assert_allclose(predictions.predicted[out], cold.predicted, atol=2e-5)
    changed = cross_validate(SHARED.assign(y=SHARED.y.mask(SHARED.index == 0, 40.0)), folds=folds, **options)
    assert changed.predictions.fold.equals(predictions.fold)
    assert changed.predictions.predicted[0] == predictions.predicted[0]


def test_rows_are_aligned_by_id(saved):
    data = DATA.assign(site=[str(number) for number in range(49, 0, -1)])
    lines = (f"{data.site[i]} {CHAIN[[i]].nnz}\n{' '.join(data.site[CHAIN[[i]].indices])}\n" for i in range(49))
    gal = saved("w.gal", "49\n" + "".join(lines))
    assert fit(data.sort_values("site"), weights=gal).llf == pytest.approx(fit(data, weights=CHAIN).llf)
    for fault, words in ((None, "row 3.*the id is missing"), ("10", "the id 10 is repeated")):
        with pytest.raises(InputError, match=words):
            fit(data.assign(site=data.site.mask(data.index == 3, fault)), weights=gal)


def test_degrees_give_great_circle_kilometres():
    ids = np.array(["here", "east", "north"], dtype=object)
    sites = Sites(ids, np.array([[0, 55], [1, 55], [0, 55.7]]), None, (0, 55))
    assert sites.distance(np.array([0, 0]), np.array([1, 2])) == pytest.approx([63.78, 77.84], abs=0.01)
    assert Graph.build(sites, Nearest(1)).matrix[0, 1] == 1 and sites.units == "km"


def test_many_sites_stay_sparse_or_are_refused_with_the_size():
    n = 8000
    data = pd.DataFrame(np.random.default_rng(0).uniform(size=(n, 5)), columns=["east", "north", "y", "a", "b"])
    tracemalloc.start()
    try:
        assert np.isfinite(fit(data, id=None).all_bse).all()
        with pytest.raises(InputError, match=r"need about 5\.1 GB"):
            fit(data, id=None, weights="distance-band:2")
        assert tracemalloc.get_traced_memory()[1] < 8 * n**2 / 5
    finally:
        tracemalloc.stop()


def test_the_last_site_is_predicted_from_covariates_and_coordinates():
    result = fit(DATA[:48])
    row = result.predict(DATA[48:][["a", "b", "east", "north"]], predictor="local").iloc[0]
    departures = DATA.y - design_of(DATA) @ result.params
    assert row.predicted == pytest.approx(row.trend + result.spatial * dense_weights(DATA)[48] @ departures)
    assert row.predictor == "local"


def test_new_data_are_matched_by_name():
    data = DATA.assign(kind=np.resize(["clay", "peat", "sand"], 49))
    result, new = fit(data[6:], "y ~ a + kind"), data[:6]
    pd.testing.assert_frame_equal(result.predict(new.iloc[[1, 4], ::-1]), result.predict(new).iloc[[1, 4]])
    with pytest.raises(InputError, match="no column 'kind'"):
        result.predict(new.drop(columns="kind"))


def test_a_response_does_not_move_its_own_prediction():
    changed = DATA.assign(y=DATA.y.mask(DATA.index == 7, 40.0))
    before, after = (cross_validate(data).predictions.predicted for data in (DATA, changed))
    assert before[7] == after[7] and before[8] != after[8]
    result = fit(DATA)
    assert np.diff(np.sort([result.trend[7], result.fittedvalues[7], before[7]])).min() > 1e-4


def test_a_missing_response_is_dropped_and_an_undefined_one_refused():
    with pytest.warns(DataWarning, match="row 4, id s4: no value for y"):
        assert fit(DATA.assign(y=DATA.y.mask(DATA.index == 4))).nobs == 48
    for value in (0, -1, np.inf):
        with pytest.raises(InputError, match=r"row 4, column 'v'"):
            fit(DATA.assign(v=DATA.v.mask(DATA.index == 4, value)), "log(v) ~ a")


def test_missing_rows_go_before_the_graph_is_built():
    with pytest.warns(DataWarning, match="row 10, id s10: no value for a"):
        gappy = fit(DATA.assign(a=DATA.a.mask(DATA.index == 10)))
    assert gappy.llf == fit(DATA.drop(index=10)).llf
    assert gappy.dropped.id.tolist() == ["s10"]


def test_a_trend_left_out_takes_lambda_to_its_bound():
    data = simulate(300)
    result = fit(data.assign(y=data.y + 400 * data.east))
    assert "λ is at a bound" in result.summary() and 0.99 <= result.spatial < 1


@pytest.mark.parametrize(("style", "words"), [("binary", "binary"), ("row", "row-standardised")])
def test_the_style_is_printed_and_the_filtered_residuals_are_diagnosed(style, words):
    result, weights = fit(DATA, style=style), dense_weights(DATA, style=style)
    assert words in result.summary() and "Filtered residuals" in result.summary()
    np.testing.assert_allclose(result.resid, result.resid_trend - result.spatial * weights @ result.resid_trend)
    centred = (result.resid - result.resid.mean()).to_numpy()
    moran = 49 / weights.sum() * (centred @ weights @ centred) / (centred @ centred)
    assert result.residual_checks()["moran_i"] == pytest.approx(moran)


def test_fitting_and_testing_leave_the_weights_alone():
    weights = CHAIN.copy()
    first = fit(DATA, weights=weights)
    assert first.summary() == fit(DATA, weights=weights).summary() == first.summary()
    assert (weights != CHAIN).nnz == 0
    with pytest.raises(ValueError, match="read-only"):
        first.sample.graph.matrix.data[0] = 5


def test_a_subset_that_leaves_an_island_has_finite_results():
    rows = np.delete(np.arange(49), 1)
    result = fit(DATA.iloc[rows], weights=CHAIN[rows][:, rows], model="lag")
    assert "zero row in W: s0." in notes(result)
    tables = (result.all_bse, result.dependence_tests().p, result.impacts().total, pd.Series(result.residual_checks()))
    assert np.isfinite(np.concatenate(tables)).all()


@pytest.mark.parametrize(("truth", "other"), [("lag", "error"), ("error", "lag")])
def test_lag_and_error_fits_compare_by_likelihood_and_cross_validation(truth, other):
    data = simulate(200, model=truth, spatial=0.7)
    assert fit(data, model=truth).aic < fit(data, model=other).aic
    assert cross_validate(data, model=truth, folds=5).mspe < cross_validate(data, model=other, folds=5).mspe


def test_grid_references_of_any_precision_and_on_either_grid(saved):
    text = "station,ngr\na,SD512405\nb,SD51234054\nc,SD5123240548\nd,J0005080000\n"
    xy = read_catchments(saved("a.csv", text)).frame[["station_x", "station_y"]].to_numpy()
    assert (np.abs(xy[:3] - [351232, 440548]).max(axis=1) < [100, 10, 1]).all()
    in_degrees = read_catchments(saved("b.csv", "lon,lat\n-6.4503,54.6571\n")).frame
    assert np.hypot(*(xy[3] - in_degrees[["station_x", "station_y"]].to_numpy()[0])) < 300


def test_annual_maxima_have_one_accepted_peak_a_water_year_in_the_user_s_locale(saved):
    values = "01 Oct 1990,1\n01 Oct 1991,2\n05 Mar 1992,3\n05 May 1993,4\n05 Dec 1993,5"
    file = saved("a.am", f"[STATION NUMBER]\n9\n[END]\n[AM Rejected]\n1992,1992\n[END]\n[AM Values]\n{values}\n[END]\n")
    before = locale.setlocale(locale.LC_TIME)
    try:
        with suppress(locale.Error):  # where German is not installed
            locale.setlocale(locale.LC_TIME, "de_DE.UTF-8")
        peaks = read_maxima(file).peaks
    finally:
        locale.setlocale(locale.LC_TIME, before)
    assert peaks[["water_year", "flow"]].to_numpy().tolist() == [[1989, 1], [1990, 2], [1991, 3], [1993, 5]]


@pytest.mark.parametrize("header", ["Area,RMED-1D", "area ,rmed_1d"])
def test_other_spellings_and_missing_value_codes(saved, header):
    rows = "".join(f"SD512405,2,{value}\n" for value in ("30", "-9999", "-9.999", "NaN"))
    table = read_catchments(saved("a.csv", f"ngr,{header}\n{rows}"))
    assert table.numbers("AREA").tolist() == [2] * 4
    np.testing.assert_array_equal(table.numbers("RMED_1D"), [30, np.nan, np.nan, np.nan])


def test_a_point_file_and_an_impossible_descriptor(saved):
    with pytest.raises(InputError, match="point export"):
        read_catchments(saved("a.xml", "<FEHCDROMExportedDescriptors><PointDDFValues/></FEHCDROMExportedDescriptors>"))
    with pytest.raises(InputError, match="'BFIHOST': 47 is not possible"):
        read_catchments(saved("a.csv", "ngr,BFIHOST\nSD512405,47\n"))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (DEGREES, {}, "could be degrees, but no CRS is given"),
        (DEGREES, {"crs": 27700}, "British National Grid is not in degrees"),
        (METRES, {"coords": ("north", "east")}, "given as north, east. The axes look swapped"),
        (swapped(METRES, METRES.index), {"crs": 27700}, "every row: outside the area of OSGB36"),
        (swapped(DEGREES, DEGREES.index), {"crs": 4277}, "every row: outside the area of OSGB36"),
        (swapped(METRES, [5]), {"crs": 27700}, "row 5: outside the area"),
        (swapped(METRES, [5]), {}, "row 5: far from all the other sites. The axes look swapped"),
        (swapped(DEGREES, [5, 9]), {"crs": 4326}, "row 5, row 9: far from all the other sites. The axes"),
        (METRES.assign(east=METRES.east.mask(DATA.index == 5, 0)), {}, "row 5: far from all the other sites. Check"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_doubtful_coordinates_get_one_note_in_fits_folds_and_studies(data, options, words):
    roles = Roles("site", options.get("coords", ("east", "north")))
    rows, _, details = shared_rows(Table(data), ["y ~ a"], [], roles, options.get("crs"), True)
    result = fit(data, **options)
    in_study = sample_on(rows, details, "y ~ a", Model("error", "normal"), result.sample.graph, None)
    for each in (result, cross_validate(data, folds=3, **options)):
        assert notes(each).count(words) == 1
    assert " ".join([*details["notes"], *in_study.warnings]).count(words) == 1


@pytest.mark.parametrize(("data", "crs"), [(DATA, None), (METRES, None), (METRES, 27700), (DEGREES, 4326)])
def test_sound_coordinates_get_no_note(data, crs):
    assert not fit(data, crs=crs).warnings


def test_a_longitude_given_as_a_latitude_is_refused():
    with pytest.raises(InputError, match=r"row 5: -120 is not a latitude. The axes look swapped"):
        fit(swapped(DEGREES.assign(east=-120.0), [5]), crs=4326)


def test_doubtful_coordinates_of_new_sites():
    result = fit(METRES[3:])
    with pytest.warns(DataWarning, match=r"s1 is far from all fitted sites \(the data, row 1\). The axes look swapped"):
        result.predict(swapped(METRES[:3], [1]))
    with pytest.warns(DataWarning, match="If they are degrees, set the CRS"):
        result.predict(DEGREES[:3])
    with pytest.warns(DataWarning, match="could be degrees"):
        fit(DEGREES[3:]).predict(DEGREES[:3])
