"""Make the synthetic station table."""

from skewfield.io.exports import to_csv
from skewfield.io.files import write_text
from skewfield.studies.flood.synthetic import generate_stations
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    write_text(job.output.table, to_csv(generate_stations(job.params.stations, job.params.seed)))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
