"""Choose the study's stations, and list those left out."""

from skewfield.studies.flood.positions import gauge_sites
from skewfield.studies.flood.stages.cleaning import clean, data_sources, details_of
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    files = data_sources(job.input)
    cleaned = clean(files, job.params.options)
    details = details_of(cleaned, files)
    points = ("station_x", "station_y", gauge_sites(cleaned.stations).crs)
    job.write(job.output.stations, "stations", cleaned.stations, details, points=points)
    job.write(job.output.gauges, "stations", cleaned.gauges, details, points=points)
    job.write(job.output.dropped, "dropped stations", cleaned.dropped, {})
    job.write(job.output.maxima, "annual maxima", cleaned.peaks, {"source": files.get("annual_maxima", cleaned.source)})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
