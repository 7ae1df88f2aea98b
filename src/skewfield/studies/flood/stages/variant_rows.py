"""The variants' stored predictions, as rows of the comparison."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.config.variants import describe
from skewfield.studies.flood.stages.comparison import label_variant
from skewfield.studies.flood.stages.model_names import readable
from skewfield.studies.flood.stages.samples import read_terms


def read_variants(
    paths: Mapping[str, str], variants: Mapping[str, Any], terms_path: str
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Every variant's predictions, and by its name its warnings, its selection and its `label`."""
    terms = read_terms(terms_path)
    frames = []
    details = {}
    for name, path in paths.items():
        variant = variants[name]
        stored = read_artefact(path, "predictions")
        description = describe({**variant, "terms": terms.usable(variant["terms"])})
        frames.append(label_variant(stored.frame, name, description, variant["predictor"]))
        details[name] = {**stored.details, "label": readable(name, variant)}
    return pd.concat(frames), details
