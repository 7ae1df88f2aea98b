"""Gather the batches of the simulation studies."""

from skewfield.kinds.registry import load_function
from skewfield.kinds.replicates import read_replicates
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    replicates = read_replicates(job.input.batches)
    job.write(job.output.replicates, "replicates", replicates, {})
    job.write(
        job.output.summary, "simulation summary", load_function(job.params.work)(replicates), job.params.simulations
    )


if __name__ == "__main__":
    run(main, globals()["snakemake"])
