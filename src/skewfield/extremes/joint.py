"""The chance that several sites pass their T-year levels, or are damaged, in one replicate.

A max-stable process is the maximum over a Poisson process of storms. So the storms that lift just the set A of sites
past their levels are a Poisson process too, and the chance that there is none is a power of 1 − 1/T.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from skewfield.arrays import Floats
from skewfield.extremes.damage import UNDAMAGED, Fragility
from skewfield.extremes.distributions import non_exceedance
from skewfield.extremes.margins import fit_gev
from skewfield.extremes.max_stable import MaxStable
from skewfield.extremes.simulation import Storms, simulate_max_stable

STORMS = 200_000
DAMAGE_DRAWS = 100_000
_STORMS_A_RESAMPLE = 10_000


def chances_of_at_least(
    process: MaxStable, xy: Floats, return_periods: Sequence[float], seed: int = 1, storms: int = STORMS
) -> Floats:
    """The chance that at least k sites pass their levels: a row a return period, and a column for each k from 1.

    Every set of sites is enumerated, so there must be few. A set's rate is found from storms that pass at one site, so
    the error of simulation does not grow with the return period.
    """
    sites = len(xy)
    rng = np.random.default_rng(seed)
    shapes = Storms(process, xy)
    per_site = storms // sites
    # A set of sites is a number, with a bit for each site.
    bits = 2 ** np.arange(sites)
    sizes = np.bitwise_count(np.arange(2**sites)).astype(int)
    sets = [(shapes.seen_from(site, per_site, rng) > rng.random((per_site, 1))) @ bits for site in range(sites)]
    # A storm is seen from every site that it lifts, so a set's count is divided by its size.
    rates = np.bincount(np.concatenate(sets), minlength=2**sites) / (per_site * np.maximum(sizes, 1))
    # Summing along each site's axis gives the rate of storms that stay within each set.
    within = rates.reshape((2,) * sites)
    for axis in range(sites):
        within = within.cumsum(axis)
    # No site outside a set passes with the chance p^rate. Differences give the chance of each exact set.
    exact = np.expm1(np.multiply.outer(np.log(non_exceedance(return_periods)), within.max() - within))
    for axis in range(sites):
        exact = np.diff(exact, axis=axis + 1, prepend=0)
    return np.clip(exact.reshape(len(exact), -1) @ (sizes[:, None] >= np.arange(1, sites + 1)), 0, 1)


def return_levels(values: Floats, return_periods: Sequence[float]) -> Floats:
    """The T-year levels from each site's GEV, with a row a return period and a column a site."""
    return fit_gev(values).quantile(non_exceedance(return_periods)[:, None])


def joint_exceedance(
    process: MaxStable,
    resampled: Sequence[MaxStable],
    values: Floats,
    xy: Floats,
    return_periods: Sequence[float],
    seed: int,
) -> pd.DataFrame:
    """The table of `ExtremesFit.joint`, for the sites of `values` and `xy`.

    `observed` is out of the `replicates` that all of them have.
    """
    sites = len(xy)
    complete = values[~np.isnan(values).any(axis=1)]
    least = np.arange(1, sites + 1)
    periods = np.asarray(return_periods, float)
    chance = chances_of_at_least(process, xy, return_periods, seed)
    draws = [chances_of_at_least(each, xy, return_periods, seed, _STORMS_A_RESAMPLE) for each in resampled]
    lower = upper = np.full(chance.shape, np.nan)
    if draws:  # they share their random numbers with this one, which so measures their error of simulation
        error = chances_of_at_least(process, xy, return_periods, seed, _STORMS_A_RESAMPLE) - chance
        lower, upper = np.clip(np.quantile(draws, [0.025, 0.975], axis=0) - error, 0, 1)
    passing = (complete[:, None] > return_levels(values, return_periods)).sum(axis=2)
    columns = {
        "return_period": periods[:, None],
        "event": np.array(["any", *(f"at least {k}" for k in least[1:-1]), "all"]),
        "at_least": least,
        "probability": chance,
        "lower": lower,
        "upper": upper,
        "independent": bdtrc(least - 1, sites, 1 / periods[:, None]),
        "replicates": len(complete),
        "expected": len(complete) * chance,
        "observed": (passing[..., None] >= least).sum(axis=0),
    }
    return pd.DataFrame({name: np.broadcast_to(column, chance.shape).ravel() for name, column in columns.items()})


def damage_at_levels(
    curves: Sequence[Fragility], ids: Sequence[str], values: Floats, return_periods: Sequence[float]
) -> pd.DataFrame:
    """The chance of each state, given that a site meets its T-year level."""
    rows = [
        [site, period, level, *own.probabilities(level)]
        for own, site, levels in zip(curves, ids, return_levels(values, return_periods).T, strict=True)
        for period, level in zip(return_periods, levels, strict=True)
    ]
    states = [f"P({state})" for state in (UNDAMAGED, *curves[0].states)]
    return pd.DataFrame(rows, columns=["station", "return_period", "level", *states])


def joint_damage(
    process: MaxStable, curves: Sequence[Fragility], values: Floats, xy: Floats, seed: int
) -> pd.DataFrame:
    """The chance in one replicate of each state or worse. Given the intensities, sites are damaged independently."""
    intensity = fit_gev(values).at_variate(np.log(simulate_max_stable(process, xy, DAMAGE_DRAWS, seed)))
    exceedance = np.array([own.exceedance(site) for own, site in zip(curves, intensity.T, strict=True)])
    alone = exceedance.mean(axis=1)
    return pd.DataFrame(
        {
            "state_or_worse": curves[0].states,
            "any": 1 - (1 - exceedance).prod(axis=0).mean(axis=0),
            "any_independent": 1 - (1 - alone).prod(axis=0),
            "all": exceedance.prod(axis=0).mean(axis=0),
            "all_independent": alone.prod(axis=0),
        }
    )
