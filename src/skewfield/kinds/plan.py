"""What the workflow's shared rules ask of any study."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

from skewfield.kinds import Settings

# Keys that say how many replicates there are, and so have no effect on any one of them.
_ABOUT_BATCHES = ("n", "replicates", "batch")


class Plan(ABC):
    """One study's checked settings, from which each job is given just those that its result depends on.

    Attributes:
        name: that of its folder under `results/`.
        seed: for its folds, simulations and generated data.
        reading: how its files were saved, as for `read_table`.
        graphs: the settings of each graph, for the rule `weights`.
        variants: the settings of each model, for the rules `fit` and `validate`.
        simulations: the design of each simulation, for the rule `simulate`.
    """

    name: str
    seed: int
    reading: Settings
    graphs: Settings
    variants: Settings
    simulations: Settings

    # The function that does each stage's work, as `module:function`. A job depends on that module's code alone.
    #   graph(settings, inputs) gives a Graph;
    #   variant(settings, inputs) gives a Sample and a Model;
    #   replicates(design, n, numbers, seed, **inputs) gives rows;
    #   summary(replicates) gives a table.
    WORK: ClassVar[Mapping[str, str]] = {"summary": "skewfield.evaluation.monte_carlo:summarise_methods"}

    @property
    @abstractmethod
    def user_files(self) -> list[str]:
        """Every file that the config names."""

    @abstractmethod
    def make_paths_absolute(self) -> None:
        """The prefix of an importing workflow moves every relative path, and must not move the user's files."""

    @abstractmethod
    def check(self) -> None:
        """Read the data, so that a fault raises InputError before any job starts."""

    @property
    def further_results(self) -> list[str]:
        """Files that a run must make although no page is made from them."""
        return []

    def work(self, stage: str) -> str:
        return self.WORK[stage]

    def path(self, *parts: str) -> str:
        return "/".join(["results", self.name, *parts])

    def graph_settings(self, graph: str) -> Settings:
        return dict(self.graphs[graph])

    def graph_inputs(self, graph: str) -> dict[str, str]:
        return {}

    def variant_settings(self, variant: str) -> Settings:
        return dict(sorted(self.variants[variant].items()))

    def variant_inputs(self, variant: str) -> dict[str, str]:
        graph = self.variant_settings(variant)["graph"]
        return {"weights": self.path("weights", f"{graph}.parquet")} if graph else {}

    def validation(self) -> Settings:
        """The folds, their seed and the predictors by which the variants are scored."""
        return {"folds": "loo", "seed": 0, "predictors": ["best", "local"]}

    def simulation_settings(self, simulation: str) -> Settings:
        return replicate_settings(self.simulations[simulation])

    def simulation_inputs(self) -> dict[str, str]:
        return {}

    def batch_files(self, designs: Settings) -> list[str]:
        """A file for each job of replicates."""
        return [
            self.path("simulations", name, f"n_{n}", f"{first}-{last}.parquet")
            for name, design in designs.items()
            for n, first, last in _batches(design)
        ]


def replicate_settings(design: Settings) -> Settings:
    """What a replicate depends on, besides its n and its number."""
    return {key: value for key, value in sorted(design.items()) if key not in _ABOUT_BATCHES}


def _batches(design: Settings) -> Iterator[tuple[int | str, int, int]]:
    total = design["replicates"]
    for n in design["n"]:
        for first in range(1, total + 1, design["batch"]):
            yield n, first, min(first + design["batch"] - 1, total)
