"""Generate one file of a study's example data."""

from skewfield.io.exports import to_csv
from skewfield.io.files import write_text
from skewfield.kinds import load_kind
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    table = load_kind(job.params.kind).example(job.params.seed)[job.wildcards.file]
    write_text(job.output.table, to_csv(table.assign(synthetic=1)))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
