"""A simulated plume, after Molinari (2014): which smoothing criterion, and which fit of non-detects, maps it best.

The concentration c solves the equation of `transport.py`, and the true surface is log(background + c). Noise multiplies
a sample. Its logarithm is normal, with a tenth of the standard deviation of log(1 + c) at the samples, and a
correlation of 0.05 within a well. A fit is scored by the mean squared error of its log surface.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError
from skewfield.geostat.hull import cell_centres, inside_hull
from skewfield.splines.surface import Surface, SurfaceOptions, fit_criteria, fit_surface
from skewfield.studies.groundwater.transport import Plume, gaussian_spill, solve_transport

SIZE = (1.75, 1.0)
CELLS = 100
DIFFUSION = 0.002
SIGNAL_TO_NOISE = 10
WITHIN_WELL = 0.05
CRITERIA = ("aicc", "gcv", "cv-sample", "map", "average", "bic", "cv-well")
TREATMENTS = ("laplace", "half-limit", "laplace-published")
# Where a fit is scored: on a grid over the wells' hull, or at the places and times of the samples.
PLACES = ("hull", "wells")
_CRITERION_SCORES = ("mse_hull", "mse_wells", "log10_lambda")
_CENSORED_SCORES = ("mse", "mse_below", "mse_above", "bias_below", "credible", "prediction", "below")
_TREATMENT_SCORES = (
    *(f"{score}_{place}" for place in PLACES for score in _CENSORED_SCORES),
    "log10_lambda",
    "censored",
)
_SCORING_CELLS = (40, 24, 12)
_CLUSTERED_SHARE = 20 / 29
_LAYOUT_STREAM = 0
_SAMPLE_STREAM = 1


@cache
def true_plume() -> Plume:
    """The plume that is sampled. Molinari gives no coefficients or starting plume, so these are a stand-in."""
    east = np.linspace(0, SIZE[0], CELLS)
    north = np.linspace(0, SIZE[1], CELLS)
    velocity = (0.6, 0.15 * np.cos(2 * np.pi * east[:, None] / SIZE[0]))
    start = gaussian_spill(east, north, (0.45, 0.5), 0.06, 1e4)
    return solve_transport((east, north, np.linspace(0, 1, CELLS)), start, velocity, DIFFUSION)


@dataclass(frozen=True, eq=False)
class Truth:
    """The log surface at some points, and a measurement at each that no fit has seen."""

    points: Floats
    surface: Floats
    fresh: Floats


@dataclass(frozen=True, eq=False)
class Replicate:
    """One simulated data set. `y` is the log value of each sample, or its log limit where it is `censored`."""

    well: Ints
    y: Floats
    censored: Mask
    truths: dict[str, Truth]

    @property
    def points(self) -> Floats:
        return self.truths["wells"].points


def hull_grid(points: Floats, wells: Floats) -> Floats:
    """The centres of those cells of the samples' box that lie within the wells' convex hull."""
    ends = zip(points.min(axis=0), points.max(axis=0), _SCORING_CELLS, strict=True)
    axes = [cell_centres(low, high - low, cells) for low, high, cells in ends]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    inside: Floats = grid[inside_hull(wells, axes[0], axes[1])].reshape(-1, 3)
    return inside


@dataclass(frozen=True)
class PlumeExperiment:
    """One design of the simulation. With `limits` the treatments of non-detects compete, and otherwise the criteria.

    Args:
        n: the number of samples, shared evenly among the wells at uniform times.
        wells: how many there are.
        placing: clustered, with 20 wells in 29 near the source, or uniform.
        layouts: numbered random sets of wells, which the replicates take in turn.
        options: of the surfaces that are fitted.
        limits: detection limits, of which each sample draws one.
        background: the concentration in clean water, which floors the plume's vanishing tails.
        seed: for the layouts and the samples.

    Examples:
        >>> scores = PlumeExperiment(n=60, options=SurfaceOptions(sizes=(5, 4, 3))).run([1])
        >>> scores["parameter"].unique().tolist()
        ['mse_hull', 'mse_wells', 'log10_lambda']
    """

    n: int
    wells: int = 29
    placing: str = "clustered"
    layouts: Sequence[int] = (1,)
    options: SurfaceOptions = SurfaceOptions()  # noqa: RUF009
    limits: Sequence[float] = ()
    background: float = 1.0
    seed: int = 1

    def __post_init__(self) -> None:
        if self.n < self.wells:
            raise InputError(f"{self.n} samples cannot visit {self.wells} wells. Raise 'n' or lower 'wells'.")

    def layout_of(self, replicate: int) -> int:
        return self.layouts[(replicate - 1) % len(self.layouts)]

    def positions(self, layout: int) -> Floats:
        """The wells of a layout. They do not depend on n, so designs that differ only in n share them."""
        rng = np.random.default_rng([self.seed, _LAYOUT_STREAM, layout])
        near = round(self.wells * _CLUSTERED_SHARE) if self.placing == "clustered" else 0
        clustered = rng.normal((0.6, 0.5), (0.15, 0.1), (near, 2)).clip(0, SIZE)
        return np.vstack([clustered, rng.uniform(0, SIZE, (self.wells - near, 2))])

    def draw(self, replicate: int) -> Replicate:
        """Simulate one data set.

        Args:
            replicate: its number, from 1, which settles its wells and its noise.

        Returns:
            The samples, and the truth over the hull and at the wells.
        """
        wells = self.positions(self.layout_of(replicate))
        plume = true_plume()
        rng = np.random.default_rng([self.seed, _SAMPLE_STREAM, self.n, replicate])
        well = np.arange(self.n) % self.wells
        points = np.column_stack([wells[well], rng.uniform(size=self.n)])
        grid = hull_grid(points, wells)
        sampled = plume.at(points)
        mapped = plume.at(grid)
        deviation = np.log1p(sampled).std() / SIGNAL_TO_NOISE
        shared = np.sqrt(WITHIN_WELL) * rng.standard_normal(self.wells)[well]
        noise, again = deviation * (shared + np.sqrt(1 - WITHIN_WELL) * rng.standard_normal((2, self.n)))
        elsewhere = deviation * rng.standard_normal(len(grid))
        truths = {
            "hull": Truth(grid, np.log(self.background + mapped), self._measured(mapped, elsewhere)),
            "wells": Truth(points, np.log(self.background + sampled), self._measured(sampled, again)),
        }
        y = self._measured(sampled, noise)
        limits = rng.choice(np.log(self.limits), self.n) if self.limits else np.full(self.n, -np.inf)
        return Replicate(well, np.maximum(y, limits), y < limits, truths)

    def _measured(self, values: Floats, noise: Floats) -> Floats:
        """The criteria's design keeps noise off the background; a laboratory with limits measures the sum."""
        if self.limits:
            return np.log(self.background + values) + noise
        return np.log(self.background + values * np.exp(noise))

    def _criteria(self, data: Replicate, options: SurfaceOptions) -> Iterator[tuple[str, dict[str, float]]]:
        with suppress(InputError, np.linalg.LinAlgError):
            for criterion, fit in fit_criteria(data.points, data.y, data.well, options, CRITERIA).items():
                errors = {place: fit.mean(truth.points) - truth.surface for place, truth in data.truths.items()}
                scores = {f"mse_{place}": _mean(error**2) for place, error in errors.items()}
                yield criterion, scores | {"log10_lambda": np.log10(fit.smoothing)}

    def _treatments(self, data: Replicate, options: SurfaceOptions) -> Iterator[tuple[str, dict[str, float]]]:
        for treatment in TREATMENTS:
            with suppress(InputError, np.linalg.LinAlgError):
                chosen = replace(options, non_detects=treatment)
                fit = fit_surface(data.points, data.y, data.censored, data.well, chosen)
                if not fit.converged:
                    continue
                scores = {"log10_lambda": np.log10(fit.smoothing), "censored": _mean(data.censored)}
                for place, truth in data.truths.items():
                    for name, value in censored_scores(fit, truth, np.log(min(self.limits))).items():
                        scores[f"{name}_{place}"] = value
                yield treatment, scores

    def run(self, replicates: Iterable[int]) -> pd.DataFrame:
        """Simulate, fit and score.

        Args:
            replicates: their numbers, from 1. Each gives the same rows whichever others are run with it.

        Returns:
            A row for each replicate, method and score. A fit that `failed` has NaN as its `estimate`.
        """
        compare = self._treatments if self.limits else self._criteria
        methods = TREATMENTS if self.limits else CRITERIA
        names = _TREATMENT_SCORES if self.limits else _CRITERION_SCORES
        rows: list[tuple[Any, ...]] = []
        for replicate in replicates:
            scores = dict(compare(self.draw(replicate), replace(self.options, seed=replicate)))
            for method in methods:
                failed = method not in scores
                for name in names:
                    estimate = np.nan if failed else scores[method][name]
                    rows.append((replicate, self.layout_of(replicate), method, name, estimate, failed))
        return pd.DataFrame(rows, columns=["replicate", "layout", "method", "parameter", "estimate", "failed"])


def _mean(values: Floats | Mask) -> float:
    return float(values.mean()) if len(values) else np.nan


def censored_scores(fit: Surface, truth: Truth, log_limit: float) -> dict[str, float]:
    """Errors of the log surface, split by whether the truth is below the limit, and coverage of 95% intervals."""
    error = fit.mean(truth.points) - truth.surface
    below = truth.surface < log_limit
    scores = {"mse": error**2, "mse_below": error[below] ** 2, "mse_above": error[~below] ** 2}
    scores |= {"bias_below": error[below], "below": below.astype(float)}
    for name, target in (("credible", truth.surface), ("prediction", truth.fresh)):
        low, high = fit.interval(truth.points, 0.95, new_sample=name == "prediction")
        scores[name] = ((low <= target) & (target <= high)).astype(float)
    return {name: _mean(values) for name, values in scores.items()}
