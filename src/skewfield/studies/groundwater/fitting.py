"""One surface for each solute in each aquifer. A solute that cannot be fitted says why, and stops no other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing
from skewfield.splines.surface import Surface, SurfaceOptions, fit_surface
from skewfield.studies.groundwater.hull import Hull, hull_of
from skewfield.studies.groundwater.site import Site, series_name

_BALLOONING = 10  # a surface that passes this many times the highest measurement is warned of
_TIMES_SEARCHED = 60


def days_of(dates: Any) -> Floats:
    """Days since 1970, which is the surfaces' time axis."""
    return np.asarray(dates, dtype="datetime64[D]").astype(float)


def dates_of(days: Floats) -> Any:
    """The inverse of `days_of`."""
    return days.astype("datetime64[D]")


def spread_days(low: float, high: float, most: int) -> Floats:
    """At most `most` whole days, spread evenly from `low` to `high`."""
    return low + np.unique(np.linspace(0, high - low, most).round())


def points_of(samples: pd.DataFrame) -> Floats:
    """East, north and time; or time alone, if the samples share one place."""
    places = samples[["east", "north"]].to_numpy()
    days = days_of(samples["date"])
    return np.column_stack([places, days]) if np.ptp(places, axis=0).any() else days[:, None]


@dataclass(frozen=True, eq=False)
class SoluteFit:
    """One solute in one aquifer.

    `surface` is of log ug/l at `points_of(samples)`. Where it is None, `reason` says why.
    """

    aquifer: str
    solute: str
    samples: pd.DataFrame
    surface: Surface | None
    reason: str | None = None

    @property
    def name(self) -> str:
        return series_name(self.aquifer, self.solute)

    @cached_property
    def hull(self) -> Hull | None:
        return hull_of(self.samples[["east", "north"]].to_numpy()) if self.surface else None

    def over_hull(self, coefficients: Floats) -> Floats:
        """The surface with these coefficients: a row for each cell of the hull, and a column for each of many dates."""
        assert self.surface and self.hull
        basis = self.surface.basis
        days = spread_days(basis.low[-1], basis.high[-1], _TIMES_SEARCHED)
        return basis.on_grid(coefficients, [self.hull.east, self.hull.north, days])[self.hull.inside]

    @cached_property
    def warnings(self) -> list[str]:
        if self.surface is None:
            return [f"{self.name} was not fitted. {self.reason}"]
        found = list(self.surface.warnings)
        if self.hull is None:
            found.append("Its wells enclose no area, so it has a series for each well but no map or plume.")
        else:
            measured = self.samples["value"][~self.samples["censored"]].max()
            peak = np.exp(min(self.over_hull(self.surface.coefficients).max(), 700))
            if peak > _BALLOONING * measured:
                found.append(
                    f"The surface is ballooning: between the wells it reaches {peak:.3g} ug/l, where the most "
                    f"measured is {measured:.3g}. Do not trust its maps or mass. Use the relaxed preset (quadratic "
                    "splines and first differences) with larger sizes, and the criterion map, bic or cv-well."
                )
        return [f"{self.name}: {text}" for text in found]

    def to_dict(self) -> dict[str, Any]:
        """Its row in the table of fits. Without a surface, the estimates are None."""
        surface = self.surface
        return {
            "solute": self.solute,
            "aquifer": self.aquifer,
            "n": len(self.samples),
            "wells": self.samples["well"].nunique(),
            "non_detects": int(self.samples["censored"].sum()),
            "napl": int(self.samples["napl"].sum()),
            "lambda": surface and surface.smoothing,
            "kappa": surface and surface.time_smoothing,
            "edf": surface and surface.edf,
            "sigma": surface and surface.sigma,
            "converged": surface and surface.converged,
            "reason": self.reason,
        }


def _obstacle(samples: pd.DataFrame) -> str | None:
    """What plainly rules out a fit."""
    if samples.empty:
        return "None of its rows can be used."
    rows = listing(samples["row"], 5)
    if samples["censored"].all():
        return f"Every result is a non-detect, so there is no level to fit: {rows}."
    if samples["date"].nunique() == 1:
        return f"Every result has one date, {samples['date'].iloc[0]:%Y-%m-%d}, and a fit needs two or more: {rows}."
    return None


def _fit(aquifer: str, solute: str, samples: pd.DataFrame, options: SurfaceOptions) -> SoluteFit:
    if reason := _obstacle(samples):
        return SoluteFit(aquifer, solute, samples, None, reason)
    points = points_of(samples)
    y = np.log(samples["value"].to_numpy())
    options = replace(options, time_smoothing=options.time_smoothing and points.shape[1] > 1)
    try:
        surface = fit_surface(points, y, samples["censored"].to_numpy(), samples["well"].to_numpy(dtype=str), options)
    except (InputError, np.linalg.LinAlgError) as error:
        return SoluteFit(aquifer, solute, samples, None, f"{error} Its results are in {listing(samples['row'], 5)}.")
    return SoluteFit(aquifer, solute, samples, surface)


def _require_one(site: Site, fits: Sequence[SoluteFit]) -> None:
    if all(fit.reason for fit in fits):
        reasons = [text for fit in fits for text in fit.warnings]
        raise InputError("\n".join(["Nothing could be fitted.", *reasons, *site.cautions]))


def require_something_to_fit(site: Site) -> None:
    """Refuse a site whose every solute is plainly beyond fitting, without fitting any."""
    _require_one(site, [SoluteFit(*series, None, _obstacle(series[2])) for series in site.by_series()])


def fit_solutes(site: Site, options: SurfaceOptions) -> list[SoluteFit]:
    """A fit for each series of the site. Raises `InputError` if none can be fitted."""
    fits = [_fit(*series, options) for series in site.by_series()]
    _require_one(site, fits)
    return fits
