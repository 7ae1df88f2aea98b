"""Predict each gauge by the methods in use today."""

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.baselines.predictions import baseline_predictions
from skewfield.studies.flood.stages.evidence import read_evidence
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations").frame
    evidence = read_evidence(job.input, job.params.choices)
    rows = baseline_predictions(stations, job.params.folds, seed=job.params.seed, repeats=job.params.draws, **evidence)
    job.write(job.output.predictions, "predictions", rows, {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
