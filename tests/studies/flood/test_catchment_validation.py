import numpy as np
import pandas as pd
import pytest

from skewfield.io.readers import read_table
from skewfield.io.table import Table
from skewfield.studies.flood.model.catchment_validation import held_out_predictions, validate_catchment_model
from skewfield.studies.flood.stages.gains import gains
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.synthetic import generate_stations
from skewfield.studies.flood.uk.baselines import baseline_predictions
from support import reference

STATIONS = clean_stations(Table(generate_stations(80, seed=2)), (), (), None, True).stations
FOLDS = np.arange(len(STATIONS)) % 3


@pytest.mark.parametrize("whole_folds", [False, True])
def test_a_station_s_flood_cannot_move_its_own_prediction(whole_folds):
    changed = STATIONS.assign(QMED=STATIONS.QMED * np.where(STATIONS.index == 6, 30, 1))
    before, after = (validate_catchment_model(each, FOLDS, whole_folds) for each in (STATIONS, changed))
    same = (before[["predicted", "lower", "upper"]] == after[["predicted", "lower", "upper"]]).all(axis=1)
    assert same.tolist() == ((FOLDS[6] == FOLDS) if whole_folds else (STATIONS.index == 6)).tolist()


def test_a_fold_s_descriptors_take_no_part_in_the_scaling():
    changed = STATIONS.assign(DPSBAR=STATIONS.DPSBAR * np.where(STATIONS.index == 0, 5, 1))
    before, after = (validate_catchment_model(each, FOLDS, True).predicted for each in (STATIONS, changed))
    assert (before == after).tolist() == ((FOLDS == 0) & (STATIONS.index != 0)).tolist()


def test_gains_by_hand():
    predictions = pd.concat([held_out_predictions(STATIONS, 3, False, 0), baseline_predictions(STATIONS)])
    row = gains(STATIONS, {"station": predictions}, 8, 200, 0).set_index("catchments").loc["250 km² or more"]
    large = predictions[predictions.id.isin(STATIONS.station[STATIONS.AREA >= 250])]
    mspe = ((large.predicted - large.observed) ** 2).groupby(large.model).mean()
    assert row.gain == pytest.approx(100 * (1 - mspe["recommended"] / mspe["feh2008_6donors"]))
    assert row.gain_lower < row.gain < row.gain_upper


@pytest.mark.parametrize(
    ("table", "needed", "n", "least_gain"),
    [("stations_thesis_586.csv", ["FPEXT", "FPLOC"], 580, 12), ("stations_v14.csv", ["FPEXT"], 667, 10)],
)
def test_it_beats_current_practice_on_the_real_stations(table, needed, n, least_gain):
    stations = clean_stations(read_table(reference(f"data/nrfa/{table}")), needed, (), 0.03, True).stations
    predictions = pd.concat([held_out_predictions(stations, 5, False, 2018), baseline_predictions(stations)])
    overall = gains(stations, {"station": predictions}, 32, 500, 0).query("catchments == 'all'")
    assert (overall.n == n).all() and len(overall) == 1 + ("v14" in table)
    assert (overall.gain >= least_gain).all() and (overall.gain_lower > 0).all()
    assert overall.coverage_68.iloc[0] == pytest.approx(0.68, abs=0.03)
    assert overall.coverage_95.iloc[0] == pytest.approx(0.95, abs=0.02)
