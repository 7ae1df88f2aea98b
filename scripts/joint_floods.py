"""Find how floods at different gauges fall in the same year."""

from skewfield.io.artefacts import read_artefact
from skewfield.io.table_sets import write_tables
from skewfield.studies.flood.frequency.joint_floods import joint_floods
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations").frame
    peaks = read_artefact(job.input.maxima, "annual maxima").frame
    tables, details = joint_floods(stations, peaks, **job.params.options, seed=job.params.seed)
    write_tables(job.output.folder, tables, details, job.provenance)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
