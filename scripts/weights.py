"""Link the stations."""

from skewfield.io.artefacts import read_artefact
from skewfield.study.graphs import build_graph, graph_record
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    stations = read_artefact(job.input.stations, "stations")
    graph = build_graph(stations.frame, job.params.graph, stations.details["source"])
    job.write(job.output.weights, "weights", *graph_record(graph))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
