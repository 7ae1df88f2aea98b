"""One number about a catchment that the model may use, and the part that it plays there."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.regression import expressions
from skewfield.studies.flood.columns import column_called
from skewfield.studies.flood.model.transforms import Transform


class Feature(NamedTuple):
    """A descriptor on a scale that was learnt, or an expression in descriptors that a profile or the user gives.

    Attributes:
        name: for tables.
        expression: or None if it is the column `name` under `transform`. A column's name is never parsed.
        transform: of that column.
        alike: whether catchments that are close in it are alike. Otherwise it has only a straight-line effect.
        in_trend: whether its straight-line effect is known to matter, and so is not shrunk towards zero.
        sets_noise: whether catchments are easier or harder to predict as it grows.
    """

    name: str
    expression: str | None = None
    transform: Transform = Transform()
    alike: bool = True
    in_trend: bool = False
    sets_noise: bool = False

    @property
    def descriptors(self) -> list[str]:
        """The columns that it is made from."""
        return [self.name] if self.expression is None else expressions.columns_in(self.expression)

    @property
    def text(self) -> str:
        """Its formula."""
        return self.expression or self.transform.of(self.name)

    def values(self, catchments: pd.DataFrame) -> Floats:
        """At each catchment, and NaN where a descriptor is missing."""
        return values_of_features([self], catchments)[:, 0]


SIZE = Feature("catchment size", "log(AREA)", sets_noise=True)


def values_of_features(features: Sequence[Feature], catchments: pd.DataFrame) -> Floats:
    """A row a catchment and a column a feature."""
    names = catchments.columns.tolist()
    found = {name: column_called(name, names) for name in descriptors_of(features)}
    absent = np.full(len(catchments), np.nan)
    columns = {name: absent if column is None else catchments[column].to_numpy(float) for name, column in found.items()}
    values = np.empty((len(catchments), len(features)))
    for position, feature in enumerate(features):
        if feature.expression is None:
            values[:, position] = feature.transform(columns[feature.name])
            continue
        known = ~np.isnan([columns[name] for name in feature.descriptors]).any(axis=0)
        values[:, position] = np.where(known, expressions.calculate(feature.expression, columns), np.nan)
        for row in np.flatnonzero(known & ~np.isfinite(values[:, position]))[:1].tolist():
            inputs = ", ".join(f"{name} = {columns[name][row]:g}" for name in feature.descriptors)
            raise InputError(
                f"At {catchments['station'].iloc[row]}, {feature.expression} is not a finite number, as {inputs}. "
                "Correct the value, leave its cell empty, or change the transform."
            )
    return values


def descriptors_of(features: Iterable[Feature]) -> list[str]:
    """The descriptors that some features are made from, each once."""
    return list(dict.fromkeys(column for feature in features for column in feature.descriptors))
