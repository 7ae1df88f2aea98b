"""Simulate and fit one batch of replicates."""

import pandas as pd

from skewfield.kinds import load_kind
from skewfield.progress import tracked
from skewfield.studies.flood.stages.experiments import experiment_for
from skewfield.study.job import Job, run
from skewfield.study.variants import read_terms


def main(job: Job) -> None:
    batch, design, seed = job.wildcards, job.params.simulation, job.params.seed
    numbers = range(int(batch.first), int(batch.last) + 1)
    counted = tracked(numbers, len(numbers), job.label)
    if job.params.kind:
        rows = pd.DataFrame(load_kind(job.params.kind).replicates(design, int(batch.n), counted, seed))
        details: dict[str, object] = {"n": int(batch.n)}
    else:
        experiment = experiment_for(design, read_terms(job.input.terms), batch.n, seed)
        rows = experiment.run(counted)
        details = {"n": len(experiment.graph.sites), "size_asked": batch.n, "selection": bool(experiment.model.select)}
    job.write(job.output.replicates, "replicates", rows, {"simulation": batch.simulation, **details})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
