"""Gather every sweep into one table."""

from skewfield.studies.flood.stages.sweeps import gather_sweeps
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    table = gather_sweeps(job.params.sweeps, by_name(job.input.variants), list(job.input.batches))
    job.write(job.output.table, "sweeps", table, job.params.sweeps)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
