"""Choose the study's stations, and list those left out."""

from skewfield.studies.flood.stages.cleaning import clean, data_sources
from skewfield.studies.flood.uk.outline import BRITISH_GRID
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    files = data_sources(job.input)
    cleaned = clean(files, job.params.descriptors, job.params.options)
    details = {"notes": cleaned.reading_notes, "source": cleaned.source, "synthetic": cleaned.synthetic}
    job.write(
        job.output.stations, "stations", cleaned.stations, details, points=("station_x", "station_y", BRITISH_GRID)
    )
    job.write(job.output.dropped, "dropped stations", cleaned.dropped, {})
    job.write(job.output.maxima, "annual maxima", cleaned.peaks, {"source": files.get("annual_maxima", cleaned.source)})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
