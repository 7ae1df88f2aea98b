"""Score the T-year floods at held-out gauges."""

from skewfield.io.artefacts import read_artefact
from skewfield.io.table_sets import write_tables
from skewfield.studies.flood.stages.design_floods import score_design_floods
from skewfield.studies.flood.stages.evidence import read_evidence
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    qmed = read_artefact(job.input.qmed, "predictions").frame
    evidence = read_evidence(job.input, job.params.choices)
    bootstrap = {**job.params.bootstrap, "seed": job.params.seed}
    tables, details = score_design_floods(qmed, bootstrap, job.label, **evidence)
    write_tables(job.output.folder, tables, details, job.provenance)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
