"""Fit one variant to all the sites."""

from skewfield.regression.api import fit_sample
from skewfield.regression.storage import save_model
from skewfield.study.job import Job, run
from skewfield.study.variants import read_variant


def main(job: Job) -> None:
    fit = fit_sample(*read_variant(job.params.variant, job.input))
    save_model(job.output.model, fit.sample, fit.model, fit.estimate, job.provenance, fit.to_dict())


if __name__ == "__main__":
    run(main, globals()["snakemake"])
