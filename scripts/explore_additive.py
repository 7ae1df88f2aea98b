"""Fit least squares and the additive models."""

from skewfield.studies.flood.stages.exploration import explore
from skewfield.studies.flood.stages.samples import read_terms
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    curves, summaries = explore(
        read_terms(job.input.terms), job.params.terms, job.params.additive, job.params.basis_size
    )
    job.write(job.output.effects, "partial effects", curves, summaries)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
