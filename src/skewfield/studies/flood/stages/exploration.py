"""A first look without any spatial term: least squares, and additive models that let each term bend."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from skewfield.regression.model import Model
from skewfield.regression.result import Fit
from skewfield.regression.train import train
from skewfield.studies.flood.stages.terms import Terms

_SIGNIFICANCE = 0.05


def explore(
    terms: Terms, linear: Sequence[str], term_sets: Mapping[str, Sequence[str]], basis_size: int
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Partial effects and summaries, for each set of terms and for the significant terms of the largest."""
    model = Model("ols")

    def fit(names: Sequence[str], smooth: bool = True) -> Fit:
        sample = terms.sample(names, model, None, dict.fromkeys(names, basis_size) if smooth else None)
        return Fit(sample, model, train(sample.training, model))

    fits = {name: fit(names) for name, names in term_sets.items()}
    largest = max(term_sets, key=lambda name: len(term_sets[name]))
    available = terms.usable(term_sets[largest])
    p_values = fits[largest].smooth_tests()["p"]
    significant = [name for name, p in zip(available, p_values, strict=True) if p < _SIGNIFICANCE]
    if significant:
        fits[f"significant of {largest}"] = fit(significant)
    curves = pd.concat([result.partial_effects().assign(model=name) for name, result in fits.items()])
    additive = {name: result.to_dict() for name, result in fits.items()}
    return curves, {"least_squares": fit(linear, smooth=False).to_dict(), "additive": additive, "largest": largest}
