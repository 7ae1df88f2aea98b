"""`skewfield.fit_process`: a trend and a Gaussian process for any table of points."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.arrays import Floats
from skewfield.errors import ConvergenceWarning, InputError, require_level
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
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


def normal_intervals(mean: Floats, sd: Floats, level: float) -> dict[str, Floats]:
    """The columns of a table of predictions that are normally distributed."""
    require_level(level)
    margin = ndtri((1 + level) / 2) * sd
    return {"predicted": mean, "lower": mean - margin, "upper": mean + margin, "median": mean, "sd": sd}


def prediction_table(prediction: Prediction, formula: Formula, level: float) -> pd.DataFrame:
    """Predictions with intervals, on the response's original scale too if the formula transforms it."""
    columns = normal_intervals(prediction.mean, np.sqrt(prediction.variance), level)
    return with_original_scale(pd.DataFrame(columns), formula)


def by_new_site(frame: pd.DataFrame, new: NewRows, table: Table) -> pd.DataFrame:
    """A row for each row of the table, empty where it lacked a value."""
    frame = frame.set_axis(new.rows).reindex(range(len(table))).set_axis(table.frame.index)
    frame.insert(0, "id", new.sites.ids)
    return frame


@dataclass(frozen=True, eq=False, repr=False)
class ProcessFit(Fitted):
    """A linear trend plus a Gaussian process, fitted by `skewfield.fit_process`.

    `plot()` draws the fitted variogram, and each site's prediction from the others.

    Attributes:
        sample: the rows that were fitted.
        covariance: the family of the correlation.
        process: the kernel, its parameters and the observations.

    Examples:
        >>> import skewfield
        >>> soil = skewfield.example_data("variogram")
        >>> fit = skewfield.fit_process("log(zinc) ~ 1", soil[:100], coords=("x", "y"))
        >>> fit.predict(soil[100:103])[["predicted", "lower", "upper"]].shape
        (3, 3)
    """

    sample: Sample
    covariance: str
    process: Process

    _PLOT = "skewfield.report.figures.process:process_figure"

    @property
    def params(self) -> pd.Series:
        """The coefficients of the trend."""
        return pd.Series(self.process.solved.beta, index=self.sample.design.names)

    @property
    def bse(self) -> pd.Series:
        """Their standard errors, which take the covariance as known."""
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
        """Whether the search for the covariance reached a maximum."""
        return self.process.converged

    @property
    def warnings(self) -> list[str]:
        """What was assumed or dropped in reading, and any failure of the search."""
        return self.sample.warnings if self.converged else [*self.sample.warnings, NOT_CONVERGED]

    def predict(
        self, new_sites: Any, level: float = 0.95, coords: Sequence[str] | None = None, crs: Any = None
    ) -> pd.DataFrame:
        """Predict a new observation at each site by universal kriging. The covariance is taken as known.

        Args:
            new_sites: a table, or its path, with coordinates and the columns of the trend.
            level: of the intervals.
            coords: its columns of coordinates, if they differ from the fitted table's.
            crs: their coordinate system, if it differs.

        Returns:
            A row for each of the table's, with `id`, `predicted`, `lower`, `upper`, `median` and `sd`.
        """
        table = as_table(new_sites)
        new = new_rows(self.sample, table, True, coords, crs)
        points = field_points(new.sites.take(new.rows).space, new.variances[new.rows])
        prediction = self.process.predict(new.design.matrix, points)
        return by_new_site(prediction_table(prediction, self.sample.formula, level), new, table)

    def leave_one_out(self, level: float = 0.95) -> pd.DataFrame:
        """Predict each site from the others. This is a little optimistic: the covariance was fitted to every site.

        Args:
            level: of the intervals.

        Returns:
            The columns of `predict`, and `observed`.
        """
        frame = prediction_table(self.process.leave_one_out(), self.sample.formula, level)
        frame.insert(0, "id", self.sample.sites.ids)
        frame.insert(1, "observed", self.sample.y)
        return frame.set_axis(self.sample.index)

    def _describe(self) -> Summary:
        summary = Summary(
            f"Gaussian process, {self.covariance} covariance, by REML",
            str(self.sample.formula),
            f"{len(self.sample.y)} sites; the range is in {self.sample.sites.units}",
        )
        rows = [{"name": name, "estimate": value, "se": self.bse[name]} for name, value in self.params.items()]
        rows += [{"name": name, "estimate": value} for name, value in self.covariance_params.items()]
        summary.table("estimates", rows)
        summary.text(f"restricted log-likelihood {self.llf:.4f}")
        return summary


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
    """Fit a linear trend plus a stationary Gaussian process by restricted maximum likelihood (REML).

    Args:
        formula: the response and its trend, such as "log(zinc) ~ clay".
        data: a DataFrame, a GeoDataFrame or the path of a table, of at most 6,000 sites.
        coords: the two columns of coordinates, if their names do not show it.
        crs: their coordinate system, such as "EPSG:27700".
        id: the column that names the sites.
        covariance: "exponential", "matern1", "matern32", "matern52", "gaussian" or "spherical".
        nugget: whether observations have independent noise.
        variances: a column of known relative variances of that noise.

    Returns:
        The fit, which can krige at new sites.

    Examples:
        >>> import skewfield
        >>> soil = skewfield.example_data("variogram")[:100]
        >>> fit = skewfield.fit_process("log(zinc) ~ 1", soil, coords=("x", "y"))
        >>> list(fit.covariance_params)
        ['field_sd', 'field_range', 'nugget_sd']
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
    sample.warn_of_dropped()
    if not result.converged:
        warnings.warn(NOT_CONVERGED, ConvergenceWarning, stacklevel=2)
    return result
