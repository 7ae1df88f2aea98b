"""A panel fitted by Gibbs sampling: its chains, and what they say."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.sampling import summaries
from skewfield.sampling.chains import Start, stream
from skewfield.studies.panel.data import Panel
from skewfield.studies.panel.gibbs import PanelSampler, Priors, Units
from skewfield.studies.panel.model import NU, SCALE, SHAPE, SPREAD, Errors, PanelModel
from skewfield.studies.panel.result import PanelFit

_PRIOR_DRAWS = 4000
_SHAKY, _MOST_SHAKY = 0.4, 0.05  # a row's variance of log density (Vehtari, Gelman and Gabry 2017), and a share of rows


def _standardised(panel: Panel, model: PanelModel) -> tuple[Priors, Units]:
    """The prior of the variances follows the residuals, so that it stays weak however well the terms fit."""
    units = Units(panel.x.mean(axis=0), panel.x.std(axis=0), float(panel.y.mean()), float(panel.y.std()))
    shape, rate = Priors().variance
    return Priors(variance=(shape, rate * float(panel.within_residuals(model).var()) / units.y_spread**2)), units


def start_of(panel: Panel, model: PanelModel) -> Start:
    panel.require_identified(model)
    return partial(PanelSampler, panel, model, *_standardised(panel, model))


def _prior_draws(panel: Panel, model: PanelModel) -> dict[str, Floats]:
    (priors, units), rng = _standardised(panel, model), stream(0)
    laws = pd.DataFrame([priors.draw_errors(model, rng).described(units.y_spread) for _ in range(_PRIOR_DRAWS)])
    slopes = rng.normal(0, priors.sd * units.y_spread, (_PRIOR_DRAWS, len(panel.terms))) / units.x_spread
    found = {**dict(zip(panel.terms, slopes.T, strict=True)), **{name: laws[name].to_numpy() for name in laws}}
    return found | {SPREAD: units.y_spread * np.array([priors.draw_scale(rng) for _ in range(_PRIOR_DRAWS)])}


def log_densities(panel: Panel, model: PanelModel, draws: pd.DataFrame) -> Iterator[Floats]:
    """For each draw, that of every row given its intercept, with w and r integrated out."""
    of_row, shape = panel.groups(model).of_row, [SHAPE] * model.skewed + [NU] * model.heavy
    columns = list(panel.terms), panel.intercept_names(model), [SCALE, *shape]
    for slopes, intercepts, law in zip(*(draws[names].to_numpy() for names in columns), strict=True):
        errors = Errors.from_scale(model, law[0], tuple(law[1:]))
        yield errors.log_density(panel.y - panel.x @ slopes - intercepts[of_row] + errors.mean)


def waic(panel: Panel, model: PanelModel, draws: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's part in WAIC, and in its effective number of parameters. One draw is held at a time."""
    log_total, mean, squares = np.full(len(panel.y), -np.inf), np.zeros(len(panel.y)), np.zeros(len(panel.y))
    for count, densities in enumerate(log_densities(panel, model, draws), 1):
        log_total, gap = np.logaddexp(log_total, densities), densities - mean
        mean += gap / count
        squares += gap * (densities - mean)
    variances = squares / (len(draws) - 1)
    return -2 * (log_total - math.log(len(draws)) - variances), variances


def fit_draws(panel: Panel, model: PanelModel, draws: pd.DataFrame) -> PanelFit:
    posterior = summaries.summarise(draws, priors=_prior_draws(panel, model))
    rows = posterior.rename(columns={"mean": "estimate", "sd": "se"}).assign(identified=~posterior["matches_prior"])
    rows = rows[["parameter", "estimate", "se", "lower", "upper", "identified"]]
    own = rows["parameter"].isin(panel.intercept_names(model))
    estimates, width = rows[~own], len(panel.terms)
    if model.intercepts == "common":
        estimates = pd.concat([estimates[:width], rows[own], estimates[width:]], ignore_index=True)
    (parts, variances), cautions = waic(panel, model, draws), summaries.cautions(posterior)
    criteria = {"waic": parts.sum(), "waic_se": parts.std() * math.sqrt(len(parts)), "parameters": variances.sum()}
    if (shaky := (variances > _SHAKY).mean()) > _MOST_SHAKY:
        cautions.append(f"WAIC is only a rough guide: {shaky:.0%} of the rows weigh heavily on their own fit.")
    criteria, mixed = {name: float(value) for name, value in criteria.items()}, bool(posterior["mixed"].all())
    intercepts = rows[own].reset_index(drop=True)
    return PanelFit(panel, model, "gibbs", estimates, intercepts, criteria, mixed, cautions, posterior, draws)
