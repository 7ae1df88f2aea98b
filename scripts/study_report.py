"""Write a study's figures, tables and page."""

from pathlib import Path

import pandas as pd

from skewfield.io.files import write_text
from skewfield.study.answers import Answer
from skewfield.study.job import Job, run
from skewfield.study.reporting import build_page, read_finished


def main(job: Job) -> None:
    settings = job.params.study["settings"]
    folder = Path(job.output.page).parent
    page = build_page(read_finished(settings, job.input), folder, job.params.dpi)
    write_text(job.output.page, page.html(settings, job.params.study["inputs"]))
    headline = {name: getattr(page, name) for name in ("title", "synthetic", "leads", "cautions", "reading_notes")}
    job.write(job.output.headline, "headline", pd.DataFrame(), headline)
    Answer(page.title, page.synthetic, page.leads, page.cautions, page.reading_notes).write(job.output.answer)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
