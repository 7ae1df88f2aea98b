"""Predict each station by the FEH methods."""

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.uk.baselines import baseline_predictions
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations").frame
    job.write(job.output.predictions, "predictions", baseline_predictions(stations), {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
