"""Run one part of a study."""

from skewfield.kinds import load_kind
from skewfield.kinds.parts import read_results, run_part, write_result
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    part = job.params.part
    settings = part["settings"] | {key: job.input.get(key) for key in part["files"]}
    work = getattr(load_kind(job.params.kind), part["work"])
    result = run_part(work, settings, read_results(job.input.needs))
    write_result(job.output.folder, result, job.provenance)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
