"""`skewfield.fit_influence`: a spatial regression corrected for noisy covariates, and the sites that drive it."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.arrays import Floats
from skewfield.errors import ConvergenceWarning, DataWarning, InputError, listing, require_choice, require_level
from skewfield.fitted.summary import Text, text_table
from skewfield.geostat.corrected_score import require_size, variance_factor
from skewfield.geostat.local_influence import Influence, site_influence
from skewfield.geostat.point_sample import point_sample
from skewfield.regression.design import INTERCEPT
from skewfield.regression.sample import Roles, Sample

_NO_MAXIMUM = (
    "The fit did not converge: the corrected likelihood has no maximum near the uncorrected fit. The coefficients are "
    "corrected under the uncorrected covariance. Check that the stated errors are not too large."
)
_NOT_CONVERGED = "The fit did not converge, so do not rely on it. Try another covariance."
_AT_BOUND = {
    "partial_sill": "The partial sill is at a bound of the search, so the field and its range are not determined.",
    "range": "The range is at a bound of the search, so these sites do not determine it.",
    "nugget": "The nugget is at a bound of the search and is held there. Vary nugget_floor to see if that matters.",
}


@dataclass(frozen=True, eq=False, repr=False)
class InfluenceFit:
    """Made by `skewfield.fit_influence`."""

    sample: Sample
    covariance: str
    influence: Influence
    error_df: float | None = None

    def __repr__(self) -> str:
        return f"<skewfield.InfluenceFit {self.sample.formula}: {self.covariance}, n={len(self.sample.y)}>"

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.influence.fit.beta, index=self.sample.design.names)

    @property
    def bse(self) -> pd.Series:
        return pd.Series(self.influence.fit.standard_errors(self.error_df), index=self.sample.design.names)

    @property
    def covariance_params(self) -> dict[str, float]:
        """`partial_sill` and `nugget`, which are variances, and `range`."""
        return self.influence.fit.covariance_params

    @property
    def converged(self) -> bool:
        return self.influence.fit.converged

    @property
    def cautions(self) -> list[str]:
        fit = self.influence.fit
        found = [] if fit.converged else [_NO_MAXIMUM if fit.naive else _NOT_CONVERGED]
        found += [_AT_BOUND[name] for name in fit.at_bound]
        if self.bse.isna().any():
            found.append("Errors with 4 or fewer degrees of freedom leave the coefficients with no standard errors.")
        return found

    @property
    def warnings(self) -> list[str]:
        return [*self.cautions, *self.sample.warnings]

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """With noisy terms, `uncorrected` is the estimate that ignores their errors."""
        require_level(level)
        estimate, se, naive = self.params, self.bse, self.influence.fit.naive
        margin = ndtri((1 + level) / 2) * se
        columns = {"estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}
        table = pd.DataFrame(columns).rename_axis("term").reset_index()
        return table.assign(uncorrected=naive.beta, uncorrected_se=naive.standard_errors()) if naive else table

    def covariance_table(self) -> pd.DataFrame:
        fit, values = self.influence.fit, self.covariance_params
        table = pd.DataFrame({"parameter": list(values), "estimate": list(values.values()), "at_bound": fit.bounded})
        return table.assign(uncorrected=list(fit.naive.covariance_params.values())) if fit.naive else table

    def sites(self) -> pd.DataFrame:
        """A row a site: `influence` is B_i, and `flagged` marks those over its mean plus two standard deviations."""
        found, (x, y) = self.influence, self.sample.sites.coordinates.T
        columns = {"id": self.sample.sites.ids, "x": x, "y": y, "residual": found.fit.solved.residuals}
        columns |= {"influence": found.curvature, "h_max": found.h_max, "coefficient_share": found.coefficient_share}
        return pd.DataFrame({**columns, "flagged": found.flagged}, index=self.sample.index)

    def summary(self) -> Text:
        method = "corrected score" if self.influence.fit.naive else "maximum likelihood"
        head = f"Spatial regression, {self.covariance} covariance, by {method}\n{self.sample.formula}"
        head += f"\n{len(self.sample.y)} sites; the range is in {self.sample.sites.units}"
        frames: list[Any] = [self.coefficients(), self.covariance_table()]
        tables = [text_table(frame.to_dict("records")) for frame in frames]
        flagged = self.sites().query("flagged").sort_values("influence", ascending=False)["id"]
        last = f"Influential sites, the strongest first: {listing(flagged) or 'none'}"
        return Text("\n\n".join([head, *tables, last, *(f"Note: {warning}" for warning in self.warnings)]))


def error_covariance(sample: Sample, errors: Mapping[str, float], df: float | None) -> Floats:
    """M, which is diagonal. An error must add to one term, and reach no other."""
    names, terms = sample.design.names, sample.formula.terms
    numeric = {term[0].label: term[0] for term in terms if len(term) == 1 and term[0].levels is None}
    variances = np.zeros(len(names))
    for name, scale in errors.items():
        if name == INTERCEPT or not numeric:
            raise InputError(f"'{name}' cannot have an error: only a numeric term can. Remove it from the errors.")
        require_choice("numeric term", name, numeric)
        if not isinstance(scale, int | float | np.number) or not 0 <= scale < math.inf:
            raise InputError(f"The error of {name} is {scale!r}. Give a standard deviation of zero or more.")
        own = set(numeric[name].columns)
        if scale and sum(any(own & set(factor.columns) for factor in term) for term in terms) > 1:
            raise InputError(f"The error of {name} also reaches another term, which cannot be corrected. Keep one.")
        variances[names.index(name)] = scale**2
    return np.diag(variances * variance_factor(df))


def fit_influence(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    errors: Mapping[str, float] | None = None,
    error_df: float | None = None,
    covariance: str = "exponential",
    nugget_floor: float | None = None,
    variances: str | None = None,
) -> InfluenceFit:
    """Fit a trend, a Gaussian field and a nugget, correct for known errors in the terms, and find influential sites.

    The other options are those of `skewfield.fit_process`.

    Args:
        errors: for each noisy term, the standard deviation of its error, in the term's own units.
        error_df: if the errors are Student's t, their degrees of freedom. `errors` then holds scales.
        nugget_floor: the least variance of the nugget. With errors it is by default 1% of the residual variance.
    """
    sample = point_sample(formula, data, Roles(id, coords, variances), crs)
    require_size(len(sample.y))
    error = error_covariance(sample, errors or {}, error_df)
    arrays = (sample.y, sample.design.matrix, sample.sites.space, error)
    found = site_influence(*arrays, covariance, nugget_floor, sample.variances)
    result = InfluenceFit(sample, covariance, found, error_df)
    if sample.dropped:
        warnings.warn(sample.dropped_note, DataWarning, stacklevel=2)
    if not result.converged:
        warnings.warn(result.cautions[0], ConvergenceWarning, stacklevel=2)
    return result
