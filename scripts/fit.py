"""Fit one variant to all the stations."""

from skewfield.regression.result import Fit
from skewfield.regression.storage import save_model
from skewfield.regression.train import train
from skewfield.study.job import Job, run
from skewfield.study.variants import read_variant


def main(job: Job) -> None:
    sample, model = read_variant(job.params.variant, job.input)
    estimate = train(sample.training, model)
    save_model(job.output.model, sample, model, estimate, job.provenance, Fit(sample, model, estimate).to_dict())


if __name__ == "__main__":
    run(main, globals()["snakemake"])
