"""The three baselines of any country, held out just as the catchment model is.

All that is chosen or tuned comes from outside a gauge's fold: the transformations, the terms, the variances and the
decays. The coefficients and the donors then come from all the other gauges, or under whole folds from the other folds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.studies.flood.baselines.donor_decay import DonorDecay
from skewfield.studies.flood.baselines.donors import Donors
from skewfield.studies.flood.baselines.gls import log_spreads, model_error_variance, sampling_deviations
from skewfield.studies.flood.baselines.least_squares import LeastSquares, held_out_lines
from skewfield.studies.flood.baselines.log_linear import LogLinear
from skewfield.studies.flood.baselines.predictive import Predictive
from skewfield.studies.flood.frequency.concurrency import Concurrency
from skewfield.studies.flood.positions import km_space
from skewfield.studies.flood.profiles import Profile

DONORS = 8
# Generalised least squares factorises a matrix of gauges × gauges several times a fold.
MOST_GAUGES_FOR_GLS = 2000
_DESCRIPTIONS = {
    "log_linear": "Least squares on transformed descriptors, selected in each fold",
    "log_linear_donors": "The log-linear regression, with the errors of eight donors transferred",
    "gls": "Generalised least squares with sampling error, as in the USGS's WREG",
}
_NO_MAXIMA = "; with no annual maxima, their spread and correlation are assumed"


@dataclass(frozen=True, eq=False)
class _Fold:
    """One fold's regression, and what it may see.

    Attributes:
        rows: the gauges to predict.
        training: the gauges outside the fold.
        regression: as trained on those.
        design: its terms at every gauge.
        response: at every gauge that may inform another's prediction, and NaN elsewhere.
    """

    rows: Ints
    training: Mask
    regression: LogLinear
    design: Floats
    response: Floats

    def line(self, coefficients: Floats) -> Floats:
        """The regression at each gauge to predict, given that gauge's own row of coefficients."""
        return (self.design[self.rows] * coefficients).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Regressions:
    """The regression baselines on a set of gauges.

    Attributes:
        gauges: cleaned, with QMED, descriptors and positions.
        peaks: their annual maxima, if there are any.
        profile: with the user's choices of descriptors.
    """

    gauges: pd.DataFrame
    peaks: pd.DataFrame | None
    profile: Profile

    @cached_property
    def _centroids(self) -> Floats:
        return km_space(self.gauges, "centroid")

    @cached_property
    def _spreads(self) -> Floats:
        return log_spreads(self.gauges, self.peaks)

    @cached_property
    def _concurrency(self) -> Concurrency:
        """Only its years and distances are used. Its decay has seen every gauge's floods."""
        return Concurrency.learn(self.gauges, self._centroids, self.peaks)

    def _with_donors(self, fold: _Fold) -> tuple[Predictive, bool]:
        """Donors take over what neighbours share. So, as in the FEH, the line is fitted for errors that they share."""
        regression = fold.regression
        training = fold.training
        ids = self.gauges["station"].to_numpy(str)
        trained_at = self._centroids[training]
        own_donors = Donors.nearest(trained_at, trained_at, ids[training], DONORS, ~np.eye(training.sum(), dtype=bool))
        variance = regression.variance
        decay = DonorDecay.fit(regression.fit.residuals / np.sqrt(variance), own_donors, regression.encoding.scale_km)
        correlation = None
        if len(ids) <= MOST_GAUGES_FOR_GLS:
            fit = LeastSquares.fit(fold.design[training], fold.response[training], decay.matrix(trained_at))
            variance += float(fit.residuals @ fit.residuals - regression.fit.sum_of_squares) / regression.degrees
            decay = DonorDecay.fit(fit.residuals / np.sqrt(variance), own_donors, regression.encoding.scale_km)
            correlation = decay.matrix(self._centroids)
        coefficients, line_variance = held_out_lines(fold.design, fold.response, fold.rows, correlation)

        allowed = np.isfinite(fold.response) & (fold.rows[:, None] != np.arange(len(ids)))
        donors = Donors.nearest(self._centroids[fold.rows], self._centroids, ids, DONORS, allowed)
        weights, variance_left = decay.kriging(donors)
        # A donor's error is from the line that was fitted without the gauge to be predicted.
        errors = donors.values(fold.response) - (donors.values(fold.design) * coefficients[:, None]).sum(axis=2)
        mean = fold.line(coefficients) + (weights * errors).sum(axis=1)
        # The donors correct the line's own error in the same proportion as the rest.
        return regression.law(mean, variance * variance_left * (1 + line_variance)), decay.converged

    def _gls(self, fold: _Fold) -> Predictive:
        training = fold.training
        decay = Concurrency.learn(self.gauges[training], self._centroids[training], self.peaks).decay
        correlation = replace(self._concurrency, decay=decay).correlation()
        years = self._concurrency.recorded.sum(axis=1)
        deviations = sampling_deviations(fold.design, np.where(training, self._spreads, np.nan), years)
        sampling = correlation * np.outer(deviations, deviations)
        variance = model_error_variance(fold.design[training], fold.response[training], sampling[training][:, training])
        errors = sampling + variance * np.eye(len(sampling))
        coefficients, line_variance = held_out_lines(fold.design, fold.response, fold.rows, errors)
        # WREG's variance of prediction, and the sampling error of the gauged median that it is scored against.
        return fold.regression.law(fold.line(coefficients), variance + line_variance + deviations[fold.rows] ** 2)

    def _predictions(self, fold: _Fold) -> Iterator[tuple[str, Predictive, bool]]:
        """Each method's name, its predictions in one fold, and whether its fit converged."""
        regression = fold.regression
        coefficients, line_variance = held_out_lines(fold.design, fold.response, fold.rows)
        yield "log_linear", regression.law(fold.line(coefficients), regression.variance * (1 + line_variance)), True
        yield "log_linear_donors", *self._with_donors(fold)
        if len(self.gauges) <= MOST_GAUGES_FOR_GLS:
            yield "gls", self._gls(fold), True

    def held_out(self, folds: Ints, whole_folds: bool) -> pd.DataFrame:
        """A row for each method and gauge, in the form that the variants' predictions take.

        Args:
            folds: each gauge's fold.
            whole_folds: whether the fold takes no part at all. Otherwise its other gauges still inform a prediction.
        """
        observed = np.log(self.gauges["QMED"].to_numpy(float))
        adjustment = self.profile.log_adjustment(self.gauges)
        response = observed - adjustment
        frames: dict[str, list[pd.DataFrame]] = {}
        for number in np.unique(folds):
            training = folds != number
            rows = np.flatnonzero(~training)
            regression = LogLinear.train(self.gauges[training], response[training], self.profile)
            visible = np.where(training, response, np.nan) if whole_folds else response
            fold = _Fold(rows, training, regression, regression.design(self.gauges), visible)
            for name, found, converged in self._predictions(fold):
                frame = found._replace(mean=found.mean + adjustment[rows]).assessed(observed[rows])
                frames.setdefault(name, []).append(frame.set_axis(rows).assign(converged=converged))

        descriptions = dict(_DESCRIPTIONS)
        if np.isnan(self._spreads).all():
            descriptions["gls"] += _NO_MAXIMA
        labels = {"id": self.gauges["station"].to_numpy(), "fold": folds}
        tables = [
            pd.concat(parts).sort_index().assign(model=name, description=descriptions[name], **labels)
            for name, parts in frames.items()
        ]
        return pd.concat(tables, ignore_index=True).assign(predictor="", scored=True, select_once=False)
