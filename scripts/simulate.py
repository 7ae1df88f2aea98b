"""Simulate and fit one batch of replicates."""

from skewfield.progress import tracked
from skewfield.study.experiments import experiment_for
from skewfield.study.job import Job, run
from skewfield.study.variants import read_terms


def main(job: Job) -> None:
    batch = job.wildcards
    experiment = experiment_for(job.params.simulation, read_terms(job.input.terms), batch.n, job.params.seed)
    numbers = range(int(batch.first), int(batch.last) + 1)
    details = {
        "simulation": batch.simulation,
        "n": len(experiment.graph.sites),
        "size_asked": batch.n,
        "selection": bool(experiment.model.select),
    }
    job.write(job.output.replicates, "replicates", experiment.run(tracked(numbers, len(numbers), job.label)), details)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
