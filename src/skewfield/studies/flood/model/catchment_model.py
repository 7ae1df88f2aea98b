"""The catchment process model of the index flood, QMED.

    ln QMED = ln UAF + x'β + Z

UAF is the FEH's urban adjustment factor, which is taken as known. x holds the terms of the FEH 2008 equation and, where
they are known, two newer descriptors (`features`). Z is a Gaussian process over position, size and descriptors
(`catchment_kernel`), whose parameters maximise the restricted likelihood (REML) times their priors.

A prediction is by universal kriging, with three changes for real gauges: outlying ones get less weight (`outliers`),
the variance allows for the fitted parameters, and intervals are from a t law. docs/catchment-model.md has its accuracy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.geostat.kernels import Kernel, take
from skewfield.geostat.process import Observations, Prediction, Process, fit_reml
from skewfield.laws.student_t import StudentT
from skewfield.studies.flood.model.catchment_kernel import catchment_kernel
from skewfield.studies.flood.model.feature import Feature, descriptors_of
from skewfield.studies.flood.model.features import Encoding
from skewfield.studies.flood.model.outliers import leave_one_out_discounted, with_outliers_discounted
from skewfield.studies.flood.profiles import Profile
from skewfield.studies.flood.uk.urban import urban_adjustment

LAW = StudentT()
NOT_CONVERGED = "The catchment model's covariance did not converge, so do not rely on it. Check the station table."
_DEGREES_TRIED = (3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 15.0, 25.0, 100.0)


def log_urban_factor(gauges: pd.DataFrame) -> Floats:
    """ln UAF at the urban extent as mapped, which stands for the years of a gauge's record."""
    factors, _ = urban_adjustment(gauges, year=None)
    return np.log(factors)


def _observations(encoding: Encoding, gauges: pd.DataFrame) -> Observations:
    rural_log_qmed = np.log(gauges["QMED"].to_numpy(float)) - encoding.profile.log_adjustment(gauges)
    trend, points = encoding.encode(gauges)
    return Observations(rural_log_qmed, trend, points)


@dataclass(frozen=True, eq=False)
class CatchmentModel:
    """The model as trained on a set of gauges. It predicts rural ln QMED, to which the caller adds ln UAF.

    Attributes:
        encoding: turns a table of catchments into the trend's columns and the covariance's coordinates.
        process: the fitted Gaussian process, with the gauges' rural ln QMED.
    """

    encoding: Encoding
    process: Process

    @classmethod
    def train(
        cls,
        gauges: pd.DataFrame,
        profile: Profile | None = None,
        fit: Callable[[Kernel, Observations], Process] = fit_reml,
        features: tuple[Feature, ...] | None = None,
    ) -> "CatchmentModel":
        """Fit the model. All that is learnt from the gauges is learnt here, so that a fold repeats all of it.

        Args:
            gauges: cleaned stations, with QMED, descriptors and positions.
            features: names from `FEATURES`. By default all that nearly every gauge has.
            fit: estimates the covariance. `Saved.fit` does so only if it has no earlier answer.
        """
        encoding = Encoding.learn(gauges, profile, features)
        process = fit(catchment_kernel(encoding), _observations(encoding, gauges))
        return cls(encoding, process)

    @cached_property
    def degrees(self) -> float:
        """The degrees of freedom of the t law that best fits the gauges' standardised leave-one-out errors."""
        mean, variance = self.process.leave_one_out()
        errors = (self.process.data.y - mean) / np.sqrt(variance)
        errors /= np.sqrt(np.mean(errors**2))
        return max(_DEGREES_TRIED, key=lambda degrees: LAW.logpdf(errors, (degrees,)).sum())

    @cached_property
    def _discounted(self) -> Process:
        """The process that predictions come from, in which outlying gauges have more noise."""
        return with_outliers_discounted(self.process)

    def _widened(self, mean: Floats, variance: Floats) -> Prediction:
        """Kriging takes the covariance as known, and each of its fitted parameters adds a little error."""
        return Prediction(mean, variance * (1 + len(self.process.theta) / len(self.process.data.y)))

    def predict(self, sites: pd.DataFrame, gauged: bool = False) -> Prediction:
        """The mean and variance of rural ln QMED at each site.

        Args:
            sites: catchments with descriptors and positions.
            gauged: whether to predict a gauge's observed median, whose variance includes its sampling error.
        """
        trend, points = self.encoding.encode(sites, gauged)
        mean, variance = self._discounted.predict(trend, points)
        return self._widened(mean, variance)

    def mean(self, sites: pd.DataFrame) -> Floats:
        """The prediction alone."""
        return self.predict(sites).mean

    @property
    def usual_spread(self) -> float:
        """The standard error of a gauge's ln QMED, times the square root of its years."""
        return 0.5

    @property
    def leading_descriptors(self) -> list[str]:
        """Those that matter most, best first."""
        return descriptors_of(self.encoding.features)[:12]

    def likeness(self, catchments: pd.DataFrame) -> Floats:
        """Points whose distances say how unlike two catchments are."""
        return self.encoding.encode(catchments)[1]["likeness"]

    def predict_with_weights(self, sites: pd.DataFrame, most: int) -> tuple[Prediction, Ints, Floats]:
        """Predict at ungauged sites, and say which gauges weigh most at each.

        Args:
            sites: catchments with descriptors and positions.
            most: how many gauges to name for each site.

        Returns:
            The prediction; the gauges' rows, with a row a site and the heaviest first; and their kriging weights.
        """
        trend, points = self.encoding.encode(sites, gauged=False)
        parts = []
        for rows in self.process.batches(len(sites)):
            weights, variance = self._discounted.weights(trend[rows], take(points, rows))
            mean = weights @ self.process.data.y
            heaviest = np.argsort(-np.abs(weights), axis=1)[:, :most]
            parts.append((mean, variance, heaviest, np.take_along_axis(weights, heaviest, axis=1)))
        mean, variance, heaviest, weights = map(np.concatenate, zip(*parts, strict=True))
        return self._widened(mean, variance), heaviest, weights

    def each_from_the_others(self, gauges: pd.DataFrame, rows: Ints) -> Prediction:
        """Leave-one-out predictions under this model's covariance, for gauges that it need not have been trained on.

        Args:
            gauges: all the gauges that may inform a prediction.
            rows: those to predict, each from all the other rows.
        """
        process = Process(self.process.kernel, self.process.theta, _observations(self.encoding, gauges))
        mean, variance = leave_one_out_discounted(process, rows)
        return self._widened(mean, variance)

    def describe(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """A table of the trend's and the covariance's parameters, and facts about the fit that suit JSON."""
        solved = self._discounted.solved
        trend = {"component": "trend", "parameter": self.encoding.trend_names, "estimate": solved.beta}
        parameters = [pd.DataFrame(trend), pd.DataFrame(self.process.kernel.describe(self.process.theta))]
        details = {
            "gauges": len(self.process.data.y),
            "descriptors": descriptors_of(self.encoding.features),
            "degrees_of_freedom": self.degrees,
            "converged": self.process.converged,
        }
        return pd.concat(parameters, ignore_index=True), details
