"""Time variograms and kriging beside GSTools, on one thread each. All data are synthetic.

python benchmarks/gstools_peer.py
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import gstools
import numpy as np
from threadpoolctl import threadpool_limits

from skewfield.arrays import Floats
from skewfield.geostat.kriging import Kriging
from skewfield.geostat.pairs import LagBins
from skewfield.geostat.variogram import VariogramModel, empirical_variogram

Task = Callable[[], Floats]
EDGES = np.linspace(0, 45, 16)
TURNS = np.radians([0, 45, 90, 135])
NEW_SITES = 2500


def timed(task: Task) -> tuple[float, Floats]:
    """The least CPU time of three runs, or of one if it is slow."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 1:
        start = time.process_time()
        result = task()
        times.append(time.process_time() - start)
    return min(times), np.ravel(result)


def tasks(n: int) -> Iterator[tuple[str, Task, Task]]:
    """Each task's name, and how skewfield and GSTools do it, for n sites."""
    rng = np.random.default_rng(n)
    xy = rng.uniform(0, 100, (n, 2))
    z = rng.normal(size=n)
    new = rng.uniform(0, 100, (NEW_SITES, 2))
    estimate = partial(gstools.vario_estimate, xy.T, z, EDGES)
    yield "variogram", lambda: empirical_variogram(xy, z, LagBins(EDGES)).gamma, lambda: estimate()[1]
    sectors = LagBins(EDGES, np.degrees(TURNS), 22.5, 10)
    axes = np.c_[np.sin(TURNS), np.cos(TURNS)]
    yield (
        "four directions",
        lambda: empirical_variogram(xy, z, sectors).gamma,
        lambda: estimate(direction=axes, angles_tol=np.pi / 8, bandwidth=10)[1],
    )
    if n <= 1000:
        model = VariogramModel("exponential", 0.2, 1, 12, 3, 30)
        peer = gstools.Exponential(dim=2, var=1, nugget=0.2, len_scale=[12, 4], angles=np.radians(60))
        yield (
            f"kriging {NEW_SITES} sites",
            lambda: np.array(Kriging(xy, z, model).predict(new)),
            lambda: np.array(gstools.krige.Ordinary(peer, xy.T, z, pseudo_inv=False)(new.T)),
        )


def main() -> None:
    """Print a row for each task and size."""
    gstools.config.NUM_THREADS = 1
    print(f"{'task':20}{'n':>6}{'skewfield s':>13}{'GSTools s':>11}{'ratio':>8}{'largest gap':>13}")
    with threadpool_limits(1):
        for n in (300, 1000, 5000):
            for name, ours, theirs in tasks(n):
                own, found = timed(ours)
                peer, wanted = timed(theirs)
                gap = np.nanmax(np.abs(found - wanted))
                print(f"{name:20}{n:6}{own:13.4f}{peer:11.4f}{own / peer:8.2f}{gap:13.1e}", flush=True)


if __name__ == "__main__":
    main()
