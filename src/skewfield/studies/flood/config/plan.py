"""From the flood study's checked settings to its jobs. Each job is given just the settings that its result depends on.

Every start of the workflow imports this package, so it must import nothing slow, such as pandas or SciPy.
"""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from skewfield.errors import InputError
from skewfield.io.archives import is_collection, source_hash
from skewfield.kinds.plan import Plan, replicate_settings
from skewfield.kinds.settings import Settings, config_error, inherited, reading_options
from skewfield.regression.expressions import columns_in
from skewfield.studies.flood.config.simulations import checked_simulation
from skewfield.studies.flood.config.sweeps import Point, expand_sweep, require_effect
from skewfield.studies.flood.config.variants import checked_graph, checked_variant, resolve_terms
from skewfield.studies.flood.sources.files import data_hash, each_source
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.stages.model_names import SELECT_ONCE, is_baseline
from skewfield.studies.flood.uk.nrfa.terms_of_use import require_acceptance

_ESTIMATE_FILES = ("record", "decisions")
_STAGES = "skewfield.studies.flood.stages"
_NOT_TERMS = {"station", "station_x", "station_y", "profile"}


class FloodPlan(Plan):
    """The flood study as the workflow's rules see it. Making one checks every name that the config refers to.

    Args:
        settings: the whole config, which has passed the schema.

    Attributes:
        descriptors: the columns that the config's terms need.
        profile, choices, flows: the config's `profile`, `descriptors` and `flows`.
        explored_terms: the terms of the least-squares fit that is tested for dependence.
        additive: the terms of each additive model.
        graphs, variants, simulations: those that the config names, with their defaults filled in.
        all_graphs, all_variants, all_simulations: the same, with those that sweeps make.
        sweeps: by sweep and then by point, the values swept.
        downloads: whether the stations are to be fetched from the NRFA.
        data_files, data_hashes: the user's stations and annual maxima. With none, the study is synthetic.
        figure_style: the config's `figures`, with the hash of any outline.
        catchments: the files of catchments to estimate floods at.
        estimate_files, estimate_hashes, estimate_options, estimate_reading: what the job of those estimates takes.
        joint_floods: the gauges and return periods for floods in the same year.
        catchment_folds: how many random `folds` and spatial `blocks` score the catchment process model.
        catchment_draws: the number of each draw of the random folds, by the name of its file.
    """

    WORK: ClassVar[Mapping[str, str]] = {
        "graph": f"{_STAGES}.graphs:graph_for",
        "variant": f"{_STAGES}.samples:read_variant",
        "replicates": f"{_STAGES}.simulations:replicates",
        "summary": "skewfield.evaluation.monte_carlo:summarise_designs",
    }

    def __init__(self, settings: Settings) -> None:
        self.name = "flood"
        self.settings = settings
        self.seed = settings["seed"]
        self.profile = settings.get("profile")
        self.choices = settings.get("descriptors", {})
        self.flows = settings.get("flows", {})
        self._add_terms()
        self.graphs = {name: checked_graph(("graphs", name), graph) for name, graph in settings["graphs"].items()}
        self._add_variants()
        designs = {name: inherited(name, settings["simulations"]) for name in settings.get("simulations", {})}
        self.simulations = {
            name: checked_simulation(("simulations", name), given, settings, self.graphs)
            for name, given in designs.items()
        }
        self._add_sweeps(designs)
        self._add_files()
        self._add_estimates()
        # The options describe the user's files, and not the synthetic table.
        self.estimate_reading = reading_options(settings)
        self.reading = self.estimate_reading if self.data_files else {}
        # A key that the user sets to null is gone from the config, and falls back on these.
        self.joint_floods = {"gauges": [], "return_periods": [10, 100], **settings.get("joint_floods", {})}
        self.catchment_folds = {"folds": 5, "blocks": 10, **settings.get("catchment_model", {})}
        later_draws = range(1, self.catchment_folds.pop("repeats", 2))
        self.catchment_draws = {"folds": 0, **{f"folds-{draw + 1}": draw for draw in later_draws}}

    def _add_terms(self) -> None:
        settings = self.settings
        for name in settings["terms"].keys() & _NOT_TERMS:
            raise config_error(("terms", name), "that name is kept for a column of the stations. Choose another.")
        for name, terms in settings["term_sets"].items():
            resolve_terms(("term_sets", name), terms, settings)  # a set that nothing uses is checked too
        self.descriptors = sorted({name for term in settings["terms"] for name in self._descriptors_of(term)})
        explore = settings["explore"]
        self.explored_terms = resolve_terms(("explore", "terms"), explore["terms"], settings)
        self.additive = {name: resolve_terms(("explore", "additive"), name, settings) for name in explore["additive"]}

    def _descriptors_of(self, term: str) -> list[str]:
        try:
            return columns_in(self.settings["terms"][term])
        except InputError as error:
            raise config_error(("terms", term), str(error)) from error

    def _add_variants(self) -> None:
        self.variants = {}
        for name, given in self.settings["variants"].items():
            if name.startswith(("feh", "recommended")) or name.endswith(SELECT_ONCE) or is_baseline(name):
                raise config_error(("variants", name), "that name is kept for a built-in row. Choose another.")
            self.variants[name] = checked_variant(("variants", name), given, self.settings, self.graphs)

    def _add_sweeps(self, designs: Settings) -> None:
        """Each point of a sweep becomes one more variant or simulation. `designs` are the simulations as written."""
        self.all_graphs = dict(self.graphs)
        self.all_variants = dict(self.variants)
        self.all_simulations = dict(self.simulations)
        self.sweeps: dict[str, Settings] = {}
        for name, sweep in self.settings.get("sweeps", {}).items():
            points = expand_sweep(name, sweep, self.settings["variants"], designs, self.all_graphs)
            check = checked_variant if "variant" in sweep else checked_simulation
            added_to = self.all_variants if "variant" in sweep else self.all_simulations
            for key, point in points.items():
                added_to[key] = check(("sweeps", name), point.settings, self.settings, self.all_graphs)
            require_effect(name, sweep["over"], [Point(point.values, added_to[key]) for key, point in points.items()])
            self.sweeps[name] = {key: point.values for key, point in points.items()}

    def _add_files(self) -> None:
        """Snakemake misses a file that is replaced by an older one, so each file's hash is a setting too."""
        settings = self.settings
        self.data_files: dict[str, str | list[str]] = {
            key: settings[key] for key in ("stations", "annual_maxima") if key in settings
        }
        stations = self.data_files.get("stations")
        if self.data_files and not stations:
            raise config_error(["annual_maxima"], "these need the stations that they belong to. Set stations too.")
        self.downloads = stations == "nrfa"
        if self.downloads:
            require_acceptance(settings.get("nrfa", {}).get("accept_terms", False))
            del self.data_files["stations"]
        self.data_hashes = {key: data_hash(sources) for key, sources in self.data_files.items()}
        try:
            FlowOptions(**self.flows)
        except InputError as error:
            raise config_error(["flows"], str(error)) from error
        self.figure_style = dict(settings["figures"])
        if "outline" in self.figure_style:
            self.figure_style["outline_hash"] = source_hash(self.figure_style["outline"])

    def _add_estimates(self) -> None:
        given = self.settings.get("catchments", [])
        self.catchments: list[str] = [given] if isinstance(given, str) else given
        self.estimate_files: dict[str, Any] = {"catchments": self.catchments}
        self.estimate_hashes = [source_hash(path) for path in self.catchments]
        # The year is settled here, so that the estimates are made again when it changes.
        self.estimate_options: Settings = {"year": datetime.date.today().year, **self.settings.get("qmed", {})}
        for key in _ESTIMATE_FILES:
            if key in self.estimate_options:
                self.estimate_files[key] = self.estimate_options.pop(key)
                self.estimate_hashes.append(data_hash(self.estimate_files[key]))

    def _data_paths(self, key: str) -> list[str]:
        return list(map(str, each_source(self.data_files.get(key, []))))

    @property
    def user_files(self) -> list[str]:
        files = [*self._data_paths("stations"), *self._data_paths("annual_maxima"), *self.catchments]
        files += [graph["weights"] for graph in self.all_graphs.values() if "hash" in graph]
        optional = (*map(self.estimate_files.get, _ESTIMATE_FILES), self.figure_style.get("outline"))
        return files + [str(path) for path in optional if path]

    def make_paths_absolute(self) -> None:
        def absolute(path: str) -> str:
            return str(Path(path).absolute())

        for key, given in self.data_files.items():
            self.data_files[key] = absolute(given) if isinstance(given, str) else list(map(absolute, given))
        self.estimate_files["catchments"] = [absolute(path) for path in self.catchments]
        for key in self.estimate_files.keys() & set(_ESTIMATE_FILES):
            self.estimate_files[key] = absolute(self.estimate_files[key])

    @property
    def cleaning(self) -> Settings:
        """All that cleaning depends on, besides its files."""
        of_the_data = {"profile": self.profile, "choices": self.choices, "flows": self.flows}
        return {**self.settings["clean"], "descriptors": self.descriptors, **of_the_data}

    @property
    def further_results(self) -> list[str]:
        return [self.path("comparison.csv")]

    def check(self) -> None:
        from skewfield.studies.flood.stages.checks import check_data

        check_data(self)

    def graph_settings(self, graph: str) -> Settings:
        return dict(self.all_graphs[graph])

    def graph_inputs(self, graph: str) -> dict[str, str]:
        return {"stations": self.path("stations.parquet")}

    def variant_settings(self, variant: str) -> Settings:
        """How a variant is scored and drawn has no effect on its fit."""
        settings = sorted(self.all_variants[variant].items())
        return {key: value for key, value in settings if key not in ("predictor", "draw")}

    def variant_inputs(self, variant: str) -> dict[str, str]:
        return {"terms": self.path("terms.parquet"), **super().variant_inputs(variant)}

    def simulation_settings(self, simulation: str) -> Settings:
        return replicate_settings(self.all_simulations[simulation])

    def simulation_inputs(self) -> dict[str, str]:
        return {"terms": self.path("terms.parquet")}

    @property
    def compared_variants(self) -> Settings:
        """What the comparison needs of each variant, which is all but whether it is drawn."""
        return {
            name: {**self.variant_settings(name), "predictor": variant["predictor"]}
            for name, variant in self.variants.items()
        }

    @property
    def swept_variants(self) -> list[str]:
        """The variants that only a sweep makes."""
        return sorted(self.all_variants.keys() - self.variants)

    @property
    def swept_simulations(self) -> Settings:
        """The simulations that only a sweep makes."""
        return {name: self.all_simulations[name] for name in sorted(self.all_simulations.keys() - self.simulations)}

    @property
    def maxima_sources(self) -> list[str]:
        """What may hold annual maxima: a file of them, a folder, a release or a download."""
        files = [*filter(is_collection, self._data_paths("stations")), *self._data_paths("annual_maxima")]
        if self.downloads:
            files.append("nrfa")
        return files

    @property
    def drawn(self) -> list[str]:
        """The variants that the figures show: those marked `draw`, or else the first."""
        marked = [name for name, variant in self.variants.items() if variant["draw"]]
        return marked or list(self.variants)[:1]

    @property
    def selecting(self) -> list[str]:
        """The variants that select their terms."""
        return [name for name, variant in self.variants.items() if variant.get("select")]

    @property
    def subjects(self) -> dict[str, list[str]]:
        """What the optional figures and tables are about."""
        selecting = [name for name, simulation in self.simulations.items() if simulation.get("select")]
        return {
            "selecting variants": self.selecting,
            "smooth variants": [name for name, variant in self.variants.items() if variant.get("smooth")],
            "simulations": list(self.simulations),
            "estimating simulations": [name for name in self.simulations if name not in selecting],
            "selecting simulations": selecting,
            "sweeps": list(self.sweeps),
            "catchments": self.catchments,
            "annual maxima": self.maxima_sources,
        }
