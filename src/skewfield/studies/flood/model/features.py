"""Catchments as the process models see them.

Each of a profile's features is standardised over the gauges. A gap is filled by its expected value given the
catchment's other features and its position, as if they were jointly normal. Gaps are seldom at random (archives
blank out zeros, or lack a survey of one region), so where they are common, to have one is a feature too.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Mask
from skewfield.geostat.kernels import Points
from skewfield.regression.design import independent_columns
from skewfield.studies.flood.model.feature import Feature, values_of_features
from skewfield.studies.flood.model.gaps import GapFiller
from skewfield.studies.flood.positions import conformal_plane, km_space
from skewfield.studies.flood.profiles import Profile, profile_of
from skewfield.studies.flood.uk.urban import values_of

_GAUGES_FOR_A_WIDER_TREND = 50
_USUAL_YEARS = 30.0
COMMON_GAPS = 0.05
# In the gauges' standard deviations. A log spread that went on rising beyond it would give absurd intervals.
_NOISE_REACH = 2.5
_NEIGHBOUR_FOR_SPACING = 5


def _ellipses(centroid: Floats, outlet: Floats, area: Floats) -> Floats:
    """Centre and covariance (xx, xy, yy) of an ellipse of the catchment's area that reaches to its outlet."""
    axis = centroid - outlet
    angle = np.arctan2(axis[:, 1], axis[:, 0])
    semi_major = np.maximum(np.hypot(*axis.T), np.sqrt(area / np.pi))
    semi_minor = area / np.pi / semi_major
    # Over a uniform ellipse, the standard deviation along an axis is half the semi-axis.
    along = (semi_major / 2) ** 2
    across = (semi_minor / 2) ** 2
    excess = along - across
    east = np.cos(angle)
    north = np.sin(angle)
    return np.column_stack([centroid, across + excess * east**2, excess * east * north, across + excess * north**2])


def _spacing(centroids: Floats) -> float:
    """The median distance from a gauge to its fifth nearest, in km."""
    from scipy.spatial import KDTree

    km, _ = KDTree(centroids).query(centroids, [min(_NEIGHBOUR_FOR_SPACING + 1, len(centroids))])
    return max(float(np.median(km)), 1.0)


def _common_gaps(gaps: Mask) -> dict[int, float]:
    """The share of gaps in each column that has many. Of columns with the same gaps, only the first."""
    _, first = np.unique(gaps, axis=1, return_index=True)
    shares = gaps.mean(axis=0)
    return {column: float(shares[column]) for column in sorted(first.tolist()) if shares[column] >= COMMON_GAPS}


def _label_numbers(labels: pd.Series, levels: list[str]) -> Floats:
    """As a column. Labels that are missing, or that no gauge has, share a number."""
    return pd.Index(levels).get_indexer(pd.Index(labels)).astype(float)[:, None]


def _trend_terms(profile: Profile, catchments: pd.DataFrame) -> Floats:
    terms = values_of_features([Feature(text, text) for text in profile.trend], catchments)
    return np.column_stack([np.ones(len(catchments)), terms])


@dataclass(frozen=True, eq=False)
class Encoding:
    """All that is learnt from the gauges' descriptors, by which any catchment becomes a model's inputs.

    Attributes:
        profile: what is known of the country.
        features: what the models are told of each catchment.
        centre: each feature's mean over the gauges.
        spread: each feature's standard deviation, or 1 if it does not vary.
        limits: the least and the greatest of each standardised feature at a gauge.
        filler: for gaps.
        gap_shares: for each feature whose gaps are a feature too, by its column, the share of gauges that lack it.
        trend_columns: which of the intercept, the profile's terms and the features are in the trend.
        levels: for each category, the labels that the gauges have.
        usual_years: the record length assumed for a gauge that states none.
        middle: the mean of the gauges' centroids, in km.
        scale_km: the gauges' spacing.
    """

    profile: Profile
    features: tuple[Feature, ...]
    centre: Floats
    spread: Floats
    limits: Floats
    filler: GapFiller
    gap_shares: dict[int, float]
    trend_columns: Mask
    levels: dict[str, list[str]]
    usual_years: float
    middle: Floats
    scale_km: float

    @classmethod
    def learn(
        cls, gauges: pd.DataFrame, profile: Profile | None = None, features: tuple[Feature, ...] | None = None
    ) -> "Encoding":
        """The encoding of some features, from the gauges alone. By default they are all that the profile finds."""
        profile = profile or profile_of(gauges)
        features = profile.without_superseded(features or profile.features(gauges))
        values = values_of_features(features, gauges)
        centre = np.nanmean(values, axis=0)
        spread = np.nanstd(values, axis=0)
        spread[spread <= 1e-9 * np.abs(centre)] = 1
        standard = (values - centre) / spread
        limits = np.array([np.nanmin(standard, axis=0), np.nanmax(standard, axis=0)])
        centroids = km_space(gauges, "centroid")
        filler = GapFiller.learn(standard, centroids)

        trend = _trend_terms(profile, gauges)
        enough_gauges = len(gauges) >= _GAUGES_FOR_A_WIDER_TREND
        columns = np.array([True] * trend.shape[1] + [enough_gauges and each.in_trend for each in features])
        columns[columns] = independent_columns(np.hstack([trend, filler.fill(standard, centroids)])[:, columns])

        years = values_of(gauges, "n_years")[0]
        return cls(
            profile,
            features,
            centre,
            spread,
            limits,
            filler,
            gap_shares=_common_gaps(np.isnan(values)),
            trend_columns=columns,
            levels={name: sorted(gauges[name].dropna().unique()) for name in profile.categories(gauges)},
            usual_years=float(np.median(years[years > 0])) if (years > 0).any() else _USUAL_YEARS,
            middle=centroids.mean(axis=0),
            scale_km=_spacing(centroids),
        )

    @property
    def likeness(self) -> list[str]:
        """The names of the features by which catchments are alike."""
        return [*(each.name for each in self.features if each.alike), *self._gap_names]

    @property
    def feature_names(self) -> list[str]:
        """The names of all the columns of "features"."""
        return [*(each.name for each in self.features), *self._gap_names]

    @property
    def _gap_names(self) -> list[str]:
        return [f"a gap in {self.features[column].name}" for column in self.gap_shares]

    @property
    def trend_names(self) -> list[str]:
        """The expression of each of the trend's columns."""
        names = ["Intercept", *self.profile.trend, *(each.text for each in self.features)]
        return np.array(names)[self.trend_columns].tolist()

    def standardised(self, catchments: pd.DataFrame) -> Floats:
        """The features in the gauges' standard deviations, with NaN for a gap."""
        return (values_of_features(self.features, catchments) - self.centre) / self.spread

    def encode(self, catchments: pd.DataFrame, gauged: bool = True) -> tuple[Floats, Points]:
        """The trend's columns, and the coordinates that the components of `catchment_kernel` name.

        Args:
            catchments: with descriptors and positions.
            gauged: whether their QMED is the median of a record, and so has sampling error.
        """
        centroid = km_space(catchments, "centroid")
        outlet = km_space(catchments, "station")
        with_gaps = self.standardised(catchments)
        standard = self.filler.fill(with_gaps, centroid)
        shares = np.array(list(self.gap_shares.values()))
        gaps = (np.isnan(with_gaps[:, list(self.gap_shares)]) - shares) / np.sqrt(shares * (1 - shares))
        area, years = values_of(catchments, "AREA", "n_years")
        years = np.where(years > 0, years, self.usual_years)
        # This is added to the log standard deviation of one year's flood. An ungauged site has no sampling error.
        sampling = -np.log(years) / 2 if gauged else np.full(len(area), -np.inf)
        flat_centroid, magnification = conformal_plane(centroid, self.middle)
        flat_outlet, _ = conformal_plane(outlet, self.middle)
        points = {
            "centroid": centroid,
            # Distance in these is the root mean square of those between centroids and between outlets.
            "both ends": np.hstack([centroid, outlet]) / np.sqrt(2),
            "width": np.sqrt(area)[:, None],
            "ellipse": _ellipses(flat_centroid, flat_outlet, area * magnification**2),
            "features": np.hstack([standard, gaps]),
            "likeness": np.hstack([standard[:, [each.alike for each in self.features]], gaps]),
            "noisiness": standard[:, [each.sets_noise for each in self.features]].clip(-_NOISE_REACH, _NOISE_REACH),
            "sampling": sampling[:, None],
        }
        for name, levels in self.levels.items():
            points[f"category {name}"] = _label_numbers(catchments.reindex(columns=[name])[name], levels)
        trend = np.hstack([_trend_terms(self.profile, catchments), standard * self.spread + self.centre])
        return trend[:, self.trend_columns], points
