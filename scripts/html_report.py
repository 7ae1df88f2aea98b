"""Write the report."""

from pathlib import Path

from skewfield.io.files import write_text
from skewfield.studies.flood.report.answer import sentences
from skewfield.studies.flood.report.page import settings_shown, write_up
from skewfield.studies.flood.report.results import Results
from skewfield.study.answers import Answer
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    results = Results(dict(job.input.items()))
    settings = job.params.settings
    page = write_up(results, by_name(job.input.figures), job.params.tables, settings)
    inputs = {Path(path).name: digest for path, digest in results["stations"].provenance["inputs"].items()}
    write_text(job.output.page, page.html(settings_shown(results, settings), inputs))
    answer = Answer(page.title, page.synthetic, sentences(results), page.cautions, page.reading_notes)
    answer.write(job.output.answer)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
