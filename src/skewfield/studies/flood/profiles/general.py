"""What is assumed of a table from any country: a position, an area, and whatever descriptors it has."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError
from skewfield.io.table import Table, plain_name
from skewfield.studies.flood.columns import AREA_NAMES, NOT_DESCRIPTORS, column_called
from skewfield.studies.flood.model.feature import SIZE, Feature, values_of_features
from skewfield.studies.flood.model.transforms import Transform
from skewfield.studies.flood.positions import DEGREE_COLUMNS, DEGREES, degree_columns, read_degrees
from skewfield.studies.flood.profiles.choices import Choices
from skewfield.studies.flood.profiles.own_flows import named_like_a_flow
from skewfield.studies.flood.uk.columns import impossible, with_standard_names
from skewfield.weights.coordinates import has_geometry

_OTHER_NAMES = {
    "station": ("gauge_id", "site_no", "site_id", "site", "staid"),
    "name": ("gauge_name", "station_name", "site_name"),
    "lon": ("gauge_lon", "station_lon"),
    "lat": ("gauge_lat", "station_lat"),
}
_POSITION_COLUMNS = [name for pairs in DEGREE_COLUMNS.values() for pair in pairs for name in pair]
_BOOKKEEPING = ("crs", "grid", "geometry", "fold", "index", "fid", "objectid", "unnamed:0", "suitability")
_NEVER_DESCRIPTORS = {plain_name(name) for name in (*NOT_DESCRIPTORS, *_POSITION_COLUMNS, *_BOOKKEEPING)}
# A site that knows fewer of its descriptors than this gets a model of just those, and not the rest filled in.
_SHARE_FOR_FILLING = 0.25
_YEARS_OF_USUAL_SPREAD = 10


@dataclass(frozen=True)
class Profile:
    """What the flood methods know of a country. This one knows nothing, and learns all from the table.

    Attributes:
        choices: the user's, of descriptors.
        name: by which the config names it, and which a cleaned table keeps in its column `profile`.
        crs: of a cleaned table's positions.
        required: the descriptors that every catchment must have.
        trend: expressions in those, whose effects are estimated with no prior.
        least_share_known: the share of the gauges that must have a descriptor for it to be used.
        caution: what every estimate must say of its standing.
        acknowledgement: what the owner of the data asks to be said.
    """

    choices: Choices = field(default_factory=Choices)

    name: ClassVar[str] = "general"
    crs: ClassVar[str] = DEGREES
    required: ClassVar[tuple[str, ...]] = ("AREA",)
    trend: ClassVar[tuple[str, ...]] = ("log(AREA)",)
    least_share_known: ClassVar[float] = 0.3
    caution: ClassVar[str] = (
        "This is a statistical estimate to set beside the method that the country prescribes, not an approved "
        "replacement for it."
    )
    acknowledgement: ClassVar[str] = ""

    # Reading a table

    @classmethod
    def recognises(cls, table: Table) -> bool:
        """Whether a table of gauges has this country's columns."""
        return True

    def with_standard_names(self, table: Table) -> Table:
        """The table with its id, name, position and area under the names that the rest of the code uses."""
        table = with_standard_names(table)
        renames = {}
        for name, others in _OTHER_NAMES.items():
            found = [column for column in map(table.find, others) if column]
            if found and not table.find(name):
                renames[found[0]] = name
        # An area whose unit is stated comes before one whose unit is not.
        if stated := [column for column in map(table.find, AREA_NAMES) if column]:
            if unstated := table.find("AREA"):
                renames[unstated] = f"{unstated}_as_given"
            renames[stated[0]] = "AREA"
        elif not table.find("AREA"):
            remedy = table.sheet_remedy("area", *AREA_NAMES) or "Add each catchment's area in km² under that name."
            raise InputError(f"{table.source} has no column 'area_km2'. {remedy}")
        return replace(table, frame=table.frame.rename(columns=renames))

    def require_positions(self, table: Table) -> None:
        """Refuse a table that gives neither outlets nor centroids."""
        given = (degree_columns(table, end) or table.find(f"{end}_x") for end in DEGREE_COLUMNS)
        if not any(given) and not has_geometry(table):
            remedy = table.sheet_remedy("lon", "longitude") or (
                "Give lon and lat in degrees, or x and y with their coordinate system in a column 'crs'."
            )
            raise InputError(f"{table.source} has no columns 'lon' and 'lat', or other position. {remedy}")

    def positions(self, table: Table, end: str, ids: Labels, notes: list[str]) -> Floats:
        """Each row's "station" or "centroid" in `crs`, or NaN. What is assumed on the way is added to `notes`."""
        return read_degrees(table, end)

    def columns_to_read(self, table: Table) -> list[str]:
        """The columns that may be descriptors, besides the area."""
        return [name for name in table.names if plain_name(name) not in {*_NEVER_DESCRIPTORS, "area"}]

    def measured(self, table: Table, column: str) -> Floats:
        """A column's numbers."""
        return table.numbers(column)

    def impossible(self, column: str, values: Floats) -> Mask:
        """Which of a column's values it cannot take. Nothing is known of a descriptor but the area."""
        return impossible(column, values) & (column == "AREA" or column in NOT_DESCRIPTORS)

    # What the model sees

    def descriptors(self, gauges: pd.DataFrame) -> list[str]:
        """The numeric columns of cleaned gauges that a model may use, with the area first."""
        numeric = [name for name in gauges.select_dtypes("number") if name not in (*NOT_DESCRIPTORS, "AREA")]
        allowed = [name for name in numeric if self.choices.allows(name) and not self.is_own_flow(name)]
        return ["AREA", *sorted(allowed, key=str.lower)]

    def is_own_flow(self, column: str) -> bool:
        """Whether a column is left out for being named like a statistic of the flows. The user may overrule this."""
        chosen = self.choices.names("use", column) or self.choices.names("trend", column)
        return named_like_a_flow(column) and not chosen

    def categories(self, gauges: pd.DataFrame) -> list[str]:
        """The columns that the user has named as categories."""
        return [column for column in gauges if self.choices.names("categories", column)]

    def columns_used(self, gauges: pd.DataFrame) -> list[str]:
        """The descriptors, the categories, and the columns of the user's transforms."""
        named = [column for column in gauges if self.choices.names("mentioned", column)]
        return list(dict.fromkeys([*self.descriptors(gauges), *named]))

    def own_features(self, gauges: pd.DataFrame) -> list[Feature]:
        """Each descriptor on the scale where the gauges' values are least skewed."""
        features = [SIZE]
        for column in self.descriptors(gauges)[1:]:
            features.append(Feature(column, transform=Transform.symmetrising(gauges[column].to_numpy(float))))
        return features

    def features(self, gauges: pd.DataFrame) -> tuple[Feature, ...]:
        """The features, with the user's transforms, that vary and that enough of the gauges have."""
        transforms = self.choices.transform
        replaced = {column_called(name, gauges.columns) for name in transforms} - {"AREA"}
        features = [each for each in self.own_features(gauges) if not replaced.intersection(each.descriptors)]
        features += [Feature(name, expression) for name, expression in transforms.items()]
        values = pd.DataFrame(values_of_features(features, gauges))
        usable = (values.notna().mean() >= self.least_share_known) & (values.max() > values.min())
        return tuple(
            feature._replace(in_trend=True) if self._chosen_for_trend(feature) else feature
            for feature, is_usable in zip(features, usable, strict=True)
            if is_usable or feature.sets_noise
        )

    def _chosen_for_trend(self, feature: Feature) -> bool:
        sole_descriptor = feature.descriptors if len(feature.descriptors) == 1 else []
        return any(self.choices.names("trend", name) for name in (feature.name, *sole_descriptor))

    def allowed_features(self, features: tuple[Feature, ...], known: Mask, given: Mask) -> Mask:
        """Which features each site's model may use. Any of them that the site lacks is then filled in, as at a gauge.

        Args:
            features: those of the gauges.
            known: where they can be computed, with a row a site and a column a feature.
            given: where the site's file has the columns that they need, though the cells may be empty.
        """
        has_some = known.sum(axis=1, keepdims=True) >= _SHARE_FOR_FILLING * given.sum(axis=1, keepdims=True)
        return known | (given & has_some)

    def without_superseded(self, features: tuple[Feature, ...]) -> tuple[Feature, ...]:
        """The features of one model, less any that a newer one among them replaces."""
        return features

    def log_adjustment(self, catchments: pd.DataFrame, year: float | None = None) -> Floats:
        """A part of ln QMED that is taken as known. With no year it is that of the years of a gauge's record."""
        return np.zeros(len(catchments))

    def sampling_deviation(self, site: pd.Series, years: int, flows: Floats, usual_spread: float) -> float:
        """The standard error of the log of a record's median.

        It is the spread of the log flows about their middle over √n. A short record shows that spread badly, so the
        gauges' `usual_spread` counts as some further years. There may be no `flows`, if only the median is known.
        """
        positive = flows[flows > 0]
        if not len(positive):
            return usual_spread / math.sqrt(years)
        lower, upper = np.quantile(np.log(positive), [0.25, 0.75])
        # With a density of 0.5 / (upper − lower) at the median, its variance is (upper − lower)² / n.
        squares = (len(positive) - 1) * (upper - lower) ** 2 + _YEARS_OF_USUAL_SPREAD * usual_spread**2
        return math.sqrt(squares / (len(positive) - 1 + _YEARS_OF_USUAL_SPREAD) / len(positive))
