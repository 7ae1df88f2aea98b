"""Fetch the NRFA's stations and annual maxima."""

from pathlib import Path

from skewfield.studies.flood.uk.nrfa.download import download
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    options = dict(job.params.options)
    folder = download(Path(job.output.receipt).parent, base_url=options.pop("url", None), **options)
    job.companions = sorted(folder.rglob("[!.]*"))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
