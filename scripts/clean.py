"""Choose the study's stations, and list those left out."""

from skewfield.flood.outline import BRITISH_GRID
from skewfield.study.cleaning import clean
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    cleaned = clean(dict(job.input.items()), job.params.descriptors, job.params.options)
    details = {"notes": cleaned.notes, "source": cleaned.source, "synthetic": cleaned.synthetic}
    job.write(
        job.output.stations, "stations", cleaned.stations, details, points=("station_x", "station_y", BRITISH_GRID)
    )
    job.write(job.output.dropped, "dropped stations", cleaned.dropped, {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
