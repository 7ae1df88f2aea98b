"""The catchment model's held-out predictions: what may inform them, and what they score on real gauges."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skewfield.io.readers import read_table
from skewfield.io.table import Table
from skewfield.studies.flood.baselines.predictions import baseline_predictions
from skewfield.studies.flood.model.catchment_validation import held_out_predictions, validate_catchment_model
from skewfield.studies.flood.stages.folds import gauge_folds
from skewfield.studies.flood.stages.gains import gains
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.synthetic import generate_stations
from support import reference

CLEANED = clean_stations(Table(generate_stations(50, seed=2)), (), (), 0.03, True)
STATIONS = CLEANED.stations
GAUGES = CLEANED.gauges
FOLDS = np.arange(len(GAUGES)) % 2


@pytest.fixture(scope="module")
def validated():
    return {whole_folds: validate_catchment_model(GAUGES, FOLDS, whole_folds) for whole_folds in (False, True)}


@pytest.mark.parametrize("whole_folds", [False, True])
def test_a_gauge_s_flood_cannot_move_its_own_prediction(validated, whole_folds):
    changed = GAUGES.assign(QMED=GAUGES.QMED * np.where(GAUGES.index == 6, 30, 1))
    after = validate_catchment_model(changed, FOLDS, whole_folds)
    columns = ["predicted", "lower", "upper"]
    same = (validated[whole_folds][columns] == after[columns]).all(axis=1)
    assert same.tolist() == ((FOLDS[6] == FOLDS) if whole_folds else (GAUGES.index == 6)).tolist()


def test_a_fold_s_descriptors_take_no_part_in_the_scaling(validated):
    changed = GAUGES.assign(DPSBAR=GAUGES.DPSBAR * np.where(GAUGES.index == 0, 5, 1))
    same = validated[True].predicted == validate_catchment_model(changed, FOLDS, True).predicted
    assert same.tolist() == ((FOLDS == 0) & (GAUGES.index != 0)).tolist()


def test_the_deviation_and_degrees_give_back_the_interval(validated):
    rows = validated[False]
    scale = rows.deviation * np.sqrt(1 - 2 / rows.degrees)
    np.testing.assert_allclose(stats.t.cdf(rows.upper, rows.degrees, rows.predicted, scale), 0.975, atol=1e-4)


def test_a_draw_is_the_same_alone_or_with_others_and_predicts_every_gauge():
    both = held_out_predictions(STATIONS, 2, False, 7, gauges=GAUGES, repeats=range(2))
    alone = held_out_predictions(STATIONS, 2, False, 7, gauges=GAUGES, repeats=[1])
    pd.testing.assert_frame_equal(both[both.repeat == 1].reset_index(drop=True), alone)
    assert alone.id.tolist() == GAUGES.station.tolist() and len(GAUGES) > len(STATIONS)
    assert (both.fold[both.repeat == 0].to_numpy() != alone.fold).any()


def test_other_gauges_join_the_block_of_their_nearest_station():
    blocks = gauge_folds(STATIONS, STATIONS, 4, True, 0)
    places = [(table.station_x + 1j * table.station_y).to_numpy() for table in (GAUGES, STATIONS)]
    nearest = np.abs(places[0][:, None] - places[1]).argmin(axis=1)
    assert gauge_folds(STATIONS, GAUGES, 4, True, 0).tolist() == blocks[nearest].tolist()


def test_it_beats_the_strongest_feh_method_at_the_real_gauges():
    # Two folds are the cheapest, and the hardest on the model, whose covariance then comes from half the gauges.
    cleaned = clean_stations(read_table(reference("data/nrfa/stations_v14.csv")), ["FPEXT"], (), 0.03, True)
    stations = cleaned.stations
    ours = held_out_predictions(stations, 2, False, 0, gauges=cleaned.gauges, repeats=range(2))
    predictions = pd.concat([ours, baseline_predictions(stations, gauges=cleaned.gauges)])
    table = gains(stations, {"station": predictions}, 32, 500, 0, cleaned.gauges)
    strongest = table[table.strongest].set_index("catchments")
    rural = strongest.loc["all"]
    urban = strongest.loc["urban"]
    assert (rural.n, urban.n) == (667, 225)
    assert (urban.baseline, round(urban.baseline_mspe, 3)) == ("feh2025_8donors_all", 0.120)
    assert rural.gain > 12 and rural.gain_lower > 0 and urban.gain > 5
    assert rural.coverage_68 == pytest.approx(0.68, abs=0.05)
    assert rural.coverage_95 == pytest.approx(0.95, abs=0.02)
