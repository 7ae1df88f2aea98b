"""Predict each station from one variant refitted without it, by both predictors."""

import pandas as pd

from skewfield.evaluation.cross_validation import validate
from skewfield.regression.prediction import PREDICTORS
from skewfield.study.job import Job, run
from skewfield.study.variants import read_variant


def main(job: Job) -> None:
    sample, model = read_variant(job.params.variant, job.input)
    results = validate(sample, model, sample.sites.rank, PREDICTORS, progress=job.label)
    frames = [
        each.predictions.assign(predictor=kind, select_once=each is not result)
        for kind, result in results.items()
        for each in (result, result.select_once)
        if each is not None
    ]
    details = {"warnings": results["best"].warnings, "selection_frequency": results["best"].selection_frequency}
    job.write(job.output.predictions, "predictions", pd.concat(frames), details)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
