"""Area-exceedance hazard: how often more than a share of a region exceeds a level at once.

As in Garakaninezhad and Bastami (2019), one scenario gives the cell at s the value

    ln Y(s) = ln m(s) + τη + σε(s),

where m is the median, η is standard normal and shared by all cells, and ε is a unit Gaussian field. The yearly rate of
a level is the scenario's rate times the share of simulated fields in which enough cells exceed it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, require_choice
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.geostat.fields import GaussianField, position_order, require_field_size
from skewfield.geostat.pairs import planar
from skewfield.geostat.variogram import VariogramModel, practical_factor
from skewfield.io.readers import as_table
from skewfield.io.table import Table, is_synthetic
from skewfield.weights.coordinates import read_coordinates, sites_at
from skewfield.weights.sites import Sites

# The major range is the quoted one times the ratio to this power.
RANGE_MEANINGS = {"geometric-mean": 0.5, "major": 0.0, "minor": 1.0}
MOST_FIELDS = 1_000_000
_CELLS_AT_ONCE = 1_000_000
_FEWEST_EXCEEDANCES = 10
_MODELS = ["isotropic", "anisotropic"]
_SYNTHETIC = "The cells are synthetic, so the curves say nothing of a real region."


def log_fields(
    xy: Floats, medians: Floats, tau: float, sigma: float, model: VariogramModel, count: int, seed: int
) -> Iterator[Floats]:
    """Batches of ln Y, a column a field. `model` is that of ε."""
    field = GaussianField.at(xy, model)
    size = max(_CELLS_AT_ONCE // len(xy), 1)
    between = np.random.default_rng([seed, 0])
    within = np.random.default_rng([seed, 1])
    for first in range(0, count, size):
        batch = min(size, count - first)
        yield np.log(medians)[:, None] + tau * between.standard_normal(batch) + sigma * field.draw(within, batch)


def critical_levels(logs: Floats, share: float) -> Floats:
    """For each field, the (⌊share × n⌋ + 1)-th largest Y: more than the share exceeds y just when this does."""
    place = max(len(logs) - 1 - math.floor(share * len(logs) + 1e-9), 0)  # 0.29 × 100 falls short of 29
    return np.exp(np.partition(logs, place, axis=0)[place])


def exceedance_rates(critical: Floats, levels: Floats, rate: float) -> pd.DataFrame:
    """The yearly rate of each level, with its binomial standard error, from the fields' critical levels."""
    chance = 1 - np.searchsorted(np.sort(critical), levels, side="right") / len(critical)
    error = np.sqrt(chance * (1 - chance) / len(critical))
    return pd.DataFrame({"level": levels, "rate": rate * chance, "rate_se": rate * error})


@dataclass(frozen=True, eq=False)
class Cells:
    """A region: its cells, the scenario's median in each, and what was assumed in reading them."""

    sites: Sites
    medians: Floats
    notes: list[str]


def read_cells(table: Table, median: str, coords: Sequence[str] | None, crs: Any) -> Cells:
    """Read a region. No cell may be left out, as that would change the region."""
    medians = table.numbers(median)
    position = read_coordinates(table, coords, crs, [median])
    if position is None:
        raise InputError(f"{table.source} has no coordinates. Name the columns with coords.")
    if len(table) < 2:
        raise InputError(f"{table.source}: a region needs two cells or more. Add rows.")
    require_field_size(len(table))
    if not (medians > 0).all():
        place = table.locate(np.flatnonzero(~(medians > 0))[0], median)
        raise InputError(f"{place}: a median must be above zero. Give it unlogged, in every cell.")
    if np.isnan(position.xy).any():
        row, axis = np.argwhere(np.isnan(position.xy))[0]
        place = table.locate(row, position.columns[axis] if position.columns else "geometry")
        raise InputError(f"{place}: the coordinate is missing. Fill it in, or remove the cell.")
    sites = sites_at(table.ids(None), position, np.arange(len(table)))
    try:
        sites.require_distinct("Keep one row a cell.")
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from error
    return Cells(sites, medians, [*table.all_notes, *position.notes])


def simulate_critical(
    cells: Cells,
    *,
    tau: float,
    sigma: float,
    ranges: Sequence[float],
    ratio: float,
    azimuth: float,
    range_is: str,
    covariance: str,
    share: float,
    fields: int,
    seed: int,
) -> pd.DataFrame:
    """A row for each range and field, with its critical level under each model. All use the same random numbers."""
    require_choice("meaning of the range", range_is, RANGE_MEANINGS)
    if not (tau >= 0 and sigma > 0 and 0 <= share < 1 and 100 <= fields <= MOST_FIELDS and len(ranges)):
        raise InputError(
            f"The hazard needs tau of zero or more, sigma above zero, a share from 0 to below 1 (0.05 for 5%), a "
            f"range, and from 100 to {MOST_FIELDS:,} fields."
        )
    VariogramModel(covariance, 0, 1, min(ranges), ratio)  # refuses what is out of bounds before any work
    order = position_order(planar(cells.sites))
    xy = planar(cells.sites)[order]
    medians = cells.medians[order]
    found = []
    for quoted in dict.fromkeys(ranges):
        scale = quoted / practical_factor(covariance)
        columns = {}
        models = {
            "isotropic": VariogramModel(covariance, 0, 1, scale),
            "anisotropic": VariogramModel(covariance, 0, 1, scale * ratio ** RANGE_MEANINGS[range_is], ratio, azimuth),
        }
        for name, model in models.items():
            batches = log_fields(xy, medians, tau, sigma, model, fields, seed)
            columns[name] = np.concatenate([critical_levels(logs, share) for logs in batches])
        found.append(pd.DataFrame({"range": float(quoted), **columns}))
    return pd.concat(found, ignore_index=True)


@dataclass(frozen=True, eq=False, repr=False)
class AreaHazard(Fitted):
    """Hazard curves for a share of a region, from `skewfield.area_hazard`. `plot()` draws them.

    Attributes:
        curves: the yearly `rate`, and its standard error, for each `range`, `model` and `level`.
        design_levels: for each `range` and `return_period`, the level under each model, and the `change` in the rate
            of the isotropic level that anisotropy brings, as a fraction.
        warnings: what was assumed in reading, and any return period that has no level.
        converged: always true, as nothing is searched for.
        variable: the name of the column of medians.
        units: of the ranges.

    Examples:
        >>> import skewfield
        >>> cells = skewfield.example_data("area_hazard")[:90]
        >>> scenario = {"median": "pga_g", "tau": 0.25, "sigma": 0.5, "rate": 0.002, "coords": ("x_km", "y_km")}
        >>> hazard = skewfield.area_hazard(cells, ranges=[10], ratio=2, return_periods=[5000], **scenario)
        >>> hazard.params.index.tolist()
        ['isotropic[range 10, 5000 years]', 'anisotropic[range 10, 5000 years]']
    """

    curves: pd.DataFrame
    design_levels: pd.DataFrame
    warnings: list[str]
    converged: bool = True
    variable: str = "the variable"
    units: str = "coordinate units"

    _PLOT = "skewfield.studies.area_hazard.page:result_figure"

    @property
    def params(self) -> pd.Series:
        """The design levels, by model, range and return period."""
        levels = {
            f"{model}[range {row['range']:.10g}, {row['return_period']:.10g} years]": row[model]
            for row in self.design_levels.to_dict("records")
            for model in _MODELS
        }
        return pd.Series(levels, dtype=float)

    def _describe(self) -> Summary:
        summary = Summary("Area-exceedance hazard: levels by practical range and return period in years")
        summary.table("design_levels", self.design_levels)
        return summary


def summarise_hazard(
    critical: pd.DataFrame, rate: float, levels: Sequence[float] | None, return_periods: Sequence[float] | None
) -> AreaHazard:
    """Turn the critical levels from `simulate_critical` into curves and design levels."""
    if not (rate > 0 and all(each > 0 for each in [*(levels or ()), *(return_periods or ())])):
        raise InputError("The yearly rate, the levels and the return periods must be above zero.")
    count = len(critical) // critical["range"].nunique()
    ends = np.quantile(critical[_MODELS], [0.01, 1 - 2 / count])
    grid = np.sort(levels) if levels else np.geomspace(ends[0], ends[1], 60)
    periods = sorted(return_periods or [factor / rate for factor in (2, 10, 100)])
    known = [period for period in periods if 1 < rate * period <= count / _FEWEST_EXCEEDANCES * (1 + 1e-9)]
    curves = []
    rows = []
    for quoted, group in critical.groupby("range", sort=False):
        curves += [
            exceedance_rates(group[name].to_numpy(), grid, rate).assign(range=quoted, model=name) for name in _MODELS
        ]
        for period in known:
            chance = 1 / (rate * period)
            values = group[_MODELS].to_numpy()
            level = np.quantile(values, 1 - chance, axis=0)
            # The two models share their random numbers, so the change is a mean of paired differences.
            gains = np.diff((values > level[0]).astype(float), axis=1) / chance
            rows.append([quoted, period, *level, gains.mean(), gains.std() / math.sqrt(count)])
    notes = []
    unknown = [f"{period:g}" for period in periods if period not in known]
    if unknown:
        notes.append(
            f"No level is given for {listing(unknown)} years. A return period must be longer than the scenario's own, "
            f"{1 / rate:g} years, and beyond {count / _FEWEST_EXCEEDANCES / rate:g} years it needs more fields."
        )
    table = pd.DataFrame(rows, columns=["range", "return_period", *_MODELS, "change", "change_se"], dtype=float)
    return AreaHazard(
        pd.concat(curves, ignore_index=True)[["range", "model", "level", "rate", "rate_se"]], table, notes
    )


def area_hazard(
    cells: Any,
    *,
    median: str,
    tau: float,
    sigma: float,
    rate: float,
    ranges: Sequence[float],
    ratio: float,
    azimuth: float = 0.0,
    range_is: str = "geometric-mean",
    covariance: str = "exponential",
    share: float = 0.05,
    fields: int = 10_000,
    levels: Sequence[float] | None = None,
    return_periods: Sequence[float] | None = None,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    seed: int = 1,
) -> AreaHazard:
    """Simulate the yearly rate at which more than a share of a region exceeds a level, with and without anisotropy.

    Args:
        cells: a DataFrame, or the path of a table, of at most 6,000 cells that count equally.
        median: the column of the scenario's median in each cell, not its logarithm.
        tau: the standard deviation of the natural logarithm between events.
        sigma: and within one event.
        rate: the scenario's yearly rate.
        ranges: practical ranges, the b of exp(−3h/b), in the coordinates' units or in km for degrees.
        ratio: the longest range over the shortest.
        azimuth: the direction of the longest, in degrees clockwise from north.
        range_is: what a range stands for under anisotropy: "geometric-mean", "major" or "minor".
        covariance: "exponential", "matern1", "matern32", "matern52", "gaussian" or "spherical".
        share: of the region's area.
        fields: how many to simulate for each range and model.
        levels: at which to give the rates. By default 60 that span the simulated ones.
        return_periods: in years, for the design levels. By default 2, 10 and 100 over `rate`.
        coords: the two columns of coordinates, if their names do not show it.
        crs: their coordinate system, such as "EPSG:27700".
        seed: of the fields.

    Returns:
        The curves and design levels of both models, for each range.

    Examples:
        >>> import skewfield
        >>> cells = skewfield.example_data("area_hazard")[:90]
        >>> hazard = skewfield.area_hazard(
        ...     cells, median="pga_g", tau=0.25, sigma=0.5, rate=0.002, ranges=[10], ratio=2, coords=("x_km", "y_km")
        ... )
        >>> hazard.design_levels["return_period"].tolist()
        [1000.0, 5000.0, 50000.0]
    """
    table = as_table(cells)
    region = read_cells(table, median, coords, crs)
    shape: dict[str, Any] = {"ratio": ratio, "azimuth": azimuth, "range_is": range_is, "covariance": covariance}
    critical = simulate_critical(
        region, tau=tau, sigma=sigma, ranges=ranges, share=share, fields=fields, seed=seed, **shape
    )
    periods = None if return_periods is None else list(return_periods)
    found = summarise_hazard(critical, rate, None if levels is None else list(levels), periods)
    notes = region.notes + found.warnings
    if is_synthetic(table):
        notes.append(_SYNTHETIC)
    return replace(found, warnings=notes, variable=median, units=region.sites.units)
