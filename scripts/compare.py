"""Score every model."""

import pandas as pd

from skewfield.flood.comparison import compare, recommend
from skewfield.io.artefacts import read_artefact
from skewfield.study.job import Job, by_name, run
from skewfield.study.variants import read_terms


def main(job: Job) -> None:
    stored = {name: read_artefact(path, "predictions") for name, path in by_name(job.input.variants).items()}
    descriptions = job.params.descriptions
    variants = pd.concat(
        [each.frame.assign(model=name, description=descriptions[name]) for name, each in stored.items()]
    )
    everything = pd.concat([read_artefact(job.input.baselines, "predictions").frame, variants, recommend(variants)])
    sites = read_terms(job.input.terms).sites
    scores, predictions = compare(
        everything, job.params.predictors, sites, **job.params.bootstrap, seed=job.params.seed
    )
    job.write(
        job.output.scores, "comparison", scores, {name: each.details["warnings"] for name, each in stored.items()}
    )
    job.write(job.output.predictions, "predictions", predictions, {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
