"""From checked settings to the jobs of a study. Each job is given just the settings that its result depends on."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from skewfield.errors import InputError, suggestion
from skewfield.io.files import file_hash, require_file
from skewfield.regression.expressions import columns_in
from skewfield.study.settings import config_error
from skewfield.weights.names import is_gal_file, parse_rule_name

Settings = dict[str, Any]
_VARIANT_DEFAULTS = {"model": "error", "errors": "normal", "graph": "delaunay", "predictor": "local", "draw": False}
_RESERVED_PREFIXES = ("feh", "recommended")
_STRUCTURE_WORDS = {"error": "Spatial error", "lag": "Spatial lag", "ols": "No spatial term"}


def require_defined(path: Sequence[str], name: Any, defined: Mapping[str, Any], section: str) -> None:
    if name not in defined:
        raise config_error(path, f"'{name}' is not defined under {section}. {suggestion(name, defined)}")


def checked_graph(path: Sequence[str], graph: Settings) -> Settings:
    try:
        if is_gal_file(graph["weights"]):
            return {"style": "row", **graph, "hash": file_hash(graph["weights"])}
        parse_rule_name(graph["weights"])
    except InputError as error:
        raise config_error(path, str(error)) from error
    return {"style": "row", **graph}


class Plan:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        for name, terms in settings["term_sets"].items():
            for term in terms:
                require_defined(("term_sets", name), term, settings["terms"], "terms")
        self.descriptors = sorted({name for term in settings["terms"] for name in self._descriptors_of(term)})
        self.graphs = {name: checked_graph(("graphs", name), graph) for name, graph in settings["graphs"].items()}
        self.variants = {name: self.variant(("variants", name), given) for name, given in settings["variants"].items()}
        for name in self.variants:
            if name.startswith(_RESERVED_PREFIXES):
                raise config_error(("variants", name), "that name is kept for a built-in row. Choose another.")
        explore = settings["explore"]
        self.explored_terms = self.terms(("explore", "terms"), explore["terms"])
        self.additive = {name: self.terms(("explore", "additive"), name) for name in explore["additive"]}
        self.data_files: dict[str, str] = {
            key: settings[key] for key in ("stations", "annual_maxima") if key in settings
        }
        if "stations" in settings and (settings["stations"] == "nrfa" or _is_release(Path(settings["stations"]))):
            raise config_error(["stations"], "NRFA folders, zips and downloads are not read yet. Give a station table.")
        if "annual_maxima" in settings and "stations" not in settings:
            raise config_error(["annual_maxima"], "these need the stations that they belong to. Set stations too.")
        if "outline" in settings["figures"]:
            require_file(settings["figures"]["outline"])
        # Snakemake misses a file that is replaced by an older one, so the content is a setting too.
        self.data_hashes = {key: file_hash(path) for key, path in self.data_files.items()}

    def _descriptors_of(self, term: str) -> list[str]:
        try:
            return columns_in(self.settings["terms"][term])
        except InputError as error:
            raise config_error(("terms", term), str(error)) from error

    def terms(self, path: Sequence[str], given: str | list[str]) -> list[str]:
        """The terms of a named set, or a list of terms itself."""
        if isinstance(given, str):
            require_defined(path, given, self.settings["term_sets"], "term_sets")
            return list(self.settings["term_sets"][given])
        for term in given:
            require_defined(path, term, self.settings["terms"], "terms")
        return list(given)

    def variant(self, path: Sequence[str], given: Settings) -> Settings:
        variant = {**_VARIANT_DEFAULTS, **given, "terms": self.terms((*path, "terms"), given["terms"])}
        if variant["model"] == "ols" and "graph" not in given:
            variant["graph"] = None
        else:
            require_defined((*path, "graph"), variant["graph"], self.graphs, "graphs")
        return variant

    @staticmethod
    def fitted(variant: Settings) -> Settings:
        """What a variant's fit depends on."""
        return {key: value for key, value in sorted(variant.items()) if key not in ("predictor", "draw")}

    @property
    def figure_style(self) -> Settings:
        style = self.settings["figures"]
        return {**style, "outline_hash": file_hash(style["outline"])} if "outline" in style else style

    @property
    def drawn(self) -> list[str]:
        return [name for name, variant in self.variants.items() if variant["draw"]] or list(self.variants)[:1]

    @property
    def descriptions(self) -> dict[str, str]:
        return {name: _describe(variant) for name, variant in self.variants.items()}

    @property
    def predictors(self) -> dict[str, str]:
        return {name: variant["predictor"] for name, variant in self.variants.items()}


def _is_release(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip"


def _describe(variant: Settings) -> str:
    where = "" if variant["model"] == "ols" else f" on the {variant['graph']} graph"
    return f"{_STRUCTURE_WORDS[variant['model']]}{where}, {variant['errors']} errors, {len(variant['terms'])} terms"
