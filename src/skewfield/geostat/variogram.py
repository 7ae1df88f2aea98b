"""Empirical semivariograms, models of them, and weighted least squares.

A bin of N pairs has the semivariance γ̂ = Σ (z_i − z_j)² / 2N. A model is γ(h) = nugget + partial sill × (1 − ρ(h/a))
for h > 0, and it is fitted by minimising Cressie's Σ N (γ̂/γ − 1)² over the bins.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, require_choice
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.pairs import LagBins, diameter, lengths

MOST_RATIO = 20.0
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(7)


@dataclass(frozen=True, eq=False)
class EmpiricalVariogram:
    """A row a bin, as in `Binned`. `gamma` has a column for each column of values, if there were several."""

    bins: LagBins
    counts: Ints
    distances: Floats
    axes: Floats
    gamma: Floats
    diameter: float

    def table(self) -> pd.DataFrame:
        """The bins that hold a pair, for one column of values."""
        columns = {"azimuth": self.bins.azimuths, "distance": self.distances, "pairs": self.counts}
        return pd.DataFrame({**columns, "semivariance": self.gamma})[self.counts > 0].reset_index(drop=True)


def default_bins(xy: Floats, count: int = 15, sectors: int = 0) -> LagBins:
    """Equal steps of distance, out to a third of the greatest distance between sites."""
    return LagBins.even(diameter(xy) / 3, count, sectors)


def empirical_variogram(
    xy: Floats, values: Floats, bins: LagBins | None = None, other: Floats | None = None
) -> EmpiricalVariogram:
    """Σ(z_i − z_j)²/2N in each bin, for one column or many. With `other` it is Σ(z_i − z_j)(w_i − w_j)/2N."""
    for each in (values,) if other is None else (values, other):
        if len(each) != len(xy) or not np.isfinite(each).all():
            raise InputError("A variogram needs a finite value at every site. Remove the rows that have none.")

    def products(i: Ints, j: Ints) -> Floats:
        steps = values.take(i, axis=0) - values.take(j, axis=0)
        return steps * (steps if other is None else other.take(i, axis=0) - other.take(j, axis=0))

    bins = default_bins(xy) if bins is None else bins
    found = bins.accumulate(xy, products)
    return EmpiricalVariogram(bins, found.counts, found.distances, found.axes, found.means / 2, diameter(xy))


@cache
def practical_factor(family: str) -> float:
    """The practical range over the range: where the correlation is exp(−3), about 0.05, or for spherical zero."""
    from scipy.optimize import brentq

    if family == "spherical":
        return 1.0
    if family == "exponential":
        return 3.0
    return float(brentq(lambda r: CORRELATIONS[family](np.array(r))[0] - math.exp(-3), 0, 10))


@dataclass(frozen=True)
class VariogramModel:
    """`range` is the a of ρ(h/a), as in exp(−h/a), along the major axis, which points to `azimuth`.

    Across that axis it is `range / ratio`. The `practical_range` of the exponential is the b = 3a of exp(−3h/b).
    """

    family: str
    nugget: float
    partial_sill: float
    range: float
    ratio: float = 1.0
    azimuth: float = 0.0

    def __post_init__(self) -> None:
        require_choice("covariance", self.family, CORRELATIONS)
        if not (self.nugget >= 0 and self.partial_sill >= 0 and self.range > 0 and self.ratio >= 1):
            raise InputError(
                "A variogram needs a nugget and partial sill of zero or more, a range above zero, and a ratio of "
                "the longest range to the shortest of 1 or more."
            )

    @property
    def sill(self) -> float:
        return self.nugget + self.partial_sill

    @property
    def practical_range(self) -> float:
        return self.range * practical_factor(self.family)

    def stretched(self, xy: Floats) -> Floats:
        """Positions or lags along and across the major axis, in which the model is isotropic with this `range`."""
        sine = math.sin(math.radians(self.azimuth))
        cosine = math.cos(math.radians(self.azimuth))
        return xy @ np.array([[sine, self.ratio * cosine], [cosine, -self.ratio * sine]])

    def _structured(self, distances: Floats) -> Floats:
        return self.partial_sill * CORRELATIONS[self.family](distances / self.range)[0]

    def covariance(self, lags: Floats) -> Floats:
        """At lag vectors, on a last axis of two; or at a flat array of distances along the major axis."""
        lags = np.asarray(lags, dtype=float)
        distances = lengths(self.stretched(lags)) if lags.ndim > 1 else np.abs(lags)
        return self._structured(distances) + self.nugget * (distances == 0)

    def semivariance(self, lags: Floats) -> Floats:
        """γ at lags, which are given as for `covariance`."""
        return self.sill - self.covariance(lags)

    def between(self, a: Floats, b: Floats) -> Floats:
        """The covariances of two sets of observations, which share no nugget even at one position."""
        return self._structured(cdist(self.stretched(a - a[0]), self.stretched(b - a[0])))

    def among(self, xy: Floats) -> Floats:
        """The covariance matrix of the observations at some sites, nugget included."""
        matrix = self.between(xy, xy)
        matrix.flat[:: len(xy) + 1] += self.nugget
        return matrix

    def in_bins(self, distances: Floats, axes: Floats) -> Floats:
        """The semivariance of bins. Allowing for their spread of directions keeps a fitted ratio from shrinking."""
        if self.ratio == 1:
            return self.sill - self._structured(distances)
        # Twice the azimuth is taken as uniform, with the bin's own centre and spread.
        half_width = math.sqrt(3) * np.arccos(np.minimum(lengths(axes), 1))
        turns = np.arctan2(axes[:, 1], axes[:, 0]) - math.radians(2 * self.azimuth) + _NODES[:, None] * half_width
        stretch = np.sqrt(1 + (self.ratio**2 - 1) * (1 - np.cos(turns)) / 2)
        return self.sill - _NODE_WEIGHTS @ self._structured(distances * stretch) / 2


@dataclass(frozen=True)
class VariogramFit:
    """`at_bound` says that the range reached the domain's diameter, so the variogram shows no sill."""

    model: VariogramModel
    loss: float
    at_bound: bool
    converged: bool

    def row(self) -> dict[str, Any]:
        """The estimates, for a table."""
        model = self.model
        sizes = {name: getattr(model, name) for name in ("nugget", "partial_sill", "range", "practical_range", "ratio")}
        azimuth = model.azimuth if model.ratio > 1 else math.nan
        return {"family": model.family, **sizes, "azimuth": azimuth, "at_bound": self.at_bound}


def fit_variogram(
    empirical: EmpiricalVariogram, family: str = "exponential", *, nugget: bool = True, anisotropic: bool = False
) -> VariogramFit:
    """Fit a model by weighted least squares, with the range a at most the greatest distance between sites.

    Args:
        empirical: the bins.
        family: of the correlation.
        nugget: whether the model has one.
        anisotropic: whether to fit a ratio of ranges and an azimuth, to three or more directions together.

    Returns:
        The model, and how the search ended.
    """
    from scipy.optimize import least_squares, minimize

    require_choice("covariance", family, CORRELATIONS)
    used = (empirical.counts > 0) & (nugget | (empirical.distances > 0))
    distances = empirical.distances[used]
    axes = empirical.axes[used]
    gamma = empirical.gamma[used]
    if anisotropic and len(set(np.nan_to_num(empirical.bins.azimuths[used]) % 180)) < 3:
        raise InputError(
            "An anisotropic fit needs pairs of sites in three or more directions. Add directions or sites."
        )
    needed = 2 + int(nugget) + 2 * int(anisotropic)
    if len(gamma) < needed:
        raise InputError(
            f"Only {len(gamma)} bins hold a pair of sites, and the fit needs {needed}. Use a greater distance, more "
            "bins or more sites."
        )
    shares = empirical.counts[used] / empirical.counts.sum()
    level = float(shares @ gamma)
    if not level > 0:
        raise InputError("The values do not vary between near sites, so there is no variogram to fit.")
    weights = np.sqrt(shares)
    longest = empirical.diameter

    def model(x: Floats) -> VariogramModel:
        """x is log(sill / level) and log(range / longest); then any log ratio and azimuth; then any nugget's share."""
        shape = (math.exp(x[2]), math.degrees(x[3]) % 180) if anisotropic else (1.0, 0.0)
        sill = level * math.exp(x[0])
        share = float(x[-1]) if nugget else 0.0
        return VariogramModel(family, sill * share, sill * (1 - share), longest * math.exp(x[1]), *shape)

    def misfit(x: Floats) -> Floats:
        return weights * (gamma / np.maximum(model(x).in_bins(distances, axes), 1e-12 * level) - 1)

    def loss(x: Floats) -> float:
        return float(np.sum(misfit(x) ** 2) * empirical.counts.sum())

    def with_best_sill(start: list[float]) -> Floats:
        """Given the other parameters, the best sill has a closed form."""
        ratios = misfit(np.array([0, *start])) / weights + 1
        return np.array([np.clip(np.log(shares @ ratios**2 / (shares @ ratios)), -9, 14), *start])

    # A range far below the shortest lag cannot be told from a nugget.
    shortest = math.log(distances[distances > 0].min() / longest / 10)
    limits: list[tuple[float, float]] = [(-10, 15), (shortest, 0)]
    if anisotropic:
        limits += [(0, math.log(MOST_RATIO)), (-np.inf, np.inf)]
    if nugget:
        limits.append((0, 1))
    bounds = np.array(limits)

    # The loss has several minima, so each azimuth has its own search, from the best of a grid of starts.
    shapes = [[0.7, turn] for turn in np.radians([0, 45, 90, 135])] if anisotropic else [[]]
    nugget_shares = [[0.05], [0.4], [0.8]] if nugget else [[]]
    log_ranges = np.linspace(shortest + 1.5, -0.2, 10)
    found = []
    for shape in shapes:
        starts = [with_best_sill([log_range, *shape, *share]) for log_range in log_ranges for share in nugget_shares]
        found.append(least_squares(misfit, min(starts, key=loss), bounds=bounds.T, gtol=1e-12, max_nfev=30))
    best = min(found, key=lambda each: each.cost)
    if not best.success:  # Gauss-Newton steps crawl where the misfit stays large
        best = minimize(loss, best.x, method="L-BFGS-B", jac="3-point", bounds=bounds)
    return VariogramFit(model(best.x), loss(best.x), bool(best.x[1] > -0.01), bool(best.success))
