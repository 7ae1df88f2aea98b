"""From the stored rows to the graphs and the samples that the variants are fitted to."""

from collections.abc import Mapping
from typing import Any

from skewfield.io.readers import read_table
from skewfield.kinds import Result
from skewfield.kinds.parts import read_result
from skewfield.kinds.stored_graphs import build_for, read_graph
from skewfield.kinds.variants import model_for
from skewfield.regression.model import Model
from skewfield.regression.sample import Sample
from skewfield.studies.regression.shared_rows import ROW, sample_on, sites_of
from skewfield.weights.graph import Graph
from skewfield.weights.rules import Given
from skewfield.weights.sites import Sites
from skewfield.weights.sources import given_rule, require_usable_rules


def graph_of_rows(data: Result, graph: Mapping[str, Any], source: str | None) -> Graph:
    """Given weights are matched to the whole of the user's table, read from `source`, before any row is dropped."""
    sites = sites_of(data["rows"], data.details)
    rule = graph["weights"]
    if graph["given"]:
        rule, ids, _, _ = given_rule(rule, read_table(str(source)), data.details["id"])
        if not data.details["id"]:
            rule = Given(rule.source, sites.ids, rule.links(Sites(ids[data["rows"][ROW]])))
    return build_for(data.details["source"], sites, rule, graph["style"])


def graph_for(graph: Mapping[str, Any], files: Any) -> Graph:
    """The graph of a `weights` job, from its input files."""
    return graph_of_rows(read_result(files.rows), graph, files.get("data"))


def sample_of_rows(variant: Mapping[str, Any], data: Result, graph: Graph) -> tuple[Sample, Model]:
    """A variant's sample and model, on the study's shared rows."""
    model = model_for(variant)
    require_usable_rules(model.graphs, graph.sites, data.details["source"])
    return sample_on(data["rows"], data.details, variant["formula"], model, graph, variant["variances"]), model


def read_variant(variant: Mapping[str, Any], files: Any) -> tuple[Sample, Model]:
    """The same, from the input files of a `fit` or `validate` job."""
    data = read_result(files.rows)
    graph = read_graph(files.weights, sites_of(data["rows"], data.details))
    return sample_of_rows(variant, data, graph)
