"""Choose the study's stations, and list those left out."""

from pathlib import Path

from skewfield.flood.outline import BRITISH_GRID
from skewfield.io.archives import source_hash
from skewfield.study.cleaning import clean
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    files = dict(job.input.items())
    if "receipt" in files:
        files["stations"] = str(Path(files.pop("receipt")).parent)
    # An input may be a folder here.
    job.provenance = {
        "settings": dict(job.params.items()),
        "inputs": {path: source_hash(path) for path in files.values()},
    }
    cleaned = clean(files, job.params.descriptors, job.params.options)
    details = {"notes": cleaned.notes, "source": cleaned.source, "synthetic": cleaned.synthetic}
    job.write(
        job.output.stations, "stations", cleaned.stations, details, points=("station_x", "station_y", BRITISH_GRID)
    )
    job.write(job.output.dropped, "dropped stations", cleaned.dropped, {})
    job.write(job.output.maxima, "annual maxima", cleaned.peaks, {"source": files.get("annual_maxima", cleaned.source)})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
