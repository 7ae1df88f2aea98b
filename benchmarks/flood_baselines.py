"""Score the flood study's baselines on a table of gauges, with a gauge held out and with its block held out.

python benchmarks/flood_baselines.py STATIONS.csv [MAXIMA.csv]
"""

import sys
import time

from skewfield.io.readers import read_table
from skewfield.studies.flood.baselines.predictions import baseline_predictions
from skewfield.studies.flood.stages.draws import Draws
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.uk.feh import is_urban

SEED = 2018


def main() -> None:
    maxima = read_table(sys.argv[2]) if sys.argv[2:] else None
    cleaned = clean_stations(read_table(sys.argv[1]), ["FPEXT"], (), 0.03, True, maxima)
    groups = {"stations": cleaned.stations, "urban gauges": cleaned.gauges[is_urban(cleaned.gauges)]}
    for scheme, count, blocks in (("A gauge", 5, False), ("Its block", 10, True)):
        start = time.process_time()
        predictions = baseline_predictions(
            cleaned.stations, count, blocks, SEED, gauges=cleaned.gauges, peaks=cleaned.peaks, repeats=range(2)
        )
        print(f"{scheme} held out: {time.process_time() - start:.1f} s of CPU")
        for group, gauges in groups.items():
            if gauges.empty:
                continue
            for name, rows in predictions.groupby("model", sort=False):
                scores = Draws.of(rows, gauges["station"].to_numpy()).scores()
                found = f"MSPE {scores['mspe']:.4f}, 95% coverage {100 * scores['coverage_95']:.1f}"
                print(f"  {name:22} at {scores['n']} {group}: {found}")


if __name__ == "__main__":
    main()
