"""Gather the batches of the simulation studies."""

from skewfield.study.gathering import read_replicates, summarise
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    replicates = read_replicates(job.input.batches)
    job.write(job.output.replicates, "replicates", replicates, {})
    job.write(job.output.summary, "simulation summary", summarise(replicates), job.params.simulations)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
