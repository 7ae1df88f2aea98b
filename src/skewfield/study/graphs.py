"""The study's graphs, and their Parquet form: a row a link."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skewfield.errors import InputError
from skewfield.io.artefacts import read_artefact
from skewfield.io.readers import read_table
from skewfield.kinds import Result
from skewfield.kinds.parts import read_result
from skewfield.studies.flood.stages.stations import gauge_sites
from skewfield.studies.regression.shared_rows import ROW, sites_of
from skewfield.weights.graph import Graph
from skewfield.weights.names import is_gal_file
from skewfield.weights.rules import Given, Rule, link_matrix
from skewfield.weights.sites import Sites
from skewfield.weights.sources import gal_rule, geometric_rule, given_rule, restore_rule, rule_record


def build_graph(stations: pd.DataFrame, graph: Mapping[str, Any], source: str) -> Graph:
    sites, weights = gauge_sites(stations), graph["weights"]
    return _built(sites, gal_rule(weights)[0] if is_gal_file(weights) else weights, graph["style"], source)


def _built(sites: Sites, rule: Rule | str, style: str, source: str) -> Graph:
    """From a rule, or the name of one that uses coordinates. An error names the data."""
    try:
        return Graph.build(sites, geometric_rule(rule, sites) if isinstance(rule, str) else rule, style)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def graph_of_rows(data: Result, graph: Mapping[str, Any], source: str | None) -> Graph:
    """Given weights are matched to the whole of the user's table, read from `source`, before any row is dropped."""
    sites, weights = sites_of(data["rows"], data.details), graph["weights"]
    if not graph["given"]:
        return _built(sites, weights, graph["style"], data.details["source"])
    rule, ids, _, _ = given_rule(weights, read_table(str(source)), data.details["id"])
    if not data.details["id"]:
        rule = Given(rule.source, sites.ids, rule.links(Sites(ids[data["rows"][ROW]])))
    return _built(sites, rule, graph["style"], data.details["source"])


def graph_for(graph: Mapping[str, Any], files: Any) -> Graph:
    if files.get("rows"):
        return graph_of_rows(read_result(files.rows), graph, files.get("data"))
    stations = read_artefact(files.stations, "stations")
    return build_graph(stations.frame, graph, stations.details["source"])


def graph_record(graph: Graph) -> tuple[pd.DataFrame, dict[str, Any]]:
    links, ids = graph.raw.tocoo(), graph.sites.ids
    frame = pd.DataFrame({"source": ids[links.row], "target": ids[links.col], "weight": links.data})
    return frame, {"rule": rule_record(graph.rule), "style": graph.style, "islands": graph.islands}


def read_graph(path: str, sites: Sites) -> Graph:
    stored, ids = read_artefact(path, "weights"), pd.Index(sites.ids)
    source, target = (ids.get_indexer(stored.frame[end]) for end in ("source", "target"))
    raw = link_matrix(len(sites), source, target, stored.frame["weight"].to_numpy())
    return Graph(sites, restore_rule(stored.details["rule"], sites), stored.details["style"], raw)
