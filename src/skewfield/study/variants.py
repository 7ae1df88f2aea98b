"""From a variant's settings and the stored terms and graph to something that can be fitted."""

from collections.abc import Mapping
from typing import Any

from skewfield.io.artefacts import read_artefact
from skewfield.kinds import Result
from skewfield.kinds.parts import read_result
from skewfield.regression.formula import DEFAULT_BASIS_SIZE
from skewfield.regression.model import Lasso, Model
from skewfield.regression.sample import Sample
from skewfield.studies.flood.stages.terms import Terms
from skewfield.studies.regression.shared_rows import sample_on, sites_of
from skewfield.study.graphs import read_graph
from skewfield.weights.graph import Graph
from skewfield.weights.sources import require_usable_rules


def read_terms(path: str) -> Terms:
    stored = read_artefact(path, "terms")
    return Terms(stored.frame, **stored.details)


def model_for(settings: Mapping[str, Any]) -> Model:
    select = Lasso(**settings.get("lasso", {})) if settings.get("select") == "lasso" else settings.get("select")
    options = {
        key: settings[key] for key in ("local_variance", "estimator", "box_cox", "box_cox_shift") if key in settings
    }
    return Model(settings["model"], settings["errors"], select, **options, graphs=tuple(settings.get("graphs", ())))


def sample_for(variant: Mapping[str, Any], terms: Terms, graph: Graph | None) -> tuple[Sample, Model]:
    model = model_for(variant)
    smooth = dict.fromkeys(variant.get("smooth", []), variant.get("basis_size", DEFAULT_BASIS_SIZE))
    return terms.sample(variant["terms"], model, graph, smooth), model


def sample_of_rows(variant: Mapping[str, Any], data: Result, graph: Graph) -> tuple[Sample, Model]:
    model = model_for(variant)
    require_usable_rules(model.graphs, graph.sites, data.details["source"])
    return sample_on(data["rows"], data.details, variant["formula"], model, graph, variant["variances"]), model


def read_variant(variant: Mapping[str, Any], files: Any) -> tuple[Sample, Model]:
    if files.get("rows"):
        data = read_result(files.rows)
        return sample_of_rows(variant, data, read_graph(files.weights, sites_of(data["rows"], data.details)))
    terms = read_terms(files.terms)
    return sample_for(variant, terms, read_graph(files.weights, terms.sites) if variant["graph"] else None)
