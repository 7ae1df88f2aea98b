"""The process model of growth curves. Each of a curve's two coordinates (`curves`) is

    β₀ + β₁ ln AREA + β₂ ln(QMED / AREA) + Z + a record's sampling error

where Z is a Gaussian process over position and descriptors (`growth_kernel`). At a site, QMED is the estimate. A river
whose usual flood is small for its kind has a steep curve, so β₂ is also how the curve's error follows QMED's.

The family of distributions is the one that best predicts each gauge's annual maxima from the other gauges' curves.
docs/design-floods.md has the accuracy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError
from skewfield.extremes.distributions import non_exceedance
from skewfield.geostat.kernels import Kernel, Points, take
from skewfield.geostat.process import Observations, Process
from skewfield.regression.design import independent_columns
from skewfield.studies.flood.frequency.concurrency import Concurrency
from skewfield.studies.flood.frequency.curves import FAMILIES, MOST_ZERO_SHARE, coordinates_of
from skewfield.studies.flood.frequency.growth_estimates import GrowthEstimates
from skewfield.studies.flood.frequency.growth_kernel import gauged_points, growth_kernel, ungauged_points
from skewfield.studies.flood.frequency.pooling import FEWEST_YEARS
from skewfield.studies.flood.frequency.records import flows_of, gauge_statistics, quantile_loss
from skewfield.studies.flood.frequency.sampling_errors import sampling_bias, sampling_covariance
from skewfield.studies.flood.model.catchment_model import fit_covariance
from skewfield.studies.flood.model.features import Encoding
from skewfield.studies.flood.model.memory import Remember, afresh

FEWEST_GAUGES = 10
# With no maxima to choose by, the family is the one with the heaviest tail.
_USUAL_FAMILY = "glo"
_SCORED_PROBABILITIES = non_exceedance([5, 10, 25, 50, 100])
_LEAST_DEVIATION = 0.05
_MOST_CORRELATION = 0.95


def has_growth_curves(gauges: pd.DataFrame, peaks: pd.DataFrame | None) -> bool:
    """Whether enough gauges have a record, or its L-moment ratios, for `GrowthModel.train`."""
    return len(gauge_statistics(gauges, peaks)) >= FEWEST_GAUGES


def _terms(encoding: Encoding, catchments: pd.DataFrame, qmed: Floats) -> Floats:
    """The trend's columns. The second is the UK's urban factor, since towns flatten a curve, and is zero elsewhere."""
    log_area = np.log(catchments["AREA"].to_numpy(float))
    adjustment = encoding.profile.log_adjustment(catchments)
    return np.column_stack([np.ones(len(qmed)), adjustment, log_area, np.log(qmed) - log_area])


def _rough_curves(kernel: Kernel, observed: Floats, trend: Floats, encoded: Points, years: Floats) -> Floats:
    """Each gauge's coordinates from the others', by an untrained covariance. They size its sampling errors."""
    usual = np.broadcast_to(observed.mean(axis=0), observed.shape)
    points = gauged_points(encoded, sampling_covariance(usual, years)[:, 1, 1], np.eye(len(years)))
    projection = Process(kernel, kernel.start, Observations(observed[:, 0], trend, points)).solved.projection
    # Rounding keeps the last digits, which differ between machines, out of the name under which a fit is saved.
    return (observed - projection @ observed / projection.diagonal()[:, None]).round(2)


def _family_losses(left_out: Floats, records: list[Floats]) -> dict[str, float]:
    """Each family's quantile loss, with a gauge's own median and its curve from the others. The mean of them is 1."""
    rows = [row for row, flows in enumerate(records) if len(flows)]
    if len(rows) < FEWEST_GAUGES:
        return {}
    factors = [family.growth(left_out[:, None], _SCORED_PROBABILITIES) for family in FAMILIES.values()]
    log_factors = np.log(np.stack(factors, axis=1))
    losses = np.zeros(log_factors.shape[1:])
    for row in rows:
        growth = records[row] / np.median(records[row])
        losses += len(growth) * quantile_loss(growth, log_factors[row], _SCORED_PROBABILITIES)
    # A rare flood's loss is the smaller, so each return period is put on the same scale.
    return dict(zip(FAMILIES, (losses / losses.mean(axis=0)).mean(axis=1).tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class GrowthModel:
    """The model as trained on a set of gauges.

    Attributes:
        encoding: turns a table of catchments into the covariance's coordinates.
        processes: of ln(spread) and of atanh(L-skewness).
        statistics: of the records that were learnt from, as `gauge_statistics` gives them.
        term_limits: the least and the greatest of each of the trend's terms at a gauge.
        terms_used: which of those terms vary independently among the gauges.
        correlation: of the two processes' errors, taken as that of their leave-one-out errors.
        losses: each family's score. It is empty if too few gauges have maxima.

    Examples:
        >>> from skewfield.studies.flood.synthetic import generate_stations
        >>> gauges = generate_stations(60, seed=1).dropna(subset="QMED")
        >>> curves = GrowthModel.train(gauges).predict(gauges[:1], gauges["QMED"][:1].to_numpy(), np.array([0.3]))
        >>> two_years, hundred_years = curves.factors(np.array([0.5, 0.99]))[0]
        >>> print(two_years, 1.5 < hundred_years < 5)
        1.0 True
    """

    encoding: Encoding
    processes: tuple[Process, ...]
    statistics: pd.DataFrame
    term_limits: Floats
    terms_used: Mask
    correlation: float
    losses: dict[str, float]

    @classmethod
    def train(
        cls,
        gauges: pd.DataFrame,
        peaks: pd.DataFrame | None = None,
        encoding: Encoding | None = None,
        fit: Callable[[Kernel, Observations], Process] = fit_covariance,
        remember: Remember = afresh,
    ) -> "GrowthModel":
        """Fit the model. All that is learnt from the gauges is learnt here, so that a fold repeats all of it.

        Args:
            gauges: cleaned gauges. One that has no maxima needs `Lcv`, `LSkew` and `n_years`.
            peaks: annual maxima. Those of other stations are not read.
            encoding: as learnt from these gauges, such as the catchment model's. By default it is learnt here.
            fit: estimates a covariance. `Saved.fit` does so only if it has no earlier answer.
            remember: keeps the slower steps' answers, for these very gauges and this encoding.

        Returns:
            The trained model.
        """
        statistics = pd.DataFrame(**remember("statistics", lambda: gauge_statistics(gauges, peaks).to_dict("split")))
        if len(statistics) < FEWEST_GAUGES:
            raise InputError(
                f"A growth curve needs {FEWEST_GAUGES} gauges with {FEWEST_YEARS} years or more, and there are "
                f"{len(statistics)}. Give their annual maxima with --amax FILE, or columns Lcv, LSkew and n_years."
            )
        encoding = encoding or Encoding.learn(gauges)
        gauges = gauges.iloc[statistics.index]
        _, encoded = encoding.encode(gauges)
        terms = _terms(encoding, gauges, gauges["QMED"].to_numpy(float))
        terms_used = independent_columns(terms)
        trend = terms[:, terms_used]
        years = statistics["n_years"].to_numpy()
        observed = coordinates_of(statistics["spread"].to_numpy(), statistics["lskew"].to_numpy())
        kernels = [growth_kernel(encoding, max(deviation, _LEAST_DEVIATION)) for deviation in observed.std(axis=0)]
        rough = remember("rough curves", lambda: _rough_curves(kernels[0], observed, trend, encoded, years).tolist())
        sampling = sampling_covariance(np.array(rough), years)
        observed -= sampling_bias(sampling)
        concurrency = Concurrency.learn(gauges, encoded["centroid"], peaks, remember)

        processes = []
        for column, kernel in enumerate(kernels):
            # The spread is a moment of the second order, and the skewness of the third.
            points = gauged_points(encoded, sampling[:, column + 1, column + 1], concurrency.correlation(column + 2))
            processes.append(fit(kernel, Observations(observed[:, column], trend, points)))

        left_out, variances = np.transpose([process.leave_one_out() for process in processes], (1, 2, 0))
        errors = (observed - left_out) / np.sqrt(variances)
        products = errors.T @ errors + 1e-9 * np.eye(2)
        correlation = products[0, 1] / np.sqrt(products[0, 0] * products[1, 1])
        return cls(
            encoding,
            tuple(processes),
            statistics,
            term_limits=np.array([terms.min(axis=0), terms.max(axis=0)]),
            terms_used=terms_used,
            correlation=float(np.clip(correlation, -_MOST_CORRELATION, _MOST_CORRELATION)),
            losses=remember("losses", lambda: _family_losses(left_out, list(flows_of(gauges, peaks)))),
        )

    @property
    def family(self) -> str:
        """The key in `FAMILIES` of the one with the least loss."""
        return min(self.losses, key=self.losses.__getitem__, default=_USUAL_FAMILY)

    @property
    def converged(self) -> bool:
        """Whether the search for each covariance did."""
        return all(process.converged for process in self.processes)

    def beyond_the_gauges(self, sites: pd.DataFrame, qmed: Floats) -> Mask:
        """Whether each site's area, and its QMED for that area, is outside the gauges' range. Sites × 2."""
        terms = _terms(self.encoding, sites, qmed)
        return (np.abs(terms - terms.clip(*self.term_limits)) > 0.1)[:, -2:]

    def predict(
        self, sites: pd.DataFrame, qmed: Floats, qmed_deviation: Floats, left_out: Sequence[Ints] = ()
    ) -> GrowthEstimates:
        """The true curves at ungauged sites.

        Args:
            sites: catchments with descriptors and positions.
            qmed: the estimate at each, in m³/s.
            qmed_deviation: the standard error of its logarithm.
            left_out: if given, for each site the rows among the training gauges of those that its curve may not use.

        Returns:
            The curves, with their errors.
        """
        gauges = len(self.statistics)
        points = ungauged_points(self.encoding.encode(sites, gauged=False)[1], gauges)
        # Nothing says that a line goes on beyond the gauges.
        trend = _terms(self.encoding, sites, qmed).clip(*self.term_limits)[:, self.terms_used]
        coordinates, variances = np.empty((2, len(sites), 2))
        slopes = np.zeros((2, len(self.terms_used)))
        zero_share = np.empty(len(sites))
        learnt_from = self.statistics.index.to_numpy()
        barred = [np.flatnonzero(np.isin(learnt_from, rows)) if len(rows) else rows for rows in left_out]
        for column, process in enumerate(self.processes):
            slopes[column, self.terms_used] = process.solved.beta
            for rows in process.batches(len(sites)):
                weights, variances[rows, column] = process.weights(trend[rows], take(points, rows), barred[rows])
                coordinates[rows, column] = weights @ process.data.y
                if column == 0:  # dry years go with a wide spread, and are too few for a process of their own
                    zero_share[rows] = weights @ self.statistics["zero_share"].to_numpy()

        # Kriging takes the covariance as known, and each of its fitted parameters adds a little error.
        deviations = np.sqrt(variances * (1 + len(self.processes[0].theta) / gauges))
        correlations = np.array([[1, self.correlation], [self.correlation, 1]])
        return GrowthEstimates(
            self.family,
            coordinates,
            with_qmed=np.outer(qmed_deviation, slopes[:, -1]),
            covariance=deviations[:, :, None] * correlations * deviations[:, None, :],
            zero_share=zero_share.clip(0, MOST_ZERO_SHARE).round(2),
            record_years=np.zeros(len(sites)),
        )
