"""From a variant's settings and the stored terms and graph to something that can be fitted."""

from collections.abc import Mapping
from typing import Any

from skewfield.flood.terms import Terms
from skewfield.io.artefacts import read_artefact
from skewfield.regression.formula import DEFAULT_BASIS_SIZE
from skewfield.regression.model import Lasso, Model
from skewfield.regression.sample import Sample
from skewfield.study.graphs import read_graph
from skewfield.weights.graph import Graph


def read_terms(path: str) -> Terms:
    stored = read_artefact(path, "terms")
    return Terms(stored.frame, **stored.details)


def model_for(settings: Mapping[str, Any]) -> Model:
    select = Lasso(**settings.get("lasso", {})) if settings.get("select") == "lasso" else settings.get("select")
    return Model(settings["model"], settings["errors"], select)


def sample_for(variant: Mapping[str, Any], terms: Terms, graph: Graph | None) -> tuple[Sample, Model]:
    model = model_for(variant)
    smooth = dict.fromkeys(variant.get("smooth", []), variant.get("basis_size", DEFAULT_BASIS_SIZE))
    return terms.sample(variant["terms"], model, graph, smooth), model


def read_variant(variant: Mapping[str, Any], files: Any) -> tuple[Sample, Model]:
    terms = read_terms(files.terms)
    return sample_for(variant, terms, read_graph(files.weights, terms.sites) if variant["graph"] else None)
