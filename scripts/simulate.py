"""Simulate and fit one batch of replicates."""

import pandas as pd

from skewfield.kinds.registry import load_function
from skewfield.progress import tracked
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    batch = job.wildcards
    n = int(batch.n) if batch.n.isdecimal() else batch.n
    numbers = range(int(batch.first), int(batch.last) + 1)
    counted = tracked(numbers, len(numbers), job.label)
    rows = load_function(job.params.work)(job.params.simulation, n, counted, job.params.seed, **dict(job.input.items()))
    job.write(job.output.replicates, "replicates", pd.DataFrame(rows), {"simulation": batch.simulation, "n": n})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
