"""The fits as tables, which hold all that maps and plumes need, so that neither calls for a refit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.splines.basis import TensorBasis
from skewfield.splines.surface import Surface
from skewfield.studies.groundwater.fitting import SoluteFit, dates_of, points_of, spread_days
from skewfield.studies.groundwater.hull import Hull, hull_of
from skewfield.studies.groundwater.site import Site, rows_of

DRAWS = 400
LEVEL = 0.95
_BAND_DATES = 60
TAILS = (0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2)
_COLUMNS = {
    "bands": ["well", "date", "median", "lower", "upper", "sample_lower", "sample_upper"],
    "curves": ["lambda", "log_posterior"],
    "influence": ["well", "samples", "typical_change_%", "largest_factor"],
    "bases": ["low", "high", "size", "degree", "largest_variance"],
    "coefficients": ["value"],
}


@dataclass(frozen=True)
class Field:
    """A fitted log concentration over the wells' hull. Row 0 of `coefficients` is the fit, and the rest are draws."""

    basis: TensorBasis
    coefficients: Floats
    hull: Hull

    def days(self, most: int) -> Floats:
        """At most this many whole days, spread evenly over the fitted period."""
        return spread_days(self.basis.low[2], self.basis.high[2], most)

    def on(self, day: float) -> Floats:
        """The log concentration on one day, indexed by row of `coefficients`, east and north."""
        basis = self.basis
        in_time = TensorBasis(basis.low[2:], basis.high[2:], basis.sizes[2:], basis.degree)
        in_space = TensorBasis(basis.low[:2], basis.high[:2], basis.sizes[:2], basis.degree)
        # Time goes first, which spares working out every layer of the basis over the whole grid.
        layers = self.coefficients.reshape(len(self.coefficients), -1, basis.sizes[2])
        layer = in_time.on_grid(layers, [np.array([day])])[..., 0]
        return in_space.on_grid(layer, [self.hull.east, self.hull.north])


def _bands(fit: SoluteFit, surface: Surface) -> pd.DataFrame:
    """Each well's median concentration through time, with intervals for the surface and for a new sample."""
    dates = pd.DataFrame({"date": dates_of(spread_days(surface.basis.low[-1], surface.basis.high[-1], _BAND_DATES))})
    rows = fit.samples[["well", "east", "north"]].drop_duplicates().merge(dates, how="cross")
    points = points_of(rows)
    logs = (surface.mean(points), *surface.interval(points, LEVEL), *surface.interval(points, LEVEL, new_sample=True))
    return rows[["well", "date"]].assign(**dict(zip(_COLUMNS["bands"][2:], concentration(np.array(logs)), strict=True)))


def concentration(logs: Floats) -> Floats:
    """The exponential, capped so that even a ballooning surface stays finite when it is summed."""
    return np.exp(logs.clip(-200, 200))


def _influence(fit: SoluteFit, surface: Surface) -> pd.DataFrame:
    """How far the map moves without each well: the root mean square and the greatest change in its logarithm."""
    counts = fit.samples["well"].value_counts()
    rows = []
    for well, change in surface.group_influence().items():
        shift = np.abs(fit.over_hull(change))
        typical, largest = concentration(np.array([np.sqrt((shift**2).mean()), shift.max()]))
        rows.append((well, counts[well], 100 * (typical - 1), largest))
    return pd.DataFrame(rows, columns=_COLUMNS["influence"]).sort_values("typical_change_%")


def _tables_of(fit: SoluteFit, surface: Surface, seed: int) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "bands", _bands(fit, surface)
    yield "curves", pd.DataFrame(surface.curve)
    if fit.hull:
        basis = surface.basis
        draws = surface.draws(DRAWS, np.random.default_rng(seed))
        axes = (basis.low, basis.high, basis.sizes, basis.degree, surface.largest_variance)
        yield "influence", _influence(fit, surface)
        yield "bases", pd.DataFrame(dict(zip(_COLUMNS["bases"], axes, strict=True)))
        yield "coefficients", pd.DataFrame({"value": np.vstack([surface.coefficients, draws]).ravel()})


def labelled(frames: Sequence[tuple[str, str, pd.DataFrame]], columns: Sequence[str]) -> pd.DataFrame:
    """The frames in one, each with its aquifer and solute. `columns` are for when there are none."""
    if not frames:
        return pd.DataFrame(columns=["aquifer", "solute", *columns])
    keyed = {(aquifer, solute): frame for aquifer, solute, frame in frames}
    return pd.concat(keyed, names=["aquifer", "solute"]).reset_index(level=[0, 1]).reset_index(drop=True)


def fit_tables(fits: Sequence[SoluteFit], seed: int) -> dict[str, pd.DataFrame]:
    """The table `fits`, with a row for each series, and those of `_COLUMNS`. `seed` is for the posterior draws."""
    found: dict[str, list[tuple[str, str, pd.DataFrame]]] = {name: [] for name in _COLUMNS}
    for fit in fits:
        if fit.surface is None:
            continue
        for name, frame in _tables_of(fit, fit.surface, seed):
            found[name].append((fit.aquifer, fit.solute, frame))
    summary = pd.DataFrame([fit.to_dict() for fit in fits])
    return {"fits": summary, **{name: labelled(frames, _COLUMNS[name]) for name, frames in found.items()}}


def fields_of(site: Site, tables: Mapping[str, pd.DataFrame]) -> dict[tuple[str, str], Field]:
    """The surfaces that `fit_tables` stored, by aquifer and solute, for those that have a map."""
    fields = {}
    for aquifer, solute, samples in site.by_series():
        axes = rows_of(tables["bases"], aquifer, solute)
        if axes.empty:
            continue
        low, high, sizes = (tuple(axes[name].tolist()) for name in ("low", "high", "size"))
        basis = TensorBasis(low, high, sizes, int(axes["degree"].iloc[0]))
        values = rows_of(tables["coefficients"], aquifer, solute)["value"].to_numpy()
        hull = hull_of(samples[["east", "north"]].to_numpy())
        assert hull
        fields[aquifer, solute] = Field(basis, values.reshape(-1, basis.size), hull)
    return fields
