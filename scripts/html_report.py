"""Write the report."""

from skewfield.io.files import write_text
from skewfield.studies.flood.report import findings
from skewfield.studies.flood.report.page import render_report
from skewfield.studies.flood.report.results import Results
from skewfield.study.answers import Answer
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    results = Results(dict(job.input.items()))
    write_text(
        job.output.page, render_report(results, by_name(job.input.figures), job.params.tables, job.params.settings)
    )
    sentences = [findings.in_a_sentence(results)]
    cautions, notes = findings.cautions(results), findings.reading_notes(results)
    Answer("The index flood at ungauged sites", results.synthetic, sentences, cautions, notes).write(job.output.answer)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
