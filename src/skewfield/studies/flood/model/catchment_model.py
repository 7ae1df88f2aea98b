"""The catchment process model: ln QMED is a trend in the descriptors, the urban adjustment, and a Gaussian process."""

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
from skewfield.studies.flood.model.features import Encoding, descriptors_of, usable_features
from skewfield.studies.flood.model.outliers import leave_one_out_discounted, with_outliers_discounted
from skewfield.studies.flood.uk.urban import urban_adjustment

LAW = StudentT()
NOT_CONVERGED = "The catchment model's covariance did not converge, so do not rely on it. Check the station table."
_DEGREES_TRIED = (3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 15.0, 25.0, 100.0)


def log_urban_factor(gauges: pd.DataFrame) -> Floats:
    return np.log(urban_adjustment(gauges, None)[0])


def _observations(encoding: Encoding, gauges: pd.DataFrame) -> Observations:
    return Observations(np.log(gauges["QMED"].to_numpy(float)) - log_urban_factor(gauges), *encoding.encode(gauges))


@dataclass(frozen=True, eq=False)
class CatchmentModel:
    """Its predictions are of rural ln QMED."""

    encoding: Encoding
    process: Process

    @classmethod
    def train(
        cls,
        gauges: pd.DataFrame,
        features: tuple[str, ...] | None = None,
        fit: Callable[[Kernel, Observations], Process] = fit_reml,
    ) -> "CatchmentModel":
        """Everything that is learnt from the gauges is learnt here, so a fold repeats all of it."""
        encoding = Encoding.learn(gauges, features or usable_features(gauges))
        return cls(encoding, fit(catchment_kernel(encoding.likeness), _observations(encoding, gauges)))

    @cached_property
    def degrees(self) -> float:
        """Of the t law that best fits the gauges' standardised leave-one-out errors."""
        mean, variance = self.process.leave_one_out()
        errors = (self.process.data.y - mean) / np.sqrt(variance)
        errors /= np.sqrt(np.mean(errors**2))
        return max(_DEGREES_TRIED, key=lambda degrees: LAW.logpdf(errors, (degrees,)).sum())

    @cached_property
    def _discounted(self) -> Process:
        return with_outliers_discounted(self.process)

    def _widened(self, mean: Floats, variance: Floats) -> Prediction:
        """Kriging takes the covariance as known, and each of its fitted parameters adds a little error."""
        return Prediction(mean, variance * (1 + len(self.process.theta) / len(self.process.data.y)))

    def predict(self, sites: pd.DataFrame, gauged: bool = False) -> Prediction:
        return self._widened(*self._discounted.predict(*self.encoding.encode(sites, gauged)))

    def predict_with_weights(self, sites: pd.DataFrame, most: int) -> tuple[Prediction, Ints, Floats]:
        """Also the rows of the gauges that weigh most at each site, and their weights."""
        (trend, points), parts = self.encoding.encode(sites, gauged=False), []
        for rows in self.process.batches(len(sites)):
            weights, variance = self._discounted.weights(trend[rows], take(points, rows))
            heaviest = np.argsort(-np.abs(weights), axis=1)[:, :most]
            parts.append((weights @ self.process.data.y, variance, heaviest, np.take_along_axis(weights, heaviest, 1)))
        mean, variance, heaviest, weights = map(np.concatenate, zip(*parts, strict=True))
        return self._widened(mean, variance), heaviest, weights

    def each_from_the_others(self, gauges: pd.DataFrame, rows: Ints) -> Prediction:
        """Some rows of a larger table of gauges, each from all its other rows under this model's covariance."""
        process = Process(self.process.kernel, self.process.theta, _observations(self.encoding, gauges))
        return self._widened(*leave_one_out_discounted(process, rows))

    def describe(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The parameters, and what else a reader should know."""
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
