"""Score design floods at held-out gauges, against current practice and a tree model. It needs scikit-learn.

python benchmarks/design_floods.py STATIONS MAXIMA [--blocks] [--folds FOLDS.csv] [--qmed HELD_OUT.csv]

A fold takes no part in any method's estimate of its gauges. FOLDS.csv has `station` and `fold`. HELD_OUT.csv saves
training the model of QMED: it has `station`, `fold`, `predicted`, `deviation` and `degrees`, and is written if absent.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

from skewfield.arrays import Floats, Ints, keep_freed_memory
from skewfield.studies.flood.frequency.flood_validation import (
    HeldOut,
    assess_floods,
    flood_scores,
    held_out_floods,
    reference_distribution,
)
from skewfield.studies.flood.frequency.records import flows_of
from skewfield.studies.flood.model.catchment_model import CatchmentModel
from skewfield.studies.flood.model.features import Encoding
from skewfield.studies.flood.network import Network
from skewfield.studies.flood.profiles import profile_of
from skewfield.studies.flood.stages.folds import gauge_folds

PERIODS = (10, 100)
FOLDS = 10


def held_out_qmed(gauges: pd.DataFrame, folds: Ints) -> pd.DataFrame:
    """The catchment model's ln QMED at each gauge, from the other folds."""
    frames = []
    for fold in np.unique(folds):
        sites = gauges[folds == fold]
        model = CatchmentModel.train(gauges[folds != fold])
        mean, variance = model.predict(sites, gauged=True)
        predicted = mean + model.encoding.profile.log_adjustment(sites, None)
        law = {"predicted": predicted, "deviation": np.sqrt(variance), "degrees": model.degrees}
        frames.append(sites[["station"]].assign(fold=fold, **law))
    return pd.concat(frames)


def extra_trees(gauges: pd.DataFrame, at_site: Floats, folds: Ints) -> Floats:
    """200 trees on half the descriptors and the centroid, fitted to what a line in ln(area) leaves of each quantile."""
    predicted = np.empty(at_site.shape)
    log_area = np.log(gauges["AREA"].to_numpy())
    for fold in np.unique(folds):
        training = folds != fold
        _, points = Encoding.learn(gauges[training]).encode(gauges)
        inputs = np.column_stack([points["features"], gauges[["centroid_x", "centroid_y"]]])
        for column, response in enumerate(at_site.T):
            line = np.polyval(np.polyfit(log_area[training], response[training], 1), log_area)
            trees = ExtraTreesRegressor(200, max_features=0.5, random_state=0)
            trees.fit(inputs[training], (response - line)[training])
            predicted[~training, column] = line[~training] + trees.predict(inputs[~training])
    return predicted


def with_extra_trees(rows: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The study's rows, and the same for the tree model."""
    ours = rows[rows["method"] == "recommended"].reset_index(drop=True)
    first = ours[:: len(PERIODS)]
    gauges = network.gauges.set_index("station").loc[first["id"]].reset_index(names="station")
    at_site, at_site_error = (ours[name].to_numpy().reshape(len(gauges), -1) for name in ("at_site", "at_site_error"))
    found = HeldOut(extra_trees(gauges, at_site, first["fold"].to_numpy()))
    records = list(flows_of(gauges, network.peaks))
    distribution = reference_distribution(profile_of(gauges).name)
    trees = assess_floods(found, records, distribution, np.array(PERIODS, dtype=float), at_site_error)
    return pd.concat([rows, trees.assign(method="extra_trees", id=ours["id"])])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stations")
    parser.add_argument("maxima")
    parser.add_argument("--blocks", action="store_true", help="hold out spatial blocks, and not random folds")
    parser.add_argument("--folds", type=Path)
    parser.add_argument("--qmed", type=Path)
    parser.add_argument("--rows", type=Path, help="a CSV file for each gauge's results")
    arguments = parser.parse_args()
    keep_freed_memory()
    network = Network.read(arguments.stations, arguments.maxima)
    gauges = network.gauges

    if arguments.qmed and arguments.qmed.exists():
        qmed = pd.read_csv(arguments.qmed, dtype={"station": str})
    else:
        folds = gauge_folds(gauges, gauges, FOLDS, arguments.blocks, seed=0)
        if arguments.folds:
            given = pd.read_csv(arguments.folds, dtype={"station": str}, index_col="station")
            folds = given.loc[gauges["station"], "fold"].to_numpy()
        qmed = held_out_qmed(gauges, folds)
        if arguments.qmed:
            qmed.to_csv(arguments.qmed, index=False)

    start = time.process_time()
    rows = held_out_floods(gauges, network.peaks, qmed.rename(columns={"station": "id"}), return_periods=PERIODS)
    print(f"The growth model and its baselines took {time.process_time() - start:.0f} s of CPU.")
    fits = rows[rows["method"] == "recommended"].drop_duplicates("fold")
    print(f"Families by fold: {fits['family'].value_counts().to_dict()}. All converged: {fits['converged'].all()}.")
    rows = with_extra_trees(rows, network)
    if arguments.rows:
        rows.to_csv(arguments.rows, index=False)
    scores = flood_scores(rows, gauges, blocks=30, replicates=2000, seed=0)
    print(scores.drop(columns="description").round(4).to_string(index=False))


if __name__ == "__main__":
    main()
