"""The catchment process model of the index flood, QMED.

    ln QMED = a + x'β + Z

a is the country's adjustment, which is taken as known: the FEH's urban factor in the UK, and otherwise zero. x holds
ln AREA and any other terms of the country's profile. Z is a Gaussian process over position, size and descriptors
(`catchment_kernel`), whose parameters maximise the restricted likelihood (REML) times their priors.

A prediction is by universal kriging, with three changes for real gauges: outlying ones get less weight (`outliers`),
the variance allows for the fitted parameters, and intervals are from a t law whose spread varies between catchments
(`error_law`). docs/catchment-model.md has its accuracy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.geostat.kernels import Kernel, Points, take
from skewfield.geostat.process import Observations, Prediction, Process, fit_reml
from skewfield.studies.flood.model.catchment_kernel import catchment_kernel
from skewfield.studies.flood.model.error_law import LAW, ErrorLaw
from skewfield.studies.flood.model.feature import Feature, descriptors_of
from skewfield.studies.flood.model.features import COMMON_GAPS, Encoding
from skewfield.studies.flood.model.memory import Remember, afresh
from skewfield.studies.flood.model.outliers import leave_one_out_discounted, with_outliers_discounted
from skewfield.studies.flood.model.pilot import Pilot
from skewfield.studies.flood.profiles import Profile

__all__ = ["LAW", "NOT_CONVERGED", "CatchmentModel", "fit_covariance"]

NOT_CONVERGED = "The catchment model's covariance did not converge, so do not rely on it. Check the station table."
_LEADING_DESCRIPTORS = 12
# As a share of the variance that the pilot leaves.
_MOST_FILLED_VARIANCE = 0.25
# The priors hold most parameters, so a small network does not pay for each in full.
_MOST_WIDENING = 0.3


def fit_covariance(kernel: Kernel, data: Observations) -> Process:
    """REML, ended when each parameter is within a small part of its standard error. Predictions move no further."""
    return fit_reml(kernel, data, tolerance=0.3)


def _response(encoding: Encoding, gauges: pd.DataFrame) -> Floats:
    return np.log(gauges["QMED"].to_numpy(float)) - encoding.profile.log_adjustment(gauges)


def _inputs(encoding: Encoding, pilot: Pilot, catchments: pd.DataFrame, gauged: bool) -> tuple[Floats, Points]:
    """The encoding, with the log of the standard deviation that each catchment's gaps add."""
    trend, points = encoding.encode(catchments, gauged)
    variance = encoding.filler.variance_through(pilot.slopes, encoding.standardised(catchments))
    with np.errstate(divide="ignore"):
        return trend, {**points, "gaps": np.log(variance)[:, None] / 2}


def too_telling_to_fill(gauges: pd.DataFrame, profile: Profile, features: tuple[Feature, ...]) -> Mask:
    """Which features say much that the others cannot, and are seldom missing. A site without one needs its own fit."""
    encoding = Encoding.learn(gauges, profile, features)
    trend, points = encoding.encode(gauges)
    pilot = Pilot.fit(_response(encoding, gauges), trend, points["features"])
    each_missing = np.where(np.eye(len(encoding.features), dtype=bool), np.nan, 0.0)
    is_telling = encoding.filler.variance_through(pilot.slopes, each_missing) > _MOST_FILLED_VARIANCE * pilot.spread**2
    is_telling &= np.isnan(encoding.standardised(gauges)).mean(axis=0) < COMMON_GAPS
    names = [each.name for each, telling in zip(encoding.features, is_telling, strict=True) if telling]
    return np.isin([each.name for each in features], names)


@dataclass(frozen=True, eq=False)
class CatchmentModel:
    """The model as trained on a set of gauges. The caller adds the profile's adjustment to its predictions.

    Attributes:
        encoding: turns a table of catchments into the trend's columns and the covariance's coordinates.
        pilot: the plain regression that scales the priors.
        process: the fitted Gaussian process, with the gauges' values.
        remember: keeps a slow step's answer, for these very gauges and features.
    """

    encoding: Encoding
    pilot: Pilot
    process: Process
    remember: Remember = afresh

    @classmethod
    def train(
        cls,
        gauges: pd.DataFrame,
        profile: Profile | None = None,
        fit: Callable[[Kernel, Observations], Process] = fit_covariance,
        features: tuple[Feature, ...] | None = None,
    ) -> "CatchmentModel":
        """Fit the model. All that is learnt from the gauges is learnt here, so that a fold repeats all of it.

        Args:
            gauges: cleaned stations, with QMED, descriptors and positions.
            profile: of the country, with the user's choices. By default the one that the gauges were cleaned by.
            fit: estimates the covariance. `Saved.fit` does so only if it has no earlier answer.
            features: by default all that the profile finds.
        """
        encoding = Encoding.learn(gauges, profile, features)
        y = _response(encoding, gauges)
        trend, points = encoding.encode(gauges)
        pilot = Pilot.fit(y, trend, points["features"])
        data = Observations(y, *_inputs(encoding, pilot, gauges, gauged=True))
        return cls(encoding, pilot, fit(catchment_kernel(encoding, pilot), data))

    @cached_property
    def _left_out(self) -> Prediction:
        """Each training gauge from the others."""
        return Prediction(*np.array(self.remember("left out", lambda: np.array(self.process.leave_one_out()).tolist())))

    @cached_property
    def _discounted(self) -> Process:
        """The process that predictions come from, in which outlying gauges have more noise."""
        return with_outliers_discounted(self.process, self._left_out)

    def _traits(self, mean: Floats, trend: Floats, points: Points) -> Floats:
        """What the errors' spread may depend on: the noise's features, and how large the flood is for its trend."""
        return np.column_stack([points["noisiness"], mean - trend @ self._plain_trend, np.exp(points["gaps"])])

    @cached_property
    def _plain_trend(self) -> Floats:
        return np.linalg.lstsq(self.process.data.trend, self.process.data.y)[0]

    @cached_property
    def _error_law(self) -> ErrorLaw:
        data = self.process.data
        mean, variance = self._left_out
        return ErrorLaw.fit((data.y - mean) / np.sqrt(variance), self._traits(mean, data.trend, data.points))

    @property
    def degrees(self) -> float:
        """Those of the t law of the errors."""
        return self._error_law.degrees

    def _calibrated(self, kriged: Prediction, trend: Floats, points: Points) -> Prediction:
        """Kriging takes the covariance as known, and each of its fitted parameters adds a little error."""
        for_parameters = 1 + min(len(self.process.theta) / len(self.process.data.y), _MOST_WIDENING)
        scale = self._error_law.scale(self._traits(kriged.mean, trend, points))
        return Prediction(kriged.mean, kriged.variance * for_parameters * scale**2)

    def predict(self, sites: pd.DataFrame, gauged: bool = False) -> Prediction:
        """The mean and variance of ln QMED, less the adjustment, at each site.

        Args:
            sites: catchments with descriptors and positions.
            gauged: whether to predict a gauge's observed median, whose variance includes its sampling error.
        """
        trend, points = _inputs(self.encoding, self.pilot, sites, gauged)
        return self._calibrated(self._discounted.predict(trend, points), trend, points)

    def predict_with_weights(self, sites: pd.DataFrame, left_out: Sequence[Ints] = ()) -> tuple[Prediction, Floats]:
        """Predict at ungauged sites, and give the gauges' kriging weights, a row a site.

        Args:
            sites: catchments with descriptors and positions.
            left_out: if given, for each site the rows of the gauges that it may not use.
        """
        trend, points = _inputs(self.encoding, self.pilot, sites, gauged=False)
        weights, variance = self._discounted.weights(trend, points, left_out)
        return self._calibrated(Prediction(weights @ self.process.data.y, variance), trend, points), weights

    def each_from_the_others(self, gauges: pd.DataFrame, rows: Ints) -> Prediction:
        """Leave-one-out predictions under this model's covariance, for gauges that it need not have been trained on.

        Args:
            gauges: all the gauges that may inform a prediction.
            rows: those to predict, each from all the other rows.
        """
        trend, points = _inputs(self.encoding, self.pilot, gauges, gauged=True)
        data = Observations(_response(self.encoding, gauges), trend, points)
        kriged = leave_one_out_discounted(Process(self.process.kernel, self.process.theta, data), rows)
        return self._calibrated(kriged, trend[rows], take(points, rows))

    def _parameter(self, component: str, name: str) -> float:
        rows = self.process.kernel.describe(self.process.theta)
        return next(row["estimate"] for row in rows if (row["component"], row["parameter"]) == (component, name))

    @cached_property
    def usual_spread(self) -> float:
        """The standard error of a gauge's ln QMED, times the square root of its years."""
        return self._parameter("sampling", "sd of one year")

    @cached_property
    def _stretches(self) -> Floats:
        rows = self.process.kernel.describe(self.process.theta)
        return np.array([row["estimate"] for row in rows if row["parameter"].startswith("stretch of ")])

    def likeness(self, catchments: pd.DataFrame) -> Floats:
        """Points whose distances say how unlike two catchments are, in the features that matter."""
        return self.encoding.encode(catchments)[1]["likeness"] / self._stretches

    @cached_property
    def leading_descriptors(self) -> list[str]:
        """The profile's own, and then those over which catchments soonest cease to be alike."""
        alike = [each for each in self.encoding.features if each.alike]
        ranked = [alike[column] for column in np.argsort(self._stretches[: len(alike)], kind="stable")]
        return list(dict.fromkeys([*self.encoding.profile.required, *descriptors_of(ranked)]))[:_LEADING_DESCRIPTORS]

    def describe(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """A table of the trend's and the covariance's parameters, and facts about the fit that suit JSON."""
        solved = self._discounted.solved
        trend = {"component": "trend", "parameter": self.encoding.trend_names, "estimate": solved.beta}
        parameters = [pd.DataFrame(trend), pd.DataFrame(self.process.kernel.describe(self.process.theta))]
        details = {
            "gauges": len(self.process.data.y),
            "descriptors": [*descriptors_of(self.encoding.features), *self.encoding.levels],
            "leading_descriptors": self.leading_descriptors,
            "features": {each.name: each.text for each in self.encoding.features},
            "degrees_of_freedom": self.degrees,
            "converged": self.process.converged,
        }
        return pd.concat(parameters, ignore_index=True), details
