"""Write every table as CSV and LaTeX."""

from skewfield.io.files import write_text
from skewfield.report.markup import table_csv, table_latex
from skewfield.studies.flood.report.catalogue import TABLES
from skewfield.studies.flood.report.findings import reading_notes
from skewfield.studies.flood.report.rendering import build_table
from skewfield.studies.flood.report.results import Results
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    results = Results(dict(job.input.items()))
    notes = reading_notes(results)
    write_text(job.output.comparison, table_csv(build_table(results, "scores"), results.synthetic, notes))
    for (name, csv), latex in zip(by_name(job.output.csv).items(), job.output.latex, strict=True):
        table = build_table(results, name)
        write_text(csv, table_csv(table, results.synthetic, notes))
        write_text(latex, table_latex(table, TABLES[name], results.synthetic))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
