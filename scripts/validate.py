"""Predict each station from one variant refitted without it, by both predictors."""

import pandas as pd

from skewfield.evaluation.cross_validation import validate
from skewfield.regression.prediction import PREDICTORS
from skewfield.study.job import Job, run
from skewfield.study.variants import read_variant


def main(job: Job) -> None:
    sample, model = read_variant(job.params.variant, job.input)
    results = validate(sample, model, sample.sites.rank, PREDICTORS, progress=job.label)
    predictions = pd.concat([result.predictions.assign(predictor=kind) for kind, result in results.items()])
    job.write(job.output.predictions, "predictions", predictions, {"warnings": results["best"].warnings})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
