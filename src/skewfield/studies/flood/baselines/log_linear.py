"""A regression on transformed descriptors, whose terms are chosen by forward selection.

The response may be any quantity at the gauges, such as ln QMED or an at-site ln Q100. Each descriptor is offered on
the scale that the catchment model gives it, as it stands, and as a logarithm, so that an effect can be curved. Gaps are
filled as in the catchment model.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.studies.flood.baselines.least_squares import LeastSquares, held_out_lines
from skewfield.studies.flood.baselines.predictive import Predictive
from skewfield.studies.flood.baselines.selection import select_terms
from skewfield.studies.flood.model.feature import Feature
from skewfield.studies.flood.model.features import Encoding
from skewfield.studies.flood.model.transforms import Transform
from skewfield.studies.flood.profiles import Profile, profile_of

# A t law with fewer degrees of freedom has no variance.
_FEWEST_DEGREES = 3
# Made-up gauges may lie exactly on a line, and a law of no width cannot be scored.
_LEAST_VARIANCE = 1e-12


def _on_every_scale(profile: Profile, gauges: pd.DataFrame) -> tuple[Feature, ...]:
    """The profile's features, then their other scales. An expression that the user or the profile gives is kept."""
    features = profile.features(gauges)
    others = []
    for feature in features:
        if feature.expression is None:
            scales = [Transform(), Transform("log")] if gauges[feature.name].min() > 0 else [Transform()]
            others += [Feature(feature.name, transform=scale) for scale in scales if scale != feature.transform]
    return (*features, *others)


def _columns(encoding: Encoding, catchments: pd.DataFrame) -> tuple[Floats, Floats]:
    """The columns that every regression has, and the candidates: each feature, then each level of a category."""
    trend, points = encoding.encode(catchments)
    # A straight line is not trusted beyond the gauges' range, except in the area.
    candidates = [points["features"][:, : len(encoding.features)].clip(*encoding.limits)]
    for name, levels in encoding.levels.items():
        labels = catchments.reindex(columns=[name])[name]
        candidates += [labels.isin([level]).to_numpy(float) for level in levels]
    return trend, np.column_stack(candidates)


@dataclass(frozen=True, eq=False)
class LogLinear:
    """The regression as trained on a set of gauges.

    Attributes:
        encoding: the descriptors' transformations and the filling of their gaps.
        chosen: the candidates that were selected, in order of entry.
        fit: by ordinary least squares.
        optimism: the cross-validated squared error over the one that least squares expects, and at least 1.

    Examples:
        >>> from skewfield.io.table import Table
        >>> from skewfield.studies.flood.stages.stations import clean_stations
        >>> from skewfield.studies.flood.synthetic import generate_anywhere
        >>> gauges = clean_stations(Table(generate_anywhere(100, seed=1)), (), (), None, True).gauges
        >>> regression = LogLinear.train(gauges[3:], np.log(gauges["QMED"].to_numpy()[3:]))
        >>> regression.predict(gauges[:3]).mean.shape
        (3,)
    """

    encoding: Encoding
    chosen: list[int]
    fit: LeastSquares
    optimism: float

    @classmethod
    def train(cls, gauges: pd.DataFrame, response: Floats, profile: Profile | None = None) -> "LogLinear":
        """Learn the encoding, choose the terms, and fit them.

        Args:
            gauges: cleaned, with descriptors and positions.
            response: a value a gauge. One that is not finite is not learnt from.
            profile: with the user's choices of descriptors. By default the gauges' own.

        Returns:
            The trained regression.
        """
        known = np.isfinite(response)
        gauges = gauges[known]
        response = response[known]
        profile = profile or profile_of(gauges)
        encoding = Encoding.learn(gauges, profile, _on_every_scale(profile, gauges))
        trend, candidates = _columns(encoding, gauges)
        rank = gauges["station"].to_numpy(str).argsort().argsort()
        chosen, held_out_error = select_terms(trend, candidates, response, rank)
        fit = LeastSquares.fit(np.hstack([trend, candidates[:, chosen]]), response)
        regression = cls(encoding, chosen, fit, optimism=1.0)
        expected_error = regression.variance * (1 + len(fit.coefficients) / len(response))
        return replace(regression, optimism=max(held_out_error / expected_error, 1.0))

    @property
    def degrees(self) -> int:
        """The residual degrees of freedom."""
        return max(len(self.fit.residuals) - len(self.fit.coefficients), 1)

    @property
    def variance(self) -> float:
        """The residual variance."""
        return max(self.fit.sum_of_squares / self.degrees, _LEAST_VARIANCE)

    def design(self, catchments: pd.DataFrame) -> Floats:
        """A row a catchment and a column a term."""
        trend, candidates = _columns(self.encoding, catchments)
        return np.hstack([trend, candidates[:, self.chosen]])

    def law(self, mean: Floats, squared_scale: Floats) -> Predictive:
        """The t law of a prediction whose variance would be `squared_scale` if the terms and variance were known."""
        degrees = max(self.degrees, _FEWEST_DEGREES)
        return Predictive(mean, np.sqrt(self.optimism * squared_scale * degrees / (degrees - 2)), degrees)

    def predict(self, sites: pd.DataFrame) -> Predictive:
        """The response at other sites, with the prediction interval of least squares, widened for selection."""
        design = self.design(sites)
        return self.law(design @ self.fit.coefficients, self.variance * (1 + self.fit.line_variance(design)))

    def each_from_the_others(self, gauges: pd.DataFrame, response: Floats, rows: Ints) -> Predictive:
        """Predictions with these terms, whose coefficients are fitted again to all the gauges but the one predicted.

        Args:
            gauges: those that it was trained on, and any others that may inform a prediction.
            response: a value a gauge, as for `train`.
            rows: the gauges to predict.

        Returns:
            A prediction for each of the rows.
        """
        design = self.design(gauges)
        coefficients, line_variance = held_out_lines(design, response, rows)
        return self.law((design[rows] * coefficients).sum(axis=1), self.variance * (1 + line_variance))


def held_out_regression(
    gauges: pd.DataFrame, response: Floats, folds: Ints, whole_folds: bool = False, profile: Profile | None = None
) -> pd.DataFrame:
    """Predict each gauge's response by a regression whose encoding and terms were chosen without its fold.

    Args:
        gauges: cleaned, with descriptors and positions.
        response: a value a gauge. One that is not finite is not learnt from, but its gauge is still predicted.
        folds: each gauge's fold.
        whole_folds: whether the fold takes no part at all. Otherwise its other gauges inform the coefficients.
        profile: with the user's choices of descriptors.

    Returns:
        A row a gauge, with the standard `deviation` and the `degrees` of a t law about the value `predicted`.
    """
    table = np.empty((len(gauges), 3))
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        regression = LogLinear.train(gauges[folds != fold], response[folds != fold], profile)
        if whole_folds:
            found = regression.predict(gauges.iloc[rows])
        else:
            found = regression.each_from_the_others(gauges, response, rows)
        table[rows] = np.column_stack(np.broadcast_arrays(*found))
    return pd.DataFrame(table, columns=["predicted", "deviation", "degrees"])
