"""A study's stored results, read as they are needed."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from skewfield.io.artefacts import Artefact, read_artefact
from skewfield.io.table_sets import read_tables
from skewfield.studies.flood.positions import in_degrees
from skewfield.studies.flood.stages.model_names import SELECT_ONCE, readable

_KINDS = {
    "stations": "stations",
    "dropped": "dropped stations",
    "terms": "terms",
    "weights": "weights",
    "dependence": "dependence tests",
    "additive": "partial effects",
    "models": "model",
    "drawn": "model",
    "selecting": "model",
    "scores": "comparison",
    "predictions": "predictions",
    "replicates": "replicates",
    "simulations": "simulation summary",
    "sweeps": "sweeps",
    "gains": "gains",
    "catchment": "catchment model",
}


class Results:
    """The files that the study's rules have written, each read at most once.

    Args:
        files: a job's inputs. A key has one path, which `results[key]` reads, or several, which `each(key)` reads.
    """

    def __init__(self, files: Mapping[str, Any]) -> None:
        self._files = files
        self._read: dict[str, Artefact] = {}

    def _artefact(self, key: str, path: str) -> Artefact:
        if path not in self._read:
            self._read[path] = read_artefact(path, _KINDS[key])
        return self._read[path]

    def __contains__(self, key: str) -> bool:
        return key in self._files

    def __getitem__(self, key: str) -> Artefact:
        return self._artefact(key, self._files[key])

    def table_set(self, key: str) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
        """The tables and details of a result that is a folder."""
        return read_tables(self._files[key])

    def files(self, key: str) -> list[str]:
        return list(self._files.get(key, []))

    def paths(self, key: str) -> dict[str, str]:
        """A key's files, by the variant or graph that each is named after."""
        return {Path(path).stem: path for path in self._files[key]}

    def each(self, key: str) -> dict[str, Artefact]:
        return {name: self._artefact(key, path) for name, path in self.paths(key).items()}

    @cached_property
    def estimates(self) -> list[dict[str, Any]]:
        return json.loads(Path(self._files["estimates"]).read_text(encoding="utf-8")) if "estimates" in self else []

    @property
    def synthetic(self) -> bool:
        return bool(self["stations"].details["synthetic"])

    @cached_property
    def summaries(self) -> dict[str, dict[str, Any]]:
        """Each variant's `Fit.to_dict()`."""
        return {name: stored.details["summary"] for name, stored in self.each("models").items()}

    @property
    def selection_frequency(self) -> pd.DataFrame:
        """A row a term and a column a variant that selects; NaN where the term was no candidate."""
        shares = {name: each["selection_frequency"] for name, each in self["scores"].details.items()}
        return pd.concat({name: pd.Series(share) for name, share in shares.items() if share}, axis=1)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The comparison, indexed by model."""
        return self["scores"].frame.set_index("model")

    @property
    def in_the_uk(self) -> bool:
        return not in_degrees(self["stations"].frame)

    @cached_property
    def _variant_labels(self) -> dict[str, str]:
        if "scores" in self:
            return {name: about.get("label", readable(name)) for name, about in self["scores"].details.items()}
        return {name: readable(name, fit.provenance["settings"]["variant"]) for name, fit in self.each("drawn").items()}

    def label(self, model: str) -> str:
        """A model's name in words. Of variants that would read alike, each keeps its own name too."""
        labels = self._variant_labels
        variant = model.removesuffix(SELECT_ONCE)
        if variant not in labels:
            return readable(model)
        label = labels[variant]
        if list(labels.values()).count(label) > 1:
            label += f" ({variant})"
        return label if variant == model else f"{label} (selected once)"

    @property
    def strongest(self) -> str:
        """The baseline with the least error."""
        return str(self.scores["strongest"].idxmax())

    @property
    def main_baselines(self) -> list[str]:
        """The plain equation, the same with donors, and last the strongest baseline, which may be one of those."""
        usual = ["feh2008", "feh2008_6donors"] if self.in_the_uk else ["log_linear", "log_linear_donors", "gls"]
        return [*(name for name in usual if name in self.scores.index and name != self.strongest), self.strongest]

    @cached_property
    def flood_scores(self) -> pd.DataFrame:
        """The design floods' scores, with no rows if there are none."""
        tables = self.table_set("floods")[0] if "floods" in self else {}
        return tables.get("scores", pd.DataFrame(columns=["method", "return_period"]))
