"""Estimate floods at the config's catchments."""

from pathlib import Path

from skewfield.io.exports import to_csv, to_json
from skewfield.io.files import write_text
from skewfield.studies.flood.api import qmed
from skewfield.studies.flood.report.audit import write_audit_sheets
from skewfield.studies.flood.stages.cleaning import data_sources
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    files = data_sources(job.input)
    options = {"amax": files.get("annual_maxima"), "record": files.get("record"), **job.params.options}
    options["decisions"] = files.get("decisions")
    options |= {"profile": job.params.profile, "descriptors": job.params.choices, "flows": job.params.flows}
    estimates = qmed(
        list(job.input.catchments), files["stations"], cache=Path(job.output.csv).parent / "kept", **options
    )
    write_text(job.output.json, to_json(estimates.sites))
    write_text(job.output.csv, to_csv(estimates.to_frame()))
    write_text(job.output.text, "\n".join([estimates.summary(), *estimates.notes, ""]))
    write_audit_sheets(estimates, job.output.sheets)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
