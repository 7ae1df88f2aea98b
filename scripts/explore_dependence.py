"""Test the least-squares residuals for spatial dependence on one graph."""

from skewfield.kinds.stored_graphs import read_graph
from skewfield.regression.diagnostics import dependence_tests
from skewfield.regression.model import Model
from skewfield.studies.flood.stages.samples import read_terms
from skewfield.study.job import Job, run


def main(job: Job) -> None:
    terms = read_terms(job.input.terms)
    graph = read_graph(job.input.weights, terms.sites)
    sample = terms.sample(job.params.terms, Model("ols"), graph)
    job.write(job.output.tests, "dependence tests", dependence_tests(sample.y, sample.design.matrix, graph), {})


if __name__ == "__main__":
    run(main, globals()["snakemake"])
