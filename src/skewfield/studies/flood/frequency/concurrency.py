"""How the sampling errors of two gauges are correlated, because the same storms are in both records.

With records of n_i and n_j years, of which n_ij are the same years, the correlation of a statistic's errors is

    n_ij / √(n_i n_j) × ρ(d)^power

where ρ(d) is the correlation of two annual maxima d km apart. The power is 1 for a mean or a quantile, 2 for a spread
and 3 for a skewness, as it is for the moments of normal variables.

The first factor is a matrix of inner products, and ρ is a sum of exponentials with positive weights. So each is
positive semi-definite, and by Schur's theorem so is their product.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from skewfield.arrays import Floats
from skewfield.studies.flood.model.memory import Remember, afresh

_FEWEST_SHARED_YEARS = 10
_FEWEST_PAIRS = 30
_USUAL_YEARS = 30
_BANDS = 40
_RANGES_KM = 12.5 * 2.0 ** np.arange(8)
# Even two gauges on one river measure with errors of their own, so no two records are the same.
_MOST_CORRELATION = 0.98


class Decay(NamedTuple):
    """The correlation of two annual maxima d km apart: Σ weight × exp(−d / range)."""

    weights: tuple[float, ...]
    ranges_km: tuple[float, ...]

    def at(self, km: Floats) -> Floats:
        """The correlation at each distance."""
        terms = (weight * np.exp(-km / reach) for weight, reach in zip(self.weights, self.ranges_km, strict=True))
        return sum(terms, np.zeros(np.shape(km)))


# For gauges whose maxima are not given. These round numbers lie between the decays of the UK and of the USA.
USUAL_DECAY = Decay(weights=(0.45, 0.4), ranges_km=(50.0, 400.0))


def _normal_scores(gauges: pd.DataFrame, peaks: pd.DataFrame | None) -> pd.DataFrame:
    """A row a gauge and a column a water year, with NaN for a year not recorded. Ranks are safe from zero flows."""
    stations = gauges["station"].astype(str)
    if peaks is None:
        return pd.DataFrame(index=stations)
    dated = peaks[peaks["station"].astype(str).isin(stations)].dropna(subset=["water_year", "flow"])
    flows = dated.groupby([dated["station"].astype(str), "water_year"])["flow"].max().unstack().reindex(stations)
    return ndtri(flows.rank(axis=1).div(flows.count(axis=1) + 1, axis=0))


def _fitted_decay(scores: Floats, km: Floats) -> Decay:
    """The decay nearest to the pairs' correlations, by least squares with weights that cannot be negative."""
    from scipy.optimize import nnls

    recorded = np.isfinite(scores).astype(float)
    filled = np.nan_to_num(scores)
    shared = recorded @ recorded.T
    # Row i and column j of these hold gauge i's sums over the years that it shares with gauge j.
    sums = filled @ recorded.T
    squares = filled**2 @ recorded.T - sums**2 / np.maximum(shared, 1)
    products = filled @ filled.T - sums * sums.T / np.maximum(shared, 1)
    pairs = np.triu((shared >= _FEWEST_SHARED_YEARS) & (squares > 1e-9) & (squares.T > 1e-9), k=1)
    if pairs.sum() < _FEWEST_PAIRS:
        return USUAL_DECAY
    correlations = products[pairs] / np.sqrt(squares[pairs] * squares.T[pairs])

    # Far pairs outnumber near ones, which matter more. So pairs are averaged in bands of log distance.
    log_km = np.log1p(km[pairs])
    bands = np.digitize(log_km, np.linspace(0, log_km.max(), _BANDS))
    terms = np.exp(-km[pairs][:, None] / _RANGES_KM)
    years = shared[pairs]
    totals = pd.DataFrame(np.column_stack([years, years * correlations, years[:, None] * terms])).groupby(bands).sum()
    band_years = totals.to_numpy()[:, :1]
    means = totals.to_numpy()[:, 1:] / band_years
    # A band's mean has the error of its own years, and one that no number of pairs removes: they share their storms.
    weighted = means / np.sqrt(1 / band_years + 0.02**2)
    weights = nnls(weighted[:, 1:], weighted[:, 0])[0]
    weights *= _MOST_CORRELATION / max(weights.sum(), _MOST_CORRELATION)
    used = weights > 0
    return Decay(tuple(weights[used].round(6).tolist()), tuple(_RANGES_KM[used].tolist()))


def _years_recorded(scores: pd.DataFrame, gauges: pd.DataFrame) -> Floats:
    """1 where a gauge has a year, latest year first. One without maxima is taken to have the latest `n_years`."""
    dated = scores.sort_index(axis=1, ascending=False).notna().to_numpy(bool)
    stated = gauges["n_years"].to_numpy(float) if "n_years" in gauges else np.zeros(len(gauges))
    lengths = np.where(stated > 0, stated, _USUAL_YEARS)
    undated = ~dated.any(axis=1)
    span = max(dated.shape[1], int(np.ceil(lengths[undated].max(initial=0))))
    recorded = np.pad(dated, ((0, 0), (0, span - dated.shape[1])))
    recorded[undated] = np.arange(span) < lengths[undated, None]
    return recorded.astype(float)


@dataclass(frozen=True, eq=False)
class Concurrency:
    """The years and the storms that some gauges share.

    Attributes:
        recorded: a row a gauge and a column a year, with 1 where the gauge has that year's maximum.
        km: the distances between the gauges' centroids.
        decay: how the correlation of annual maxima falls with distance.

    Examples:
        Without maxima, the records are taken to end in the same year:

        >>> gauges = pd.DataFrame({"station": ["a", "b"], "n_years": [10, 40]})
        >>> shared = Concurrency.learn(gauges, np.array([[0.0, 0.0], [30.0, 0.0]]))
        >>> shared.correlation().round(2).tolist()
        [[1.0, 0.31], [0.31, 1.0]]
    """

    recorded: Floats
    km: Floats
    decay: Decay

    @classmethod
    def learn(
        cls, gauges: pd.DataFrame, centroids: Floats, peaks: pd.DataFrame | None = None, remember: Remember = afresh
    ) -> "Concurrency":
        """Find the shared years, and fit the decay. With too few pairs of records to fit it, it is `USUAL_DECAY`.

        Args:
            gauges: with `station` and, for any that has no maxima, `n_years`.
            centroids: a row a gauge, in coordinates whose Euclidean distance is in km.
            peaks: `station`, `water_year` and `flow`. Other stations are not read, so a fold may pass them all.
            remember: keeps the decay, for these very gauges.

        Returns:
            The concurrency of the gauges, in their order.
        """
        scores = _normal_scores(gauges, peaks)
        km = cdist(centroids, centroids)
        decay = remember("decay", lambda: list(_fitted_decay(scores.to_numpy(float), km)))
        return cls(_years_recorded(scores, gauges), km, Decay(*map(tuple, decay)))

    def correlation(self, power: int = 1) -> Floats:
        """The correlation matrix of the gauges' sampling errors.

        Args:
            power: 1 for a mean or a quantile such as QMED, 2 for L-CV, and 3 for L-skewness.

        Returns:
            A positive definite matrix with ones on its diagonal.
        """
        shares = self.recorded / np.sqrt(self.recorded.sum(axis=1, keepdims=True))
        matrix = shares @ shares.T * self.decay.at(self.km) ** power
        np.fill_diagonal(matrix, 1)
        return matrix
