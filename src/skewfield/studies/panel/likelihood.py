"""A panel fitted by maximum likelihood.

Free intercepts are dummy variables in the regression engine's likelihood. Random ones are integrated out, by
`quadrature`. Standard errors come from the curvature at the maximum.
"""

import math

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing
from skewfield.laws.normal import Z95
from skewfield.laws.registry import LAWS
from skewfield.regression.design import INTERCEPT
from skewfield.regression.estimate import Estimate, maximum_likelihood, to_estimate
from skewfield.regression.likelihood import Problem
from skewfield.regression.newton import Optimum, maximise
from skewfield.studies.panel.data import Panel
from skewfield.studies.panel.model import NU, SCALE, SHAPE, SIGMA, SPREAD, Errors, PanelModel
from skewfield.studies.panel.quadrature import NODES, RandomIntercepts
from skewfield.studies.panel.result import PanelFit

MOST_INTERCEPTS = 1000
_MOST_CELLS = 2e7
_FEW_ROWS = 20  # for each intercept, under which maximum likelihood understates the errors by over 2.5%
_LOWER_ENDS = {SCALE: 0.0, SIGMA: 0.0, NU: 2.0}
# By each shape parameter of a law, the reported quantities that mean nothing when it is at the end of its range.
_DEPENDS_ON = {"alpha": (SHAPE, SIGMA), "nu": (NU,)}


def require_size(panel: Panel, model: PanelModel) -> None:
    """Refuse more free intercepts than a dense design can hold."""
    count = len(panel.groups(model))
    if not model.random and (count > MOST_INTERCEPTS or count * len(panel.y) > _MOST_CELLS):
        raise InputError(
            f"Maximum likelihood is dense in free intercepts. It takes {MOST_INTERCEPTS:,} of them, and "
            f"{_MOST_CELLS:,.0f} intercepts times rows; here are {count:,} and {len(panel.y):,} rows. "
            "Use random intercepts, or the method gibbs."
        )


def _random_maximum(panel: Panel, errors: str) -> tuple[RandomIntercepts, Optimum]:
    """The likelihood with random intercepts, and its maximum. Each law starts from the fit of a simpler one."""
    x = np.column_stack([panel.x, np.ones(len(panel.y))])
    law = LAWS[errors]
    regions = panel.regions
    likelihood = RandomIntercepts(x, panel.y, regions.sizes, law)
    within = panel.within_residuals(PanelModel(errors, "random"))
    if errors == "normal":
        beta = np.linalg.lstsq(x, panel.y)[0]
        sigma = math.sqrt(within @ within / (len(within) - len(regions)))
        spread = max(regions.means(panel.y - x @ beta).std(), sigma / 10)
        return likelihood, maximise(likelihood, likelihood.pack(np.append(beta, spread), 0, sigma, ()))
    simpler, nested = _random_maximum(panel, "student-t" if errors == "skew-t" else "normal")
    beta, _, sigma, simpler_shape = simpler.unpack(nested.theta)
    # A symmetric shape can be stationary, so the search starts on both sides of it.
    shapes = [(-1.0, *simpler_shape), (1.0, *simpler_shape)] if law.two_sided else law.starts(within / within.std())
    beta = np.append(beta[:-1], max(abs(beta[-1]), sigma / 10))
    optima = [maximise(likelihood, likelihood.pack(beta, 0, sigma, shape)) for shape in shapes]
    return likelihood, max(optima, key=lambda optimum: optimum.at.value)


def _rows(names: list[str], estimates: Floats, variances: Floats) -> pd.DataFrame:
    """Wald intervals, on the scale of logarithms where a quantity has a lower end."""
    se = np.sqrt(np.where(variances > 0, variances, np.nan))
    table = pd.DataFrame({"parameter": names, "estimate": estimates, "se": se})
    ends = np.array([_LOWER_ENDS.get(name, np.nan) for name in names])
    for side, reach in (("lower", -Z95 * se), ("upper", Z95 * se)):
        stretched = ends + (estimates - ends) * np.exp(np.minimum(reach / (estimates - ends), 700))
        table[side] = np.where(np.isnan(ends), estimates + reach, stretched)
    return table.assign(identified=np.isfinite(se))


def _error_rows(model: PanelModel, found: Estimate) -> pd.DataFrame:
    """The rows of the error law, from the standard deviation and shape that were fitted, by the delta method."""

    def described(values: Floats) -> pd.Series:
        shape = tuple(values[1:])
        return pd.Series(Errors.from_scale(model, values[0] / model.law.moments(shape)[1].value, shape).described())

    values = np.array([found.sigma, *found.shape])
    first = len(found.beta)
    steps = 1e-6 * np.maximum(np.abs(values), [0, *[1] * len(found.shape)])
    differences = [described(values + move) - described(values - move) for move in np.diag(steps)]
    jacobian = np.array(differences).T / (2 * steps)
    variances = (jacobian @ found.covariance[first:, first:] * jacobian).sum(axis=1)
    estimates = described(values)
    table = _rows(list(estimates.index), estimates.to_numpy(), variances)
    at_bound = table["parameter"].isin([name for bound in found.at_bounds for name in _DEPENDS_ON[bound]])
    table.loc[at_bound, ["se", "lower", "upper"]] = np.nan
    # An interval for ν − 2 that spans a factor of a thousand covers every law from the heaviest to the normal.
    vague = (table["parameter"] == NU) & (table["upper"] - 2 > 1000 * (table["lower"] - 2))
    return table.assign(identified=table["identified"] & ~at_bound & ~vague)


# The estimate, the rows of its slopes and overall intercept, those of the groups' intercepts, and cautions.
_Maximum = tuple[Estimate, pd.DataFrame, pd.DataFrame, list[str]]


def _with_random_intercepts(panel: Panel, model: PanelModel) -> _Maximum:
    likelihood, optimum = _random_maximum(panel, model.errors)
    found = to_estimate(likelihood, optimum)
    # The last two coefficients are the overall intercept and τ, whose sign means nothing.
    variances = found.covariance.diagonal()[: len(found.beta)]
    rows = _rows([*panel.terms, INTERCEPT, SPREAD], np.append(found.beta[:-1], abs(found.beta[-1])), variances)
    rows.loc[rows.index[-1], "lower"] = np.maximum(rows["lower"].iloc[-1], 0)
    effects, effect_sds = likelihood.effects(optimum.theta)
    intercepts = _rows(panel.intercept_names(model), found.beta[-2] + effects, effect_sds**2)
    finer = RandomIntercepts(likelihood.x, panel.y, panel.regions.sizes, model.law, 2 * NODES)
    gap = abs(finer(optimum.theta).value - found.loglik)
    cautions = []
    if gap > 0.01:
        cautions.append(f"The quadrature errs by about {gap:.2g} in the log-likelihood. Use the method gibbs.")
    return found, rows, intercepts, cautions


def _with_free_intercepts(panel: Panel, model: PanelModel) -> _Maximum:
    groups = panel.groups(model)
    values = np.column_stack([panel.x, np.eye(len(groups))[groups.of_row], panel.y])
    found = maximum_likelihood(Problem("ols", values, np.zeros_like(values), None), model.law)
    variances = found.covariance.diagonal()[: len(found.beta)]
    rows = _rows([*panel.terms, *panel.intercept_names(model)], found.beta, variances)
    intercepts = rows[len(panel.terms) :].reset_index(drop=True)
    if model.intercepts == "common":
        return found, rows, intercepts, []
    cautions = []
    if groups.sizes.mean() < _FEW_ROWS:
        also = " and distorts the shape and the intervals" if found.shape else ""
        cautions.append(
            f"With {groups.sizes.mean():.3g} rows for each free intercept, maximum likelihood understates the error "
            f"scale{also}. Prefer random intercepts, or the method gibbs."
        )
    return found, rows[: len(panel.terms)], intercepts, cautions


def fit_likelihood(panel: Panel, model: PanelModel) -> PanelFit:
    """Fit a model by maximum likelihood, with Wald intervals, AIC and BIC."""
    panel.require_identified(model)
    require_size(panel, model)
    maximum = _with_random_intercepts if model.random else _with_free_intercepts
    found, rows, intercepts, cautions = maximum(panel, model)
    rows = pd.concat([rows, _error_rows(model, found)], ignore_index=True)
    if not found.converged:
        cautions.insert(0, "The search for the maximum did not converge, so do not rely on these estimates.")
    unidentified = rows.loc[~rows["identified"], "parameter"]
    if len(unidentified):
        cautions.append(
            f"The data do not identify {listing(unidentified)}: the likelihood is flat, or highest at the end of the "
            "range searched."
        )
    count = len(found.beta) + 1 + len(found.shape)
    criteria = {"loglik": found.loglik, "parameters": count, "aic": 2 * (count - found.loglik)}
    criteria["bic"] = math.log(len(panel.y)) * count - 2 * found.loglik
    return PanelFit(panel, model, "ml", rows, intercepts, criteria, bool(found.converged), cautions)
