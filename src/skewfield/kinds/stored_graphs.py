"""A study's graphs, and their Parquet form: a row a link."""

from typing import Any

import pandas as pd

from skewfield.errors import InputError
from skewfield.io.artefacts import read_artefact
from skewfield.weights.graph import Graph
from skewfield.weights.rules import Rule, link_matrix
from skewfield.weights.sites import Sites
from skewfield.weights.sources import geometric_rule, restore_rule, rule_record


def build_for(source: str, sites: Sites, rule: Rule | str, style: str) -> Graph:
    """From a rule, or the name of one that uses coordinates. An error names the `source` of the sites."""
    try:
        return Graph.build(sites, geometric_rule(rule, sites) if isinstance(rule, str) else rule, style)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def graph_record(graph: Graph) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row for each link, and the details from which the graph is rebuilt."""
    links = graph.raw.tocoo()
    ids = graph.sites.ids
    frame = pd.DataFrame({"source": ids[links.row], "target": ids[links.col], "weight": links.data})
    return frame, {"rule": rule_record(graph.rule), "style": graph.style, "islands": graph.islands}


def read_graph(path: str, sites: Sites) -> Graph:
    """Rebuild a stored graph on the sites that it links."""
    stored = read_artefact(path, "weights")
    ids = pd.Index(sites.ids)
    source, target = (ids.get_indexer(stored.frame[end]) for end in ("source", "target"))
    raw = link_matrix(len(sites), source, target, stored.frame["weight"].to_numpy())
    return Graph(sites, restore_rule(stored.details["rule"], sites), stored.details["style"], raw)
