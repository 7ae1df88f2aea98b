"""Write every table as CSV and LaTeX."""

from skewfield.io.files import write_text
from skewfield.report.rendering import table_csv, table_latex
from skewfield.report.results import Results
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    results = Results(dict(job.input.items()))
    write_text(job.output.comparison, table_csv(results, "scores"))
    for paths, render in ((job.output.csv, table_csv), (job.output.latex, table_latex)):
        for name, path in by_name(paths).items():
            write_text(path, render(results, name))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
