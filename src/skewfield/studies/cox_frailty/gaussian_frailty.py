"""The Cox model with a Gaussian spatial frailty, by the Laplace approximation (Ripatti and Palmgren 2000).

The frailty Y is N(0, σ²R) with R = exp(−h/a). σ and a maximise the approximation to the mean of the partial likelihood
over Y, with β at its mode.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from skewfield.arrays import Floats
from skewfield.latent.laplace import Mode, find_mode
from skewfield.studies.cox_frailty.data import FrailtyData
from skewfield.studies.cox_frailty.skew_field import UnitField

SIGMA_LIMITS = (0.01, 5.0)


@dataclass(frozen=True, eq=False)
class GaussianFrailty:
    """The maximum. `range_loss` is the fall in log-likelihood at the least and greatest range, with σ refitted."""

    sigma: float
    range: float
    mode: Mode
    converged: bool
    range_loss: tuple[float, ...] = ()


def laplace_mode(data: FrailtyData, sigma: float, range: float, start: Mode | None = None) -> Mode:
    """The mode of β and the frailty, given σ and the range."""
    covariance = sigma**2 * UnitField(data.distances, range).correlation()
    return find_mode(covariance, data.design, data.likelihood.with_curvature, start=start, sites=data.site_of)


def fit_gaussian_frailty(data: FrailtyData, limits: tuple[float, float], profile: bool = True) -> GaussianFrailty:
    """Search for σ, and for the range within `limits`. With `profile`, also fit σ at each limit."""
    best: Mode | None = None  # each search for a mode starts from the best so far

    def loss(log_sigma: float, log_range: float) -> float:
        nonlocal best
        mode = laplace_mode(data, math.exp(log_sigma), math.exp(log_range), best)
        if best is None or mode.log_profile > best.log_profile:
            best = mode
        return -mode.log_profile

    bounds = np.log([SIGMA_LIMITS, limits])
    profiled = list(bounds[1]) if profile else []
    ends = [optimize.minimize_scalar(loss, bounds=bounds[0], args=(end,), options={"xatol": 0.1}) for end in profiled]
    start: Floats = np.array([math.log(0.5), bounds[1].mean()])
    simplex = start + np.array([[0, 0], [-0.5, 0], [0, -np.ptp(bounds[1]) / 5]])
    options = {"initial_simplex": simplex, "xatol": 0.03, "fatol": 0.005}
    found = optimize.minimize(lambda at: loss(*at), start, method="Nelder-Mead", bounds=bounds, options=options)
    candidates = [(found.fun, *found.x)]
    candidates += [(end.fun, end.x, at) for end, at in zip(ends, profiled, strict=True)]
    least, log_sigma, log_range = min(candidates)
    sigma = math.exp(log_sigma)
    range = math.exp(log_range)
    mode = laplace_mode(data, sigma, range, best)
    losses = tuple(float(end.fun - least) for end in ends)
    return GaussianFrailty(sigma, range, mode, bool(found.success and mode.converged), losses)


def frailty_errors(data: FrailtyData, mode: Mode) -> Floats:
    """The posterior standard deviation of each site's frailty, less the mean over subjects."""
    covariance = mode.predict(mode.covariance, mode.covariance)[1]
    shares = np.bincount(data.site_of) / len(data.site_of)
    with_mean = covariance @ shares
    return np.sqrt(np.maximum(covariance.diagonal() - 2 * with_mean + shares @ with_mean, 0))
