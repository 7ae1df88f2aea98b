"""Link the sites."""

from skewfield.kinds.registry import load_function
from skewfield.kinds.stored_graphs import graph_record
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    graph = load_function(job.params.work)(job.params.graph, job.input)
    job.write(job.output.weights, "weights", *graph_record(graph))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
