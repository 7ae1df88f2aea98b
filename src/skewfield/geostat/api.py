"""`skewfield.fit_process`: a trend and a Gaussian process for any table of points."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.errors import ConvergenceWarning, DataWarning, InputError, require_level
from skewfield.fitted.summary import Text, text_table
from skewfield.geostat.field_search import field_points, field_problem
from skewfield.geostat.kernels import Kernel
from skewfield.geostat.point_sample import point_sample
from skewfield.geostat.process import Prediction, Process, fit_reml
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.regression.formula import Formula
from skewfield.regression.new_sites import NewRows, new_rows, with_original_scale
from skewfield.regression.sample import Roles, Sample

NOT_CONVERGED = "The covariance did not converge, so do not rely on it. Try another covariance, or allow a nugget."


def prediction_table(prediction: Prediction, formula: Formula, level: float) -> pd.DataFrame:
    require_level(level)
    mean, deviation = prediction.mean, np.sqrt(prediction.variance)
    margin = ndtri((1 + level) / 2) * deviation
    columns = {"predicted": mean, "lower": mean - margin, "upper": mean + margin, "median": mean, "sd": deviation}
    return with_original_scale(pd.DataFrame(columns), formula)


def by_new_site(frame: pd.DataFrame, new: NewRows, table: Table) -> pd.DataFrame:
    """A row for each row of the table, empty where it lacked a value."""
    frame = frame.set_axis(new.rows).reindex(range(len(table))).set_axis(table.frame.index)
    frame.insert(0, "id", new.sites.ids)
    return frame


@dataclass(frozen=True, eq=False, repr=False)
class ProcessFit:
    """Made by `skewfield.fit_process`."""

    sample: Sample
    covariance: str
    process: Process

    def __repr__(self) -> str:
        return f"<skewfield.ProcessFit {self.sample.formula}: {self.covariance}, n={len(self.sample.y)}>"

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.process.solved.beta, index=self.sample.design.names)

    @property
    def bse(self) -> pd.Series:
        return pd.Series(np.sqrt(self.process.solved.beta_covariance.diagonal()), index=self.sample.design.names)

    @property
    def covariance_params(self) -> dict[str, float]:
        """`field_sd`, `field_range` and `nugget_sd`."""
        rows = self.process.kernel.describe(self.process.theta)
        return {f"{row['component']}_{row['parameter']}": row["estimate"] for row in rows}

    @property
    def llf(self) -> float:
        """The restricted log-likelihood, which compares covariances but not trends."""
        return self.process.solved.restricted_loglik

    @property
    def converged(self) -> bool:
        return self.process.converged

    @property
    def warnings(self) -> list[str]:
        return [*self.sample.warnings, *([] if self.converged else [NOT_CONVERGED])]

    def predict(
        self, new_sites: Any, level: float = 0.95, coords: Sequence[str] | None = None, crs: Any = None
    ) -> pd.DataFrame:
        """Universal kriging of a new observation at each site. The covariance is taken as known."""
        table = as_table(new_sites)
        new = new_rows(self.sample, table, True, coords, crs)
        points = field_points(new.sites.take(new.rows).space, new.variances[new.rows])
        prediction = self.process.predict(new.design.matrix, points)
        return by_new_site(prediction_table(prediction, self.sample.formula, level), new, table)

    def leave_one_out(self, level: float = 0.95) -> pd.DataFrame:
        """A check of the model, and a little optimistic: the covariance was fitted to every site."""
        frame = prediction_table(self.process.leave_one_out(), self.sample.formula, level)
        frame.insert(0, "id", self.sample.sites.ids)
        frame.insert(1, "observed", self.sample.y)
        return frame.set_axis(self.sample.index)

    def summary(self) -> Text:
        rows = [{"name": name, "estimate": value, "se": self.bse[name]} for name, value in self.params.items()]
        rows += [{"name": name, "estimate": value} for name, value in self.covariance_params.items()]
        head = f"Gaussian process, {self.covariance} covariance, by REML\n{self.sample.formula}"
        head += f"\n{len(self.sample.y)} sites; the range is in {self.sample.sites.units}"
        notes = [f"Note: {warning}" for warning in self.warnings]
        return Text("\n\n".join([head, text_table(rows), f"restricted log-likelihood {self.llf:.4f}", *notes]))


def fit_process(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    covariance: str = "exponential",
    nugget: bool = True,
    variances: str | None = None,
) -> ProcessFit:
    """Fit a linear trend plus a stationary Gaussian process by REML.

    The first options are those of `skewfield.fit`.

    Args:
        covariance: "exponential", "matern32", "matern52", "gaussian" or "spherical".
        nugget: whether observations have independent noise.
        variances: a column of known relative variances of that noise.
    """
    sample = point_sample(formula, data, Roles(id, coords, variances), crs)
    if not nugget:
        if variances:
            raise InputError("Relative variances are those of the nugget. Allow one, or leave them out.")
        sample.sites.require_distinct("Keep one row a position, or allow a nugget.")
    # Degrees become chords in km, under which every correlation family stays valid.
    problem = field_problem(sample.y, sample.design.matrix, sample.sites.space, covariance, sample.variances)
    kernel = problem.kernel if nugget else Kernel(problem.kernel.components[:1])
    result = ProcessFit(sample, covariance, fit_reml(kernel, problem.data))
    if sample.dropped:
        warnings.warn(sample.dropped_note, DataWarning, stacklevel=2)
    if not result.converged:
        warnings.warn(NOT_CONVERGED, ConvergenceWarning, stacklevel=2)
    return result
