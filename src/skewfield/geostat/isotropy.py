"""A test of whether dependence differs by direction, after Bowman and Crujeiras (2013), calibrated by simulation.

The root differences |z_i − z_j|^½ are averaged in bins of distance (rings) and direction (sectors). Those means are
smoothed over distance alone, giving f0, and over both, giving f1. The statistic is Σ (f1 − f0)² / v over the bins. The
variances v, and the p-value, come from fields simulated at the same sites from the isotropic variogram.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, require_dense_size
from skewfield.geostat.fields import MOST_SITES, Seed, position_order, simulate_fields
from skewfield.geostat.pairs import Binned, LagBins, diameter
from skewfield.geostat.variogram import VariogramFit, empirical_variogram, fit_variogram
from skewfield.io.memory import require_memory

FEWEST_SITES = 30
FEWEST_FIELDS = 199
RINGS = 10
SECTORS = 12
# The smoothers' standard deviation in rings, and their von Mises concentration in twice the azimuth (about 20°).
_RING_WIDTH = 2.0
_CONCENTRATION = 2.0
# Rings widen geometrically. Long lags mostly show the chance shape of one field, and even rings halve the power.
_EDGES = np.append(0, np.geomspace(0.08, 1, RINGS))


@dataclass(frozen=True, eq=False)
class IsotropyTest:
    """The result of the test.

    Attributes:
        statistic: Σ (f1 − f0)² / v.
        p_value: the share of the fields, the data among them, whose statistic is as large.
        fields: how many were simulated.
        surface: a row a bin. Its `score` is (f1 − f0)/√v: below zero, sites are more alike than isotropy allows.
        null: the isotropic fit that they were simulated from.
    """

    statistic: float
    p_value: float
    fields: int
    surface: pd.DataFrame
    null: VariogramFit


def require_testable(sites: int) -> None:
    """Refuse too few sites for the test to mean anything, or too many to simulate."""
    remedy = "Add sites, or leave the test out (test: false)."
    if sites < FEWEST_SITES:
        raise InputError(f"The isotropy test needs {FEWEST_SITES} sites or more, and there are {sites}. {remedy}")
    require_dense_size("The isotropy test", sites, MOST_SITES, 4, remedy.replace("Add", "Use fewer"))


def detrended(values: Floats, trend: Floats | None) -> Floats:
    """Least-squares residuals, from a constant if there is no trend."""
    if trend is None:
        return values - values.mean(axis=0)
    scaled = trend / np.maximum(np.linalg.norm(trend, axis=0), 1e-300)
    return values - scaled @ np.linalg.lstsq(scaled, values)[0]


def in_position_order(xy: Floats, values: Floats, trend: Floats | None) -> tuple[Floats, Floats, Floats | None]:
    """The same arrays, sorted so that no result depends on the order of the rows."""
    if trend is None:
        order = position_order(xy, values)
        return xy[order], values[order], None
    order = position_order(xy, values, *trend.T)
    return xy[order], values[order], trend[order]


def _normal_scores(values: Floats) -> Floats:
    from scipy.stats import rankdata

    return ndtri((rankdata(values, axis=0) - 0.5) / len(values))


def _smoother(weights: Floats, gaps: Floats) -> Floats:
    """Locally linear in distance. The small ridge makes it a local mean where one ring has all the weight."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    centre = (weights * gaps).sum(axis=1, keepdims=True)
    spread = (weights * (gaps - centre) ** 2).sum(axis=1, keepdims=True)
    return weights * (1 - centre * (gaps - centre) / (spread + 0.01))


def _contrasts(bins: LagBins, found: Binned) -> Floats:
    """f1 − f0 in the bins that hold pairs, for each field in units of its own mean, so that the sill drops out."""
    used = found.counts > 0
    counts = found.counts[used]
    rings = np.interp(found.distances[used], bins.edges, np.arange(RINGS + 1))
    gaps = rings - rings[:, None]
    turns = np.radians(2 * bins.azimuths[used])
    by_distance = counts.astype(float) * np.exp(-0.5 * (gaps / _RING_WIDTH) ** 2)
    by_both = by_distance * np.exp(_CONCENTRATION * np.cos(turns - turns[:, None]))
    means = found.means[used]
    return (_smoother(by_both, gaps) - _smoother(by_distance, gaps)) @ (means / (counts @ means / counts.sum()))


def isotropy_test(
    xy: Floats,
    values: Floats,
    trend: Floats | None = None,
    *,
    max_distance: float | None = None,
    family: str = "exponential",
    nugget: bool = True,
    fields: int = 999,
    normal_scores: bool = False,
    seed: Seed = 1,
) -> IsotropyTest:
    """Test whether some values' dependence differs by direction.

    Args:
        xy: the sites' planar coordinates.
        values: observed there.
        trend: a design matrix, which is removed from the values and from every simulated field.
        max_distance: the longest lag. By default a third of the greatest distance.
        family: of the isotropic variogram.
        nugget: whether that has one.
        fields: how many to simulate.
        normal_scores: whether to replace residuals by the normal quantiles of their ranks, which suits skewed data.
        seed: of the simulation.

    Returns:
        The statistic, its p-value, and the score of each bin.
    """
    require_testable(len(xy))
    if fields < FEWEST_FIELDS:
        raise InputError(f"The isotropy test needs {FEWEST_FIELDS} simulated fields or more, not {fields}.")
    what = f"The isotropy test's {fields:,} simulated fields at {len(xy):,} sites"
    require_memory(what, 3 * 8 * fields * len(xy), "Lower 'fields': 999 is usually enough.")

    def prepared(columns: Floats) -> Floats:
        residuals = detrended(columns, trend)
        if not normal_scores:
            return residuals
        # Rounding keeps equal values tied, where the trend's removal has left them apart in the last digits.
        return _normal_scores(residuals.round(12 - int(np.log10(residuals.std()))))

    xy, values, trend = in_position_order(xy, values, trend)
    observed = prepared(values)
    reach = max_distance or diameter(xy) / 3
    null = fit_variogram(empirical_variogram(xy, observed, LagBins.even(reach, 15)), family, nugget=nugget)
    columns = np.column_stack([observed / observed.std(), prepared(simulate_fields(xy, null.model, fields, seed))])
    columns = np.ascontiguousarray(columns)

    def root_differences(i: Ints, j: Ints) -> Floats:
        steps = columns[i]
        steps -= columns[j]
        return np.sqrt(np.abs(steps, out=steps), out=steps)

    bins = LagBins(reach * _EDGES, np.linspace(0, 180, SECTORS, endpoint=False))
    found = bins.accumulate(xy, root_differences)
    if found.counts.reshape(bins.shape).any(axis=1).sum() < 3:
        raise InputError("The sites lie along a line, so directions cannot be compared. Check the coordinates.")
    contrasts = _contrasts(bins, found)
    # The data count towards v as each simulated field does, or their statistic alone would be out of sample.
    scores = contrasts / contrasts.std(axis=1, keepdims=True)
    statistics = (scores**2).sum(axis=0)
    edges = np.asarray(bins.edges)
    rings = {"from_distance": np.tile(edges[:-1], SECTORS), "to_distance": np.tile(edges[1:], SECTORS)}
    surface = pd.DataFrame({"azimuth": bins.azimuths, **rings, "pairs": found.counts, "score": np.nan})
    surface.loc[found.counts > 0, "score"] = scores[:, 0]
    return IsotropyTest(float(statistics[0]), float(np.mean(statistics >= statistics[0])), fields, surface, null)
