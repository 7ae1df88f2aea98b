"""Predict each gauge by the catchment process model, fitted without its fold or block."""

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.model.catchment_validation import held_out_predictions
from skewfield.studies.flood.stages.evidence import read_evidence
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations").frame
    evidence = read_evidence(job.input, job.params.choices)
    blocks = job.wildcards.scheme == "blocks"
    predictions = held_out_predictions(
        stations, job.params.folds, blocks, job.params.seed, job.label, repeats=[job.params.draw], **evidence
    )
    job.write(job.output.predictions, "predictions", predictions, {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
