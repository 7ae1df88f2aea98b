"""Compute the terms."""

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.stages.transformation import make_terms
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations")
    about = stations.details
    terms = make_terms(stations.frame, job.params.terms, about["source"], about["synthetic"], job.params.choices)
    details = {name: value for name, value in vars(terms).items() if name != "values"}
    job.write(job.output.terms, "terms", terms.values, {**details, "notes": about["notes"]})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
