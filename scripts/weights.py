"""Link the sites."""

from skewfield.study.graphs import graph_for, graph_record
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    job.write(job.output.weights, "weights", *graph_record(graph_for(job.params.graph, job.input)))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
