"""Score every model."""

import pandas as pd

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.positions import gauge_sites
from skewfield.studies.flood.stages.comparison import compare, with_recommendations
from skewfield.studies.flood.stages.gains import gains
from skewfield.studies.flood.stages.variant_rows import read_variants
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    variants, details = read_variants(by_name(job.input.variants), job.params.variants, job.input.terms)
    baselines = read_artefact(job.input.baselines, "predictions").frame
    folds = pd.concat([read_artefact(path, "predictions").frame for path in job.input.folds])
    blocks = read_artefact(job.input.blocks, "predictions").frame
    stations = read_artefact(job.input.stations, "stations").frame
    gauges = read_artefact(job.input.gauges, "stations").frame
    bootstrap = {**job.params.bootstrap, "seed": job.params.seed}
    everything = pd.concat([baselines, with_recommendations(variants, folds)])
    scores, predictions = compare(everything, gauge_sites(stations), **bootstrap)
    job.write(job.output.scores, "comparison", scores, details)
    job.write(job.output.predictions, "predictions", predictions, {})
    by_kind = gains(stations, {"station": everything, "block": blocks}, **bootstrap, gauges=gauges)
    job.write(job.output.gains, "gains", by_kind, {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
