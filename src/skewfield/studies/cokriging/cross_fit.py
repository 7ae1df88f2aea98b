"""One set of parameters for all the variables: by weighted least squares, and by Gaussian ML from there.

Least squares minimises Σ N (C − Ĉ)² / Σ N over the pairs of variables and the bins of lag, where a bin has N pairs of
sites and the empirical cross-covariance Ĉ. The likelihood is that of all the values, with a constant mean a variable.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats, Mask
from skewfield.errors import InputError
from skewfield.geostat.fields import GaussianField
from skewfield.geostat.pairs import LagBins, lengths
from skewfield.geostat.process import Observations, Solved
from skewfield.optimise import Objective, Optimum, maximise
from skewfield.studies.cokriging.cross_covariance import CrossCovariance, variable_points

ESTIMATORS = ("ml", "wls")
# A likelihood search has settled when starting it afresh gains less than this.
_SETTLED = 0.05
_RESTARTS = 6


class Empirical(NamedTuple):
    """Covariances and counts of pairs as [α, β, bin]. Bin 0 pairs each site with itself."""

    lags: Floats
    covariances: Floats
    counts: Floats


def empirical_covariances(xy: Floats, values: Floats, bins: LagBins) -> Empirical:
    """The mean of (z_α(s_i) − z̄_α)(z_β(s_j) − z̄_β) over the pairs whose s_i − s_j is in a directed bin."""
    # The products of the centred values give the sums, and those of the marks of presence give the counts.
    both = np.stack([np.nan_to_num(values - np.nanmean(values, axis=0)), ~np.isnan(values)], axis=1)
    binned = bins.accumulate(xy, lambda i, j: both[i, :, :, None] * both[j, :, None, :])
    used = binned.counts > 0
    if not used.any():
        raise InputError(f"No two sites lie within {bins.max_distance:g} of each other. Raise 'max_distance'.")
    # The mean of a sector's lags is shorter than their mean length.
    lags = binned.lags[used] * (binned.distances[used] / lengths(binned.lags[used]))[:, None]
    own = np.einsum("ika,ikb->kab", both, both)
    sums, counts = np.moveaxis(np.concatenate([own[None], binned.sums[used]]), 0, -1)
    return Empirical(np.vstack([np.zeros(2), lags]), sums / np.maximum(counts, 1), counts)


def observations(xy: Floats, values: Floats) -> Observations:
    """The values as one vector, variable by variable and without the gaps, with an unknown mean for each."""
    variables, sites = np.nonzero(~np.isnan(values.T))
    trend = np.eye(values.shape[1])[variables]
    return Observations(values[sites, variables], trend, variable_points(xy, variables, sites))


def colocated_correlations(empirical: Empirical) -> Floats:
    """The empirical correlations at one site. Variables that never share a site are given one half."""
    covariances = empirical.covariances[:, :, 0]
    deviations = np.sqrt(covariances.diagonal())
    return np.where(empirical.counts[:, :, 0] > 0, covariances / np.outer(deviations, deviations), 0.5)


def squared_misfit(theta: Floats, model: CrossCovariance, empirical: Empirical) -> tuple[float, Floats]:
    """The mean squared gap between the model and the bins, weighted by their counts, and its gradient."""
    values, blocks_pullback = model.blocks(theta, empirical.lags)
    nugget, nugget_pullback = model.nugget(theta)
    errors = values - empirical.covariances
    errors[:, :, 0] += nugget
    weighted = errors * empirical.counts / empirical.counts.sum()
    return float(np.vdot(weighted, errors)), 2 * (blocks_pullback(weighted) + nugget_pullback(weighted[:, :, 0]))


def loglik(theta: Floats, model: CrossCovariance, data: Observations) -> tuple[float, Floats]:
    """The full Gaussian log-likelihood at the best means, with its gradient."""
    covariance, pullback = model.among(theta, data.points)
    solved = Solved(covariance, data)
    # Solved has the restricted forms, so the means' share is put back.
    value = solved.restricted_loglik - np.linalg.slogdet(2 * math.pi * solved.beta_covariance)[1] / 2
    weights = np.outer(solved.dual_weights, solved.dual_weights) - solved.projection
    weights -= solved.to_beta.T @ np.linalg.solve(solved.beta_covariance, solved.to_beta)
    return float(value), pullback(weights) / 2


def _search(objective: Objective, start: Floats, limits: Floats, units: Floats | float, **options: float) -> Optimum:
    """Maximise between −limits and limits, in steps that are measured in `units`."""

    def in_units(steps: Floats) -> tuple[float, Floats]:
        value, gradient = objective(steps * units)
        return value, gradient * units

    found = maximise(in_units, start / units, -limits / units, limits / units, **options)
    theta = found.theta * units
    # The latent dimension has kinks, at which a line search may fail with nothing left to gain.
    return Optimum(theta, found.value, at_limits(theta, limits), found.feasible and not found.out_of_steps)


def at_limits(theta: Floats, limits: Floats) -> Mask:
    """Which parameters are as large as the search allows."""
    return np.abs(theta) >= limits * (1 - 1e-6)


def fit_wls(model: CrossCovariance, empirical: Empirical) -> Optimum:
    """Weighted least squares: a short search from each of several azimuths, and a long one from the best."""

    def objective(theta: Floats) -> tuple[float, Floats]:
        misfit, gradient = squared_misfit(theta, model, empirical)
        return -1e3 * misfit, -1e3 * gradient

    def search(start: Floats, steps: int, tolerance: float) -> Optimum:
        # In small units the first step cannot leap to where every correlation is zero and nothing leads back.
        return _search(objective, start, model.limits, 0.02, maxiter=steps, maxcor=30, ftol=tolerance, gtol=1e-9)

    tried = [search(start, 150, 1e-6) for start in model.starts(colocated_correlations(empirical))]
    return search(max(tried, key=lambda found: found.value).theta, 5000, 1e-10)


def fit_ml(model: CrossCovariance, data: Observations, start: Floats) -> Optimum:
    """Maximum likelihood, from `start` and from the model's most promising other starts."""
    objective = partial(loglik, model=model, data=data)

    def promise(theta: Floats) -> float:
        try:
            return objective(theta)[0]
        except np.linalg.LinAlgError:
            return -math.inf

    def search(theta: Floats) -> Optimum:
        options = {"maxiter": 300, "maxcor": 60, "maxls": 10, "ftol": 1e-3 / len(data.y), "gtol": 1e-3}
        return _search(objective, theta, model.limits, model.units(theta), **options)

    best = search(model.off_boundary(start))
    affordable = int(np.clip(3e6 / len(data.y) ** 2, 1, 6))
    other_starts = sorted(model.other_starts(best.theta), key=promise, reverse=True)[:affordable]
    best = max([best, *map(search, other_starts)], key=lambda found: found.value)
    for _ in range(_RESTARTS):
        found = search(best.theta)
        if found.value - best.value < _SETTLED:
            return found
        best = found
    return best._replace(converged=False)


def estimate(model: CrossCovariance, xy: Floats, values: Floats, bins: LagBins, estimator: str) -> Optimum:
    """Fit standardised values, with a column a variable, by one of `ESTIMATORS`."""
    found = fit_wls(model, empirical_covariances(xy, values, bins))
    return found if estimator == "wls" else fit_ml(model, observations(xy, values), found.theta)


def simulated(model: CrossCovariance, theta: Floats, xy: Floats, like: Floats, seed: int) -> Iterator[Floats]:
    """Endless zero-mean fields with the gaps of `like`."""
    field = GaussianField(model.among(theta, observations(xy, like).points)[0])
    generator = np.random.default_rng(seed)
    while True:
        values = np.full(like.T.shape, np.nan)
        values[~np.isnan(like.T)] = field.draw(generator)[:, 0]
        yield values.T
