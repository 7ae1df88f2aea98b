"""Score every model."""

import pandas as pd

from skewfield.flood.comparison import compare, label_variant, recommend
from skewfield.io.artefacts import read_artefact
from skewfield.study.job import Job, by_name, run
from skewfield.study.variants import read_terms


def main(job: Job) -> None:
    stored = {name: read_artefact(path, "predictions") for name, path in by_name(job.input.variants).items()}
    variants = pd.concat(
        [label_variant(each.frame, name, **job.params.variants[name]) for name, each in stored.items()]
    )
    everything = pd.concat([read_artefact(job.input.baselines, "predictions").frame, variants, recommend(variants)])
    scores, predictions = compare(
        everything, read_terms(job.input.terms).sites, **job.params.bootstrap, seed=job.params.seed
    )
    job.write(job.output.scores, "comparison", scores, {name: each.details for name, each in stored.items()})
    job.write(job.output.predictions, "predictions", predictions, {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
