"""From a variant's settings and the stored terms and graph to something that can be fitted."""

from collections.abc import Mapping
from typing import Any

from skewfield.flood.terms import Terms
from skewfield.io.artefacts import read_artefact
from skewfield.regression.model import Model
from skewfield.regression.sample import Sample
from skewfield.study.graphs import read_graph
from skewfield.weights.graph import Graph


def read_terms(path: str) -> Terms:
    stored = read_artefact(path, "terms")
    return Terms(stored.frame, **stored.details)


def sample_for(variant: Mapping[str, Any], terms: Terms, graph: Graph | None) -> tuple[Sample, Model]:
    model = Model(variant["model"], variant["errors"])
    return terms.sample(variant["terms"], model, graph), model


def read_variant(variant: Mapping[str, Any], files: Any) -> tuple[Sample, Model]:
    terms = read_terms(files.terms)
    return sample_for(variant, terms, read_graph(files.weights, terms.sites) if variant["graph"] else None)
