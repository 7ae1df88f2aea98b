"""A panel fitted by Gibbs sampling: its chains, and what they say.

Models are compared by WAIC = −2 Σ (log mean p − var log p), where p is a row's density under each draw (Vehtari,
Gelman and Gabry 2017).
"""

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
from skewfield.studies.panel.model import SCALE, SPREAD, Errors, PanelModel
from skewfield.studies.panel.result import PanelFit

_PRIOR_DRAWS = 4000
# WAIC is unreliable for a row whose log density varies more than this over the draws, and is doubted if many do.
_LARGE_VARIANCE = 0.4
_MOST_UNRELIABLE = 0.05


def _standardised(panel: Panel, model: PanelModel) -> tuple[Priors, Units]:
    """The prior of the variances follows the residuals, so that it stays weak however well the terms fit."""
    units = Units(panel.x.mean(axis=0), panel.x.std(axis=0), float(panel.y.mean()), float(panel.y.std()))
    shape, rate = Priors().variance
    return Priors(variance=(shape, rate * float(panel.within_residuals(model).var()) / units.y_spread**2)), units


def start_of(panel: Panel, model: PanelModel) -> Start:
    """What makes a chain's sampler from its random stream."""
    panel.require_identified(model)
    return partial(PanelSampler, panel, model, *_standardised(panel, model))


def _prior_draws(panel: Panel, model: PanelModel) -> dict[str, Floats]:
    """Draws from the prior of the slopes, the error law and τ, in the units of the data."""
    priors, units = _standardised(panel, model)
    rng = stream(0)
    laws = pd.DataFrame([priors.draw_errors(model, rng).described(units.y_spread) for _ in range(_PRIOR_DRAWS)])
    slopes = rng.normal(0, priors.sd * units.y_spread, (_PRIOR_DRAWS, len(panel.terms))) / units.x_spread
    found = dict(zip(panel.terms, slopes.T, strict=True))
    found |= {name: laws[name].to_numpy() for name in laws}
    found[SPREAD] = units.y_spread * np.array([priors.draw_scale(rng) for _ in range(_PRIOR_DRAWS)])
    return found


def log_densities(panel: Panel, model: PanelModel, draws: pd.DataFrame) -> Iterator[Floats]:
    """For each draw, the log density of every row given its intercept, with w and r integrated out."""
    of_row = panel.groups(model).of_row
    columns = (list(panel.terms), panel.intercept_names(model), [SCALE, *model.shape_names])
    for slopes, intercepts, law in zip(*(draws[names].to_numpy() for names in columns), strict=True):
        errors = Errors.from_scale(model, law[0], tuple(law[1:]))
        yield errors.log_density(panel.y - panel.x @ slopes - intercepts[of_row] + errors.mean)


def waic(panel: Panel, model: PanelModel, draws: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's part in WAIC, and in its effective number of parameters.

    Means and variances are updated a draw at a time, as every row under every draw might not fit in memory.
    """
    log_total = np.full(len(panel.y), -np.inf)
    mean = np.zeros(len(panel.y))
    squares = np.zeros(len(panel.y))
    for count, densities in enumerate(log_densities(panel, model, draws), 1):
        log_total = np.logaddexp(log_total, densities)
        gap = densities - mean
        mean += gap / count
        squares += gap * (densities - mean)
    variances = squares / (len(draws) - 1)
    return -2 * (log_total - math.log(len(draws)) - variances), variances


def fit_draws(panel: Panel, model: PanelModel, draws: pd.DataFrame) -> PanelFit:
    """The fit that a model's chains give: posterior means and intervals, checks of mixing, and WAIC."""
    posterior = summaries.summarise(draws, priors=_prior_draws(panel, model))
    rows = posterior.rename(columns={"mean": "estimate", "sd": "se"}).assign(identified=~posterior["matches_prior"])
    rows = rows[["parameter", "estimate", "se", "lower", "upper", "identified"]]
    is_intercept = rows["parameter"].isin(panel.intercept_names(model))
    intercepts = rows[is_intercept].reset_index(drop=True)
    estimates = rows[~is_intercept]
    if model.intercepts == "common":  # it follows the slopes, as in a fit by maximum likelihood
        width = len(panel.terms)
        estimates = pd.concat([estimates[:width], intercepts, estimates[width:]], ignore_index=True)
    parts, variances = waic(panel, model, draws)
    criteria = {
        "waic": float(parts.sum()),
        "waic_se": float(parts.std() * math.sqrt(len(parts))),
        "parameters": float(variances.sum()),
    }
    cautions = summaries.cautions(posterior)
    unreliable = (variances > _LARGE_VARIANCE).mean()
    if unreliable > _MOST_UNRELIABLE:
        cautions.append(f"WAIC is only a rough guide: {unreliable:.0%} of the rows weigh heavily on their own fit.")
    mixed = bool(posterior["mixed"].all())
    return PanelFit(panel, model, "gibbs", estimates, intercepts, criteria, mixed, cautions, posterior, draws)
