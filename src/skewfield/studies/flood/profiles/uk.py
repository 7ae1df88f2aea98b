"""The United Kingdom: the FEH's descriptors, their ratios and its urban adjustment, on the British National Grid."""

import math
from typing import ClassVar

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.io.table import Table
from skewfield.studies.flood.columns import AREA_NAMES, column_called
from skewfield.studies.flood.model.feature import SIZE, Feature
from skewfield.studies.flood.notices import ACKNOWLEDGEMENT, CAUTION
from skewfield.studies.flood.positions import degree_columns
from skewfield.studies.flood.profiles.general import Profile
from skewfield.studies.flood.uk import columns as feh_columns
from skewfield.studies.flood.uk.nrfa import positions as grid
from skewfield.studies.flood.uk.outline import BRITISH_GRID
from skewfield.studies.flood.uk.urban import urban_adjustment
from skewfield.weights.coordinates import has_geometry

# Where two descriptors are nearly collinear, their ratio or difference stands in for the second. The small constants
# keep a zero's logarithm finite.
_OLDER = (
    Feature("permeability", "BFIHOST", sets_noise=True),
    SIZE,
    Feature("rainfall", "log(SAAR)", sets_noise=True),
    Feature("lakes", "log(FARL)"),
    Feature("wetness", "PROPWET"),
    Feature("slope", "log(DPSBAR + 1)"),
    Feature("floodplain", "sqrt(FPEXT)"),
    Feature("altitude", "log(ALTBAR + 11)"),
    Feature("aspect uniformity", "ASPVAR"),
    Feature("hourly rain", "log(RMED_1H)"),
    Feature("elongation", "log(DPLBAR + 0.01) - 0.55 * log(AREA)"),
    Feature("soil residual", "BFIHOST + 0.013 * SPRHOST"),
    Feature("storminess", "log(RMED_1D) - 0.56 * log(SAAR)"),
    Feature("storm length", "log(RMED_2D / RMED_1D)", alike=False),
    Feature("earlier rainfall", "log(SAAR4170 / SAAR)", alike=False),
    Feature("faces east", "ASPVAR * sin(radians(ASPBAR))", alike=False),
    Feature("faces north", "ASPVAR * cos(radians(ASPBAR))", alike=False),
)
_SOIL_OF_2019 = Feature("soil revision of 2019", "BFIHOST19**2 - BFIHOST**2", in_trend=True)
_SOIL_OF_2025 = Feature("soil revision", "BFIHOST19scaled**2 - BFIHOST**2", in_trend=True)
_DRAINAGE = Feature("drainage", "log(DrainDens + 0.05)", in_trend=True)
_OTHERS_OF_2025 = (
    Feature("later rainfall", "log(SAAR9120 / SAAR)", alike=False),
    Feature("lake revision", "log(FARL2015 / FARL)", alike=False),
)
_FEATURES = (*_OLDER, _SOIL_OF_2025, _DRAINAGE, _SOIL_OF_2019, *_OTHERS_OF_2025)
_SHARE_FOR_FILLING = 0.7


def _among(features: tuple[Feature, ...], group: tuple[Feature, ...]) -> Mask:
    return np.isin([each.name for each in features], [each.name for each in group])


class UnitedKingdom(Profile):
    """The profile of a table that has the four descriptors of the FEH 2008 equation, whose terms are its trend."""

    name: ClassVar[str] = "uk"
    crs: ClassVar[str] = BRITISH_GRID
    required: ClassVar[tuple[str, ...]] = ("AREA", "SAAR", "FARL", "BFIHOST")
    trend: ClassVar[tuple[str, ...]] = ("log(AREA)", "1000/SAAR", "log(FARL)", "BFIHOST**2")
    least_share_known: ClassVar[float] = 0.9
    caution: ClassVar[str] = CAUTION
    acknowledgement: ClassVar[str] = ACKNOWLEDGEMENT

    @classmethod
    def recognises(cls, table: Table) -> bool:
        """A table with only some FEH descriptors is the UK's too, if nothing else could place its catchments."""
        table = feh_columns.with_standard_names(table)
        found = [bool(table.find(name)) for name in cls.required[1:]]
        placed_anywhere = degree_columns(table, "station") or table.find("crs") or has_geometry(table)
        return all(found) or ((any(found) or bool(table.find("ngr"))) and not placed_anywhere)

    def with_standard_names(self, table: Table) -> Table:
        table = feh_columns.with_standard_names(table)
        names_the_area_otherwise = not table.find("AREA") and any(map(table.find, AREA_NAMES))
        return super().with_standard_names(table) if names_the_area_otherwise else table

    def require_positions(self, table: Table) -> None:
        grid.require_positions(table)

    def positions(self, table: Table, end: str, ids: Labels, notes: list[str]) -> Floats:
        return grid.british_grid(table, end, ids, notes)

    def columns_to_read(self, table: Table) -> list[str]:
        """The FEH's descriptors, and any other column that the user names."""
        standard = [name for name in feh_columns.DESCRIPTORS[1:] if table.find(name)]
        others = [name for name in super().columns_to_read(table) if not column_called(name, standard)]
        return [*standard, *(name for name in others if column_called(name, self.choices.mentioned))]

    def measured(self, table: Table, column: str) -> Floats:
        return feh_columns.measured(table, column)

    def impossible(self, column: str, values: Floats) -> Mask:
        return feh_columns.impossible(column, values)

    def own_features(self, gauges: pd.DataFrame) -> list[Feature]:
        """The ratios, and on a scale of its own any further column that the user names under `use` or `trend`."""
        allowed = {*self.descriptors(gauges), *self.required}
        features = [each for each in _FEATURES if allowed.issuperset(each.descriptors)]
        covered = {column for each in features for column in each.descriptors}
        for feature in super().own_features(gauges)[1:]:
            named = self.choices.names("use", feature.name) or self.choices.names("trend", feature.name)
            if named and feature.name not in covered:
                features.append(feature)
        return features

    def allowed_features(self, features: tuple[Feature, ...], known: Mask, given: Mask) -> Mask:
        """A site with most of the older features has the rest filled in. The newer ones are never made up."""
        older = _among(features, _OLDER)
        has_most = known[:, older].mean(axis=1, keepdims=True) >= _SHARE_FOR_FILLING
        allowed = known | (older & has_most)
        # The descriptors of 2025 come as a set, so the soil revision speaks for them all.
        soil = _among(features, (_SOIL_OF_2025,))
        if soil.any():
            allowed[:, _among(features, _OTHERS_OF_2025)] = known[:, soil]
        return allowed

    def without_superseded(self, features: tuple[Feature, ...]) -> tuple[Feature, ...]:
        if not _among(features, (_SOIL_OF_2025,)).any():
            return features
        return tuple(each for each in features if each.name != _SOIL_OF_2019.name)

    def log_adjustment(self, catchments: pd.DataFrame, year: float | None = None) -> Floats:
        """The log of the FEH's urban adjustment factor."""
        factors, _ = urban_adjustment(catchments, year)
        return np.log(factors)

    def sampling_deviation(self, site: pd.Series, years: int, flows: Floats, usual_spread: float) -> float:
        """2β/√n, with the GLO's β from descriptors (Kjeldsen and Jones)."""
        area = site["AREA"]
        saar = site["SAAR"] / 1000
        bfi = max(site["BFIHOST"], 0.1)
        return 2 * math.exp(-1.1221) * area**-0.0816 * saar**-0.4580 * bfi**0.1065 / math.sqrt(years)
