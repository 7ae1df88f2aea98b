"""Write the report."""

from skewfield.io.files import write_text
from skewfield.report.page import render_report
from skewfield.report.results import Results
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    results = Results(dict(job.input.items()))
    write_text(
        job.output.page, render_report(results, by_name(job.input.figures), job.params.tables, job.params.settings)
    )


if __name__ == "__main__":
    run(main, globals()["snakemake"])
