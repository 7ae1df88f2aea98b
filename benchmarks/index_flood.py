"""The catchment model's squared error of ln QMED on fixed folds, beside the learners whose predictions come with them.

    python benchmarks/index_flood.py FOLDER... [--blocks 10]

Each folder has stations.csv, and baselines.csv with `station`, `fold` and each learner's held-out ln QMED.
A fold takes no part in its own predictions. With --blocks, compact blocks of gauges are held out as well.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from skewfield.arrays import Ints, keep_freed_memory
from skewfield.evaluation.assignment import assign_folds
from skewfield.studies.flood.model.catchment_model import LAW, CatchmentModel
from skewfield.studies.flood.network import Network
from skewfield.studies.flood.positions import gauge_sites


def score(gauges: pd.DataFrame, folds: Ints) -> dict[str, float]:
    """The squared error, the coverage of the 95% intervals, and the processor time of one training."""
    errors = np.empty(len(gauges))
    covered = np.empty(len(gauges), dtype=bool)
    seconds = []
    for fold in np.unique(folds):
        started = time.process_time()
        model = CatchmentModel.train(gauges[folds != fold])
        seconds.append(time.process_time() - started)
        held_out = gauges[folds == fold]
        mean, variance = model.predict(held_out, gauged=True)
        errors[folds == fold] = np.log(held_out["QMED"]) - mean - model.encoding.profile.log_adjustment(held_out)
        half_width = LAW.quantile(np.array([0.975]), (model.degrees,)) * np.sqrt(variance)
        covered[folds == fold] = np.abs(errors[folds == fold]) < half_width
    return {"mspe": np.mean(errors**2), "coverage_95": covered.mean(), "seconds_to_train": np.median(seconds)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--blocks", type=int, default=0)
    arguments = parser.parse_args()
    keep_freed_memory()
    for folder in arguments.folders:
        gauges = Network.read(folder / "stations.csv", None).gauges
        peers = (
            pd.read_csv(folder / "baselines.csv", dtype={"station": str}).set_index("station").loc[gauges["station"]]
        )
        rows = {"catchment model": score(gauges, peers["fold"].to_numpy())}
        for name in peers.columns.drop("fold"):
            rows[name] = {"mspe": np.mean((peers[name].to_numpy() - np.log(gauges["QMED"].to_numpy())) ** 2)}
        if arguments.blocks:
            blocks = assign_folds(gauge_sites(gauges), f"block:{arguments.blocks}", 0)
            rows["catchment model, in blocks"] = score(gauges, blocks)
        print(f"{folder.name}: {len(gauges)} gauges\n{pd.DataFrame(rows).T.round(4).to_string(na_rep='')}", flush=True)


if __name__ == "__main__":
    main()
