"""Fit one variant to all the sites."""

from skewfield.kinds.registry import load_function
from skewfield.regression.api import fit_sample
from skewfield.regression.storage import save_model
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    sample, model = load_function(job.params.work)(job.params.variant, job.input)
    fit = fit_sample(sample, model)
    save_model(job.output.model, fit.sample, fit.model, fit.estimate, job.provenance, fit.to_dict())


if __name__ == "__main__":
    run(main, globals()["snakemake"])
