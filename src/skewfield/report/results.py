"""A study's stored results, read as they are needed."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from skewfield.io.artefacts import Artefact, read_artefact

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
}


class Results:
    def __init__(self, files: Mapping[str, Any]) -> None:
        self._files = files
        self._read: dict[str, Artefact] = {}

    def _artefact(self, key: str, path: str) -> Artefact:
        if path not in self._read:
            self._read[path] = read_artefact(path, _KINDS[key])
        return self._read[path]

    def __contains__(self, key: str) -> bool:
        return bool(self._files.get(key))

    def __getitem__(self, key: str) -> Artefact:
        return self._artefact(key, self._files[key])

    def paths(self, key: str) -> dict[str, str]:
        return {Path(path).stem: path for path in self._files[key]}

    def each(self, key: str) -> dict[str, Artefact]:
        return {name: self._artefact(key, path) for name, path in self.paths(key).items()}

    @property
    def synthetic(self) -> bool:
        return bool(self["stations"].details["synthetic"])

    @cached_property
    def summaries(self) -> dict[str, dict[str, Any]]:
        return {name: stored.details["summary"] for name, stored in self.each("models").items()}

    @cached_property
    def scores(self) -> pd.DataFrame:
        return self["scores"].frame.set_index("model")
