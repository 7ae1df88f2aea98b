"""Descriptors as the catchment process model sees them.

A feature is an expression in FEH descriptors. Where two descriptors are nearly collinear, their ratio or difference
stands in for the second. Each feature is standardised over the gauges, after any gap is filled by its regression on
the terms of the FEH 2008 equation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Mask
from skewfield.geostat.kernels import Points
from skewfield.io.table import Table
from skewfield.regression import expressions
from skewfield.regression.design import independent_columns
from skewfield.studies.flood.uk.urban import values_of

REQUIRED = ("AREA", "SAAR", "FARL", "BFIHOST")
_FEH_TERMS = ("log(AREA)", "1000/SAAR", "log(FARL)", "BFIHOST**2")
# How much noisier a catchment is follows these three, which come first among the features.
NOISE_FEATURES = ("permeability", "size", "rainfall")
# Catchments that are close in these are alike. The small constants keep a zero's logarithm finite.
_LIKENESS = {
    "permeability": "BFIHOST",
    "size": "log(AREA)",
    "rainfall": "log(SAAR)",
    "lakes": "log(FARL)",
    "wetness": "PROPWET",
    "slope": "log(DPSBAR + 1)",
    "floodplain": "sqrt(FPEXT)",
    "altitude": "log(ALTBAR + 11)",
    "aspect uniformity": "ASPVAR",
    "hourly rain": "log(RMED_1H)",
    "elongation": "log(DPLBAR + 0.01) - 0.55 * log(AREA)",
    "soil residual": "BFIHOST + 0.013 * SPRHOST",
    "storminess": "log(RMED_1D) - 0.56 * log(SAAR)",
}
# These two are in the trend as well.
_NEWER = {"soil revision": "BFIHOST19scaled**2 - BFIHOST**2", "drainage": "log(DrainDens + 0.05)"}
_OLDER_REVISION = {"soil revision of 2019": "BFIHOST19**2 - BFIHOST**2"}
_LINEAR_ONLY = {
    "storm length": "log(RMED_2D / RMED_1D)",
    "earlier rainfall": "log(SAAR4170 / SAAR)",
    "later rainfall": "log(SAAR9120 / SAAR)",
    "lake revision": "log(FARL2015 / FARL)",
    "faces east": "ASPVAR * sin(radians(ASPBAR))",
    "faces north": "ASPVAR * cos(radians(ASPBAR))",
}
FEATURES = _LIKENESS | _NEWER | _OLDER_REVISION | _LINEAR_ONLY
_OF_2025 = ("later rainfall", "lake revision")
_LEAST_SHARE_KNOWN = 0.9
_SHARE_FOR_FILLING = 0.7
_GAUGES_FOR_A_WIDER_TREND = 50
_USUAL_YEARS = 30.0


def descriptors_of(features: Sequence[str]) -> list[str]:
    """The descriptors that some features are made from, each once."""
    return list(dict.fromkeys(column for name in features for column in expressions.columns_in(FEATURES[name])))


def known_features(catchments: pd.DataFrame) -> Mask:
    """Which features can be computed, with a row a catchment and a column for each of FEATURES."""
    known = [np.isfinite(values_of(catchments, *descriptors_of([name]))).all(axis=0) for name in FEATURES]
    return np.array(known).T


def with_small_gaps_allowed(known: Mask, gauges: pd.DataFrame) -> Mask:
    """Which features each site's model may use, given those that are `known` there.

    A site that has most of the older features has the rest filled in, as a gauge does, and needs no model of its own.
    """
    names = list(FEATURES)
    older = np.array([name in _LIKENESS | _LINEAR_ONLY and name not in _OF_2025 for name in names])
    counted = older & np.isin(names, usable_features(gauges))
    has_most = known[:, counted].mean(axis=1, keepdims=True) >= _SHARE_FOR_FILLING
    allowed = known | (older & has_most)
    # The descriptors of 2025 come as a set, so the soil revision speaks for them all.
    allowed[:, np.isin(names, _OF_2025)] = known[:, [names.index("soil revision")]]
    return allowed


def usable_features(gauges: pd.DataFrame, at_site: Mask | bool = True) -> tuple[str, ...]:
    """The features that nearly all the gauges have. `at_site`, a mask of FEATURES, limits them to a site's own."""
    usable = (known_features(gauges).mean(axis=0) >= _LEAST_SHARE_KNOWN) & at_site
    names = [name for name, known in zip(FEATURES, usable, strict=True) if known]
    if "soil revision" in names:  # which supersedes that of 2019
        names = [name for name in names if name not in _OLDER_REVISION]
    return tuple(names)


def _evaluate(texts: Sequence[str], catchments: pd.DataFrame) -> Floats:
    """A row a catchment and a column an expression, which is NaN where a descriptor is missing."""
    table = Table(catchments.reindex(columns=descriptors_of(list(FEATURES))).astype(float))
    return np.column_stack([expressions.evaluate(text, table) for text in texts])


def _feature_values(features: Sequence[str], catchments: pd.DataFrame) -> Floats:
    return _evaluate([FEATURES[name] for name in features], catchments)


def unusual_ratios(sites: pd.DataFrame, gauges: pd.DataFrame, features: Sequence[str]) -> dict[str, Mask]:
    """For each feature of two descriptors, the sites beyond every gauge. One mistyped descriptor shows here."""
    used = {name: descriptors_of([name]) for name in features}
    names = [name for name in features if len(used[name]) > 1 and "ASPBAR" not in used[name]]
    if not names:
        return {}
    values = _feature_values(names, sites)
    known = _feature_values(names, gauges)
    beyond = (values < np.nanmin(known, axis=0) - 1e-9) | (values > np.nanmax(known, axis=0) + 1e-9)
    return dict(zip(names, beyond.T, strict=True))


def _feh_trend(catchments: pd.DataFrame) -> Floats:
    """An intercept and the four terms of the FEH 2008 equation."""
    return np.column_stack([np.ones(len(catchments)), _evaluate(_FEH_TERMS, catchments)])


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


@dataclass(frozen=True, eq=False)
class Encoding:
    """All that is learnt from the gauges' descriptors, by which any catchment becomes the model's inputs.

    Attributes:
        features: their names, in the order of FEATURES.
        fill: a row a feature, with the coefficients of its regression on the FEH terms.
        centre: each feature's mean over the gauges.
        spread: each feature's standard deviation, or 1 if it does not vary.
        trend_columns: which of the intercept, the FEH terms and the features are in the trend.
        usual_years: the record length assumed for a gauge that states none.
    """

    features: tuple[str, ...]
    fill: Floats
    centre: Floats
    spread: Floats
    trend_columns: Mask
    usual_years: float

    @classmethod
    def learn(cls, gauges: pd.DataFrame, features: tuple[str, ...]) -> "Encoding":
        """The encoding of some features, from the gauges alone."""
        values = _feature_values(features, gauges)
        trend = _feh_trend(gauges)
        known = ~np.isnan(values)
        fill = np.array([np.linalg.lstsq(trend[rows], x[rows])[0] for x, rows in zip(values.T, known.T, strict=True)])
        values = np.where(known, values, trend @ fill.T)
        spread = values.std(axis=0)

        enough_gauges = len(gauges) >= _GAUGES_FOR_A_WIDER_TREND
        in_trend = [enough_gauges and name in _NEWER | _OLDER_REVISION for name in features]
        columns = np.array([True] * trend.shape[1] + in_trend)
        columns[columns] = independent_columns(np.hstack([trend, values])[:, columns])

        years = values_of(gauges, "n_years")[0]
        usual_years = float(np.median(years[years > 0])) if (years > 0).any() else _USUAL_YEARS
        return cls(features, fill, values.mean(axis=0), np.where(spread > 1e-9, spread, 1), columns, usual_years)

    @property
    def likeness(self) -> list[str]:
        """The features by which catchments are alike. They come before the others."""
        return [name for name in self.features if name not in _LINEAR_ONLY]

    @property
    def trend_names(self) -> list[str]:
        """The expression of each of the trend's columns."""
        return np.array(["Intercept", *_FEH_TERMS, *map(FEATURES.get, self.features)])[self.trend_columns].tolist()

    def encode(self, catchments: pd.DataFrame, gauged: bool = True) -> tuple[Floats, Points]:
        """The trend's columns, and the coordinates that the components of `catchment_kernel` name.

        Args:
            catchments: with descriptors and positions.
            gauged: whether their QMED is the median of a record, and so has sampling error.
        """
        values = _feature_values(self.features, catchments)
        trend = _feh_trend(catchments)
        values = np.where(np.isnan(values), trend @ self.fill.T, values)
        standard = (values - self.centre) / self.spread
        centroid = values_of(catchments, "centroid_x", "centroid_y").T / 1000
        outlet = values_of(catchments, "station_x", "station_y").T / 1000
        area, years = values_of(catchments, "AREA", "n_years")
        years = np.where(years > 0, years, self.usual_years)
        # This is added to the log standard deviation of one year's flood. An ungauged site has no sampling error.
        sampling = -np.log(years) / 2 if gauged else np.full(len(area), -np.inf)
        points = {
            "centroid": centroid,
            # Distance in these four is the root mean square of those between centroids and between outlets.
            "both ends": np.hstack([centroid, outlet]) / np.sqrt(2),
            "width": np.sqrt(area)[:, None],
            "ellipse": _ellipses(centroid, outlet, area),
            "features": standard,
            "likeness": standard[:, : len(self.likeness)],
            "noisiness": standard[:, : len(NOISE_FEATURES)],
            "sampling": sampling[:, None],
        }
        return np.hstack([trend, values])[:, self.trend_columns], points
