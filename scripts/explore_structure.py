"""Find the residuals' variogram, test its isotropy, and measure each gauge's influence."""

from skewfield.io.artefacts import read_artefact
from skewfield.io.table_sets import write_tables
from skewfield.studies.flood.stages.samples import read_terms
from skewfield.studies.flood.stages.structure import residual_structure
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations").frame
    terms = read_terms(job.input.terms)
    tables, details = residual_structure(stations, terms, job.params.terms, job.params.seed)
    write_tables(job.output.folder, tables, details, job.provenance)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
