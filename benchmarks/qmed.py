"""Time `skewfield qmed` as a user meets it, start-up included. No peer runs in Python, so these are plain times.

python benchmarks/qmed.py [STATIONS.csv]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from skewfield.studies.flood.synthetic import generate_stations


def main() -> None:
    print("Real stations." if sys.argv[1:] else "Synthetic stations.")
    stations = pd.read_csv(sys.argv[1]) if sys.argv[1:] else generate_stations(620, seed=1)
    descriptors = stations.loc[:, stations.notna().mean() > 0.9].dropna()
    sites = descriptors.sample(10_000, replace=True, random_state=0)
    sites = sites.assign(station=range(len(sites)), AREA=sites.AREA * np.linspace(0.8, 1.2, len(sites)))
    floods = ["--return-periods", "2", "10", "100"]
    with tempfile.TemporaryDirectory() as folder:
        for name, table in {"stations": stations, "one": sites[:1], "many": sites}.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        runs = {
            "The first site, training included": ["one.csv"],
            "A later site, with design floods and its audit sheet": ["one.csv", *floods, "--html", "sheet.html"],
            "10,000 sites, as JSON and CSV": ["many.csv", "--json", "--csv", "out.csv"],
            "The same with design floods": ["many.csv", *floods, "--json", "--csv", "out.csv"],
        }
        command = [Path(sys.executable).with_name("skewfield"), "qmed", "--stations", "stations.csv", "--cache", "kept"]
        for name, arguments in runs.items():
            start = time.perf_counter()
            subprocess.run([*command, *arguments], cwd=folder, check=True, capture_output=True)
            print(f"| {name} | {time.perf_counter() - start:.1f} s |")


if __name__ == "__main__":
    main()
