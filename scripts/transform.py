"""Compute the terms."""

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.stages.terms import Terms
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations")
    terms = Terms.evaluate(stations.frame, job.params.terms, stations.details["source"], stations.details["synthetic"])
    details = {name: value for name, value in vars(terms).items() if name != "values"}
    details["notes"] = stations.details["notes"]
    job.write(job.output.terms, "terms", terms.values, details)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
