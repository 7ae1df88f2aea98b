"""Fit the catchment process model to all the stations."""

import pandas as pd

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.model.catchment_model import CatchmentModel
from skewfield.studies.flood.model.catchment_validation import MOST_STATIONS
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations").frame
    described = CatchmentModel.train(stations).describe() if len(stations) <= MOST_STATIONS else (pd.DataFrame(), {})
    job.write(job.output.parameters, "catchment model", *described)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
