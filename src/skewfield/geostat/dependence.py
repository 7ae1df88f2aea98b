"""How far, and in which direction, residuals depend on each other: variograms, their fits and the isotropy test."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.geostat.fields import position_order
from skewfield.geostat.isotropy import IsotropyTest, detrended, isotropy_test, require_testable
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
_SKEWED, _HEAVY = 0.5, 1.0


@dataclass(frozen=True)
class VariogramOptions:
    """Distances are in the coordinates' units, and `max_distance` is by default a third of the domain's diameter."""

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

    def tables(self) -> dict[str, pd.DataFrame]:
        """`variogram`, in which all directions together have no azimuth; `models`; and, if tested, `isotropy`."""
        tables = {
            "variogram": pd.concat([self.overall.table(), self.directional.table()], ignore_index=True),
            "models": pd.DataFrame([{"model": name, **fit.row()} for name, fit in self.fits.items()]),
        }
        return tables | ({"isotropy": self.test.surface} if self.test else {})

    def details(self) -> dict[str, Any]:
        """Fit for JSON."""
        test = self.test and {name: getattr(self.test, name) for name in ("statistic", "p_value", "fields")}
        models = {name: asdict(fit.model) for name, fit in self.fits.items()}
        return {"models": models, "chosen": self.chosen, "test": test, "cautions": self.warnings}


def _fit_warnings(name: str, fit: VariogramFit, empirical: EmpiricalVariogram) -> list[str]:
    model: VariogramModel = fit.model
    found = [] if fit.converged else [f"The {name} fit did not converge, so do not rely on it. Try another covariance."]
    if fit.at_bound:
        found.append(
            f"The {name} range reached its bound, the domain's diameter: the variogram shows no sill. "
            "Do not quote the range or the sill. A trend may be missing."
        )
    elif model.partial_sill < 0.05 * model.sill or model.practical_range < np.nanmin(empirical.distances):
        found.append(f"The {name} fit finds almost no dependence at these distances, so its range means little.")
    elif model.practical_range > empirical.bins.max_distance:
        found.append(f"The {name} practical range lies beyond the longest lag, so it is an extrapolation.")
    if model.ratio > 0.99 * MOST_RATIO:
        found.append(f"The ratio of ranges reached its bound of {MOST_RATIO:g}. Do not quote it.")
    return found


def _shape_warnings(residuals: Floats) -> list[str]:
    z = (residuals - residuals.mean()) / residuals.std()
    skewness, kurtosis = np.mean(z**3), np.mean(z**4) - 3
    if abs(skewness) < _SKEWED and kurtosis < _HEAVY:
        return []
    return [
        f"The isotropy test assumes Gaussian residuals, and these have skewness {skewness:.1f} and excess kurtosis "
        f"{kurtosis:.1f}. Transform the response, or set normal_scores."
    ]


def checked_residuals(xy: Floats, values: Floats, trend: Floats | None, test: bool) -> Floats:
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
    """The variograms, fits and isotropy test of values at planar coordinates.

    `trend` is the design matrix, constant included. It is removed by least squares, here and in each simulated field,
    so the response and its residuals give the same result.
    """
    options = options or VariogramOptions()
    require_few_bins(options.bins, len(options.directions))
    xy, values = np.asarray(xy, dtype=float), np.asarray(residuals, dtype=float)
    trend = None if trend is None else np.column_stack([np.asarray(trend, dtype=float)])
    checked_residuals(xy, values, trend, options.test)
    order = position_order(xy, values, *(() if trend is None else trend.T))
    xy, values, trend = xy[order], values[order], None if trend is None else trend[order]
    left, reach = detrended(values, trend), options.max_distance or diameter(xy) / 3
    edges = np.linspace(0, reach, options.bins + 1)
    overall = empirical_variogram(xy, left, LagBins(edges))
    sectors = LagBins(edges, options.directions, options.tolerance, options.bandwidth)
    directional = empirical_variogram(xy, left, sectors)
    isotropic = fit_variogram(overall, options.covariance, nugget=options.nugget)
    anisotropic = fit_variogram(directional, options.covariance, nugget=options.nugget, anisotropic=True)
    found = _fit_warnings("isotropic", isotropic, overall) + _fit_warnings("anisotropic", anisotropic, directional)
    test = None
    if options.test:
        given = {name: getattr(options, name) for name in ("nugget", "fields", "normal_scores", "seed")}
        test = isotropy_test(xy, values, trend, max_distance=reach, family=options.covariance, **given)
        found += [] if options.normal_scores else _shape_warnings(left)
        found += [] if test.null.converged else ["The isotropy test rests on a fit that did not converge."]
    return Dependence(overall, directional, isotropic, anisotropic, test, found)
