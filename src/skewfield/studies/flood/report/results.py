"""A study's stored results, read as they are needed."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from skewfield.io.artefacts import Artefact, read_artefact
from skewfield.io.table_sets import read_tables

_KINDS = {
    "stations": "stations",
    "dropped": "dropped stations",
    "terms": "terms",
    "weights": "weights",
    "dependence": "dependence tests",
    "additive": "partial effects",
    "models": "model",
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
