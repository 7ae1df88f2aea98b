"""Fit the catchment process model to all the gauges."""

import pandas as pd

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.model.catchment_model import CatchmentModel
from skewfield.studies.flood.model.catchment_validation import MOST_STATIONS
from skewfield.studies.flood.profiles import profile_of
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    gauges = read_artefact(job.input.gauges, "stations").frame
    if len(gauges) > MOST_STATIONS:
        job.write(job.output.parameters, "catchment model", pd.DataFrame(), {})
        return
    model = CatchmentModel.train(gauges, profile_of(gauges, job.params.choices))
    job.write(job.output.parameters, "catchment model", *model.describe())


if __name__ == "__main__":
    run(main, globals()["snakemake"])
