"""One number about a catchment that the model may use, and the part that it plays there."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.io.table import Table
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
        if self.expression is None:
            return self.transform(catchments.reindex(columns=[self.name]).to_numpy(float)[:, 0])
        columns = {name: column_called(name, catchments.columns) for name in self.descriptors}
        if None in columns.values():
            return np.full(len(catchments), np.nan)
        frame = pd.DataFrame({name: catchments[column].to_numpy(float) for name, column in columns.items()})
        if "station" in catchments:
            frame = frame.set_axis("of " + catchments["station"].astype(str))
        return expressions.evaluate(self.expression, Table(frame, "The catchments"))


SIZE = Feature("catchment size", "log(AREA)", sets_noise=True)


def values_of_features(features: Iterable[Feature], catchments: pd.DataFrame) -> Floats:
    """A row a catchment and a column a feature."""
    return np.reshape([feature.values(catchments) for feature in features], (-1, len(catchments))).T


def descriptors_of(features: Iterable[Feature]) -> list[str]:
    """The descriptors that some features are made from, each once."""
    return list(dict.fromkeys(column for feature in features for column in feature.descriptors))
