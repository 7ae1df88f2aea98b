"""Write the page that links each study's report."""

from skewfield.io.files import write_text
from skewfield.report.index import render_index
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    write_text(job.output.page, render_index(job.input.headlines))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
