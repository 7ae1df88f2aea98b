"""Fit and validate the variant at one point of a sweep."""

from skewfield.evaluation.cross_validation import validate
from skewfield.regression.result import Fit
from skewfield.regression.train import train
from skewfield.studies.flood.stages.samples import read_variant
from skewfield.studies.flood.stages.sweeps import variant_measures
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    (sample, model) = read_variant(job.params.variant, job.input)
    kind = job.params.predictor
    fit = Fit(sample, model, train(sample.training, model))
    result = validate(sample, model, sample.sites.rank, [kind], progress=job.label)[kind]
    overall = {"loglik": fit.llf, "aic": fit.aic, "bic": fit.bic, "parameters": fit.estimate.parameter_count}
    overall |= {"failed": (not fit.converged) + (~result.predictions["converged"]).sum(), **result.scores}
    job.write(job.output.measures, "sweep point", variant_measures(fit.all_params.to_dict(), overall, fit.nobs), {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
