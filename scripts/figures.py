"""Draw one group of figures as PNG and PDF."""

from skewfield.studies.flood.report.figures.drawing import draw
from skewfield.studies.flood.report.results import Results
from skewfield.study.job import Job, by_name, run


def main(job: Job) -> None:
    results = Results(dict(job.input.items()))
    pdfs = by_name(job.output.pdf)
    for name, png in by_name(job.output.png).items():
        draw(job.params.topic, name, results, job.params.style, [png, pdfs[name]])


if __name__ == "__main__":
    run(main, globals()["snakemake"])
