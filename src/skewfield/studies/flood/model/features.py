"""Descriptors as the catchment process model sees them. Ratios stand in for descriptors that are nearly alike."""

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
_LEAST_SHARE_KNOWN, _SHARE_FOR_FILLING = 0.9, 0.7
_GAUGES_FOR_A_WIDER_TREND = 50
_USUAL_YEARS = 30.0


def descriptors_of(features: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(column for name in features for column in expressions.columns_in(FEATURES[name])))


def known_features(catchments: pd.DataFrame) -> Mask:
    """A row a catchment and a column for each of FEATURES."""
    return np.array([np.isfinite(values_of(catchments, *descriptors_of([name]))).all(axis=0) for name in FEATURES]).T


def with_small_gaps_allowed(known: Mask, gauges: pd.DataFrame) -> Mask:
    """A site that has most of the older features has the rest filled in, as a gauge does, and needs no new model."""
    older = np.array([name in _LIKENESS | _LINEAR_ONLY and name not in _OF_2025 for name in FEATURES])
    counted = older & np.isin(list(FEATURES), usable_features(gauges))
    allowed = known | (older & (known[:, counted].mean(axis=1, keepdims=True) >= _SHARE_FOR_FILLING))
    allowed[:, np.isin(list(FEATURES), _OF_2025)] = known[:, [list(FEATURES).index("soil revision")]]
    return allowed


def usable_features(gauges: pd.DataFrame, at_site: Mask | bool = True) -> tuple[str, ...]:
    """Those that the site and nearly all the gauges have."""
    usable = (known_features(gauges).mean(axis=0) >= _LEAST_SHARE_KNOWN) & at_site
    names = [name for name, known in zip(FEATURES, usable, strict=True) if known]
    return tuple(name for name in names if name not in _OLDER_REVISION or "soil revision" not in names)


def _evaluate(texts: Sequence[str], catchments: pd.DataFrame) -> Floats:
    table = Table(catchments.reindex(columns=descriptors_of(list(FEATURES))).astype(float))
    return np.column_stack([expressions.evaluate(text, table) for text in texts])


def unusual_ratios(sites: pd.DataFrame, gauges: pd.DataFrame, features: Sequence[str]) -> dict[str, Mask]:
    """For each feature of two descriptors, the sites beyond every gauge. One mistyped descriptor shows here."""
    names = [name for name in features if len(used := descriptors_of([name])) > 1 and "ASPBAR" not in used]
    if not names:
        return {}
    values, known = (_evaluate([FEATURES[name] for name in names], each) for each in (sites, gauges))
    beyond = (values < np.nanmin(known, axis=0) - 1e-9) | (values > np.nanmax(known, axis=0) + 1e-9)
    return dict(zip(names, beyond.T, strict=True))


def _feh_trend(catchments: pd.DataFrame) -> Floats:
    return np.column_stack([np.ones(len(catchments)), _evaluate(_FEH_TERMS, catchments)])


def _ellipses(centroid: Floats, outlet: Floats, area: Floats) -> Floats:
    """Centre and covariance (xx, xy, yy) of an ellipse of the catchment's area that reaches to its outlet."""
    axis = centroid - outlet
    angle, long = np.arctan2(axis[:, 1], axis[:, 0]), np.maximum(np.hypot(*axis.T), np.sqrt(area / np.pi))
    along, across = (long / 2) ** 2, (area / np.pi / long / 2) ** 2
    east, north, excess = np.cos(angle), np.sin(angle), along - across
    return np.column_stack([centroid, across + excess * east**2, excess * east * north, across + excess * north**2])


@dataclass(frozen=True, eq=False)
class Encoding:
    """All that is learnt from the gauges' descriptors: scales, and regressions that fill a gauge's gaps."""

    features: tuple[str, ...]
    fill: Floats
    centre: Floats
    spread: Floats
    trend_columns: Mask
    usual_years: float

    @classmethod
    def learn(cls, gauges: pd.DataFrame, features: tuple[str, ...]) -> "Encoding":
        values, trend = _evaluate([FEATURES[name] for name in features], gauges), _feh_trend(gauges)
        known = ~np.isnan(values)
        fill = np.array([np.linalg.lstsq(trend[rows], x[rows])[0] for x, rows in zip(values.T, known.T, strict=True)])
        values = np.where(known, values, trend @ fill.T)
        spread, years = values.std(axis=0), values_of(gauges, "n_years")[0]
        in_trend = [name in _NEWER | _OLDER_REVISION and len(gauges) >= _GAUGES_FOR_A_WIDER_TREND for name in features]
        columns = np.array([True] * trend.shape[1] + in_trend)
        columns[columns] = independent_columns(np.hstack([trend, values])[:, columns])
        usual_years = float(np.median(years[years > 0])) if (years > 0).any() else _USUAL_YEARS
        return cls(features, fill, values.mean(axis=0), np.where(spread > 1e-9, spread, 1), columns, usual_years)

    @property
    def likeness(self) -> list[str]:
        return [name for name in self.features if name not in _LINEAR_ONLY]

    @property
    def trend_names(self) -> list[str]:
        return np.array(["Intercept", *_FEH_TERMS, *map(FEATURES.get, self.features)])[self.trend_columns].tolist()

    def encode(self, catchments: pd.DataFrame, gauged: bool = True) -> tuple[Floats, Points]:
        """The trend's columns and the kernel's points. An ungauged site's QMED has no sampling error."""
        values, trend = _evaluate([FEATURES[name] for name in self.features], catchments), _feh_trend(catchments)
        values = np.where(np.isnan(values), trend @ self.fill.T, values)
        standard = (values - self.centre) / self.spread
        centroid, outlet = (values_of(catchments, f"{end}_x", f"{end}_y").T / 1000 for end in ("centroid", "station"))
        area, years = values_of(catchments, "AREA", "n_years")
        sampling = -np.log(np.where(years > 0, years, self.usual_years)) / 2 if gauged else np.full(len(area), -np.inf)
        return np.hstack([trend, values])[:, self.trend_columns], {
            "centroid": centroid,
            "both ends": np.hstack([centroid, outlet]) / np.sqrt(2),
            "width": np.sqrt(area)[:, None],
            "ellipse": _ellipses(centroid, outlet, area),
            "features": standard,
            "likeness": standard[:, : len(self.likeness)],
            "noisiness": standard[:, : len(NOISE_FEATURES)],
            "sampling": sampling[:, None],
        }
