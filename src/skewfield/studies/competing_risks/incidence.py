"""The chance of each type of event by a given time, when the types compete.

The cumulative incidence of type g is F_g(t) = ∫ S(u) dH_g(u) from 0 to t, where H_g is its cumulative hazard and
S = exp(−Σ H_g) is the chance of no event.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.arrays import Floats, Ints
from skewfield.studies.competing_risks.model import SUBJECT, CompetingModel, covariance_from

NO_EVENT = "(no event)"
_POINTS = 1024
_DRAWS = 200
_STEPS = 40


def weibull_incidence(times: Floats, shapes: Floats, predictors: Floats) -> Floats:
    """A row for each time, and a column for each type and then for no event. It is a mean over rows of `predictors`.

    The fall in survival over each step of a fine grid is shared among the types as their hazards are.
    """
    top = times.max()
    grid = np.unique([0, *times, *np.geomspace(top * 1e-9, top, _STEPS), *np.linspace(0, top, _STEPS)])
    risks = np.exp(predictors)
    baseline = grid[:, None] ** shapes
    survival = np.exp(-baseline @ risks.T)
    steps = np.diff(baseline, axis=0)
    per_hazard = -np.diff(survival, axis=0) / np.maximum(steps @ risks.T, 1e-300)
    gained = np.vstack([np.zeros(len(shapes)), steps * (per_hazard @ risks) / len(risks)])
    return np.column_stack([gained.cumsum(axis=0), survival.mean(axis=1)])[grid.searchsorted(times)]


def incidence_table(types: Sequence[str], times: Floats, **columns: Floats) -> pd.DataFrame:
    """A row for each event and time, from `columns` that are laid out as `weibull_incidence` is."""
    labels = {"event": np.repeat([*types, NO_EVENT], len(times)), "time": np.tile(times, len(types) + 1)}
    return pd.DataFrame(labels | {name: values.T.ravel() for name, values in columns.items()})


def posterior_incidence(
    model: CompetingModel, draws: pd.DataFrame, times: Floats, profile: Floats | None = None
) -> pd.DataFrame:
    """The posterior mean incidence and its 95% interval, averaged over subject frailties by quasi-Monte Carlo.

    It is for the row `profile` of the design in an area of relative risk 1, or else for the subjects in their areas.
    """
    from scipy.stats import qmc

    types = model.types
    design = model.records.design.matrix
    points = qmc.Sobol(len(types) + 1, seed=0).random(_POINTS)  # one coordinate picks a subject, the rest its frailty
    noise = ndtri(points[:, 1:])
    draws = draws.iloc[np.linspace(0, len(draws) - 1, min(_DRAWS, len(draws))).astype(int)]
    hazards = np.stack([draws[model.hazard_names(event)].to_numpy() for event in types], axis=2)
    effects = np.stack([draws[model.area_names(event)].to_numpy() for event in types], axis=2)
    spread_names = model.spread_names(model.covariance_of(SUBJECT)) if model.subject_frailty else []
    spread = draws[spread_names].to_numpy()
    curves = []
    for hazard, effect, values in zip(hazards, effects, spread, strict=True):
        predictors = (design if profile is None else profile[None]) @ hazard[:-1]
        if profile is None and model.areas is not None:
            predictors += effect[model.places]
        # Spaced along the order of risk, the points stand for the subjects better than a random few would.
        by_risk = np.argsort(predictors.sum(axis=1))
        predictors = predictors[by_risk[(points[:, 0] * len(predictors)).astype(int)]]
        if model.subject_frailty:
            predictors += noise @ np.linalg.cholesky(covariance_from(values, len(types))).T
        curves.append(weibull_incidence(times, hazard[-1], predictors))
    lower, upper = np.quantile(curves, [0.025, 0.975], axis=0)
    return incidence_table(types, times, probability=np.mean(curves, axis=0), lower=lower, upper=upper)


def aalen_johansen(time: Floats, event: Ints, types: int, times: Floats) -> Floats:
    """The estimate that assumes no model, laid out as `weibull_incidence`. It is unknown past the longest time."""
    distinct, place = np.unique(time, return_inverse=True)
    counts = np.zeros((len(distinct), types + 1))
    np.add.at(counts, (place, event), 1)
    at_risk = counts.sum(axis=1)[::-1].cumsum()[::-1]
    hazards = counts[:, 1:] / at_risk[:, None]
    survival = np.append(1, np.cumprod(1 - hazards.sum(axis=1)))
    gained = np.vstack([np.zeros(types), survival[:-1, None] * hazards]).cumsum(axis=0)
    steps = np.column_stack([gained, survival])[distinct.searchsorted(times, side="right")]
    return np.where(times[:, None] > distinct[-1], np.nan, steps)
