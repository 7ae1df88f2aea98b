"""How far, and in which direction, residuals depend on each other: variograms, their fits and the isotropy test."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.geostat.isotropy import IsotropyTest, detrended, in_position_order, isotropy_test, require_testable
from skewfield.geostat.pairs import LagBins, diameter, require_few_bins
from skewfield.geostat.variogram import (
    MOST_RATIO,
    EmpiricalVariogram,
    VariogramFit,
    VariogramModel,
    empirical_variogram,
    fit_variogram,
)

LEVEL = 0.05
# Beyond these, of skewness and excess kurtosis, residuals are far enough from Gaussian to warn of.
_SKEWED = 0.5
_HEAVY = 1.0


@dataclass(frozen=True)
class VariogramOptions:
    """The choices of a variogram analysis. Distances are in the coordinates' units, or in km for degrees.

    Attributes:
        covariance: the family of the models.
        nugget: whether they have one.
        max_distance: the longest lag. By default a third of the greatest distance between sites.
        bins: the number of steps of distance.
        directions: three or more azimuths, in degrees clockwise from north.
        tolerance: the greatest angle between a pair and a direction. By default 90° over the number of directions.
        bandwidth: the greatest distance of a pair from a direction's axis.
        test: whether to test isotropy.
        fields: how many the test simulates.
        normal_scores: whether to test the normal quantiles of the residuals' ranks, as skewed residuals need.
        seed: of the simulated fields.
    """

    covariance: str = "exponential"
    nugget: bool = True
    max_distance: float | None = None
    bins: int = 15
    directions: Sequence[float] = (0, 45, 90, 135)
    tolerance: float | None = None
    bandwidth: float | None = None
    test: bool = True
    fields: int = 999
    normal_scores: bool = False
    seed: int = 1


@dataclass(frozen=True, eq=False)
class Dependence:
    """The empirical variograms, over all directions and by direction, the model fitted to each, and the test."""

    overall: EmpiricalVariogram
    directional: EmpiricalVariogram
    isotropic: VariogramFit
    anisotropic: VariogramFit
    test: IsotropyTest | None
    warnings: list[str]

    @property
    def converged(self) -> bool:
        return self.isotropic.converged and self.anisotropic.converged

    @property
    def chosen(self) -> str:
        """Anisotropic only if the test rejects isotropy at the 5% level."""
        return "anisotropic" if self.test and self.test.p_value <= LEVEL else "isotropic"

    @property
    def fits(self) -> dict[str, VariogramFit]:
        return {"isotropic": self.isotropic, "anisotropic": self.anisotropic}

    def fit_rows(self) -> list[dict[str, Any]]:
        """A row for each model."""
        return [{"model": name, **fit.row()} for name, fit in self.fits.items()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """`variogram`, in which all directions together have no azimuth; `models`; and, if tested, `isotropy`."""
        tables = {
            "variogram": pd.concat([self.overall.table(), self.directional.table()], ignore_index=True),
            "models": pd.DataFrame(self.fit_rows()),
        }
        if self.test:
            tables["isotropy"] = self.test.surface
        return tables

    def details(self) -> dict[str, Any]:
        """The models, the test's result and the warnings, as plain values for JSON."""
        test = None
        if self.test:
            test = {"statistic": self.test.statistic, "p_value": self.test.p_value, "fields": self.test.fields}
        models = {name: asdict(fit.model) for name, fit in self.fits.items()}
        return {"models": models, "chosen": self.chosen, "test": test, "cautions": self.warnings}


def _fit_warnings(name: str, fit: VariogramFit, empirical: EmpiricalVariogram) -> list[str]:
    model: VariogramModel = fit.model
    warnings = []
    if not fit.converged:
        warnings.append(f"The {name} fit did not converge, so do not rely on it. Try another covariance.")
    if fit.at_bound:
        warnings.append(
            f"The {name} range reached its bound, the domain's diameter: the variogram shows no sill. "
            "Do not quote the range or the sill. A trend may be missing."
        )
    elif model.partial_sill < 0.05 * model.sill or model.practical_range < np.nanmin(empirical.distances):
        warnings.append(f"The {name} fit finds almost no dependence at these distances, so its range means little.")
    elif model.practical_range > empirical.bins.max_distance:
        warnings.append(f"The {name} practical range lies beyond the longest lag, so it is an extrapolation.")
    if model.ratio > 0.99 * MOST_RATIO:
        warnings.append(f"The ratio of ranges reached its bound of {MOST_RATIO:g}. Do not quote it.")
    return warnings


def _shape_warnings(residuals: Floats) -> list[str]:
    z = (residuals - residuals.mean()) / residuals.std()
    skewness = np.mean(z**3)
    kurtosis = np.mean(z**4) - 3
    if abs(skewness) < _SKEWED and kurtosis < _HEAVY:
        return []
    return [
        f"The isotropy test assumes Gaussian residuals, and these have skewness {skewness:.1f} and excess kurtosis "
        f"{kurtosis:.1f}. Transform the response, or set normal_scores."
    ]


def checked_residuals(xy: Floats, values: Floats, trend: Floats | None, test: bool) -> Floats:
    """The least-squares residuals, once the arrays are known to suit a variogram, and the `test` if it is wanted."""
    if xy.shape != (len(values), 2) or values.ndim != 1 or (trend is not None and len(trend) != len(values)):
        raise InputError("The coordinates, values and trend must each have a row a site, with two coordinates.")
    if not all(np.isfinite(each).all() for each in (xy, values, 0 if trend is None else trend)):
        raise InputError("A variogram needs finite coordinates and values. Remove the rows that have none.")
    if test:
        require_testable(len(xy))
    residuals = detrended(values, trend)
    if not np.ptp(xy, axis=0).any() or residuals.std() <= 1e-12 * np.abs(values).max():
        raise InputError("The sites share one position, or the terms give the response exactly. Check the columns.")
    return residuals


def residual_variogram(
    xy: Floats, residuals: Floats, trend: Floats | None = None, options: VariogramOptions | None = None
) -> Dependence:
    """Find the variograms of some values, fit models to them, and test isotropy.

    Args:
        xy: the sites' planar coordinates.
        residuals: the values. The response and its residuals give the same result.
        trend: the design matrix, constant included. It is removed by least squares, here and in each simulated field.
        options: the bins, the models and the test.

    Returns:
        All of those, with warnings.
    """
    options = options or VariogramOptions()
    require_few_bins(options.bins, len(options.directions))
    xy = np.asarray(xy, dtype=float)
    values = np.asarray(residuals, dtype=float)
    trend = None if trend is None else np.column_stack([np.asarray(trend, dtype=float)])
    checked_residuals(xy, values, trend, options.test)
    xy, values, trend = in_position_order(xy, values, trend)
    trend_free = detrended(values, trend)
    max_distance = options.max_distance or diameter(xy) / 3
    edges = np.linspace(0, max_distance, options.bins + 1)
    overall = empirical_variogram(xy, trend_free, LagBins(edges))
    sectors = LagBins(edges, options.directions, options.tolerance, options.bandwidth)
    directional = empirical_variogram(xy, trend_free, sectors)
    isotropic = fit_variogram(overall, options.covariance, nugget=options.nugget)
    anisotropic = fit_variogram(directional, options.covariance, nugget=options.nugget, anisotropic=True)
    warnings = _fit_warnings("isotropic", isotropic, overall) + _fit_warnings("anisotropic", anisotropic, directional)
    test = None
    if options.test:
        given = {name: getattr(options, name) for name in ("nugget", "fields", "normal_scores", "seed")}
        test = isotropy_test(xy, values, trend, max_distance=max_distance, family=options.covariance, **given)
        if not options.normal_scores:
            warnings += _shape_warnings(trend_free)
        if not test.null.converged:
            warnings.append("The isotropy test rests on a fit that did not converge.")
    return Dependence(overall, directional, isotropic, anisotropic, test, warnings)
