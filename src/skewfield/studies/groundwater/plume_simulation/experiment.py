"""A simulated plume, after Molinari (2014): which smoothing criterion, and which fit of non-detects, maps it best."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError
from skewfield.splines.surface import Surface, SurfaceOptions, fit_criteria, fit_surface
from skewfield.studies.groundwater.transport import Plume, gaussian_spill, solve_transport

SIZE, CELLS, DIFFUSION = (1.75, 1.0), 100, 0.002
SIGNAL_TO_NOISE, WITHIN_WELL = 10, 0.05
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
_SCORING_CELLS, _CLUSTERED_SHARE = (40, 24, 12), 20 / 29
_LAYOUT_STREAM, _SAMPLE_STREAM = 0, 1


@cache
def true_plume() -> Plume:
    """Molinari gives no coefficients or starting plume, so these are a stand-in."""
    east, north = np.linspace(0, SIZE[0], CELLS), np.linspace(0, SIZE[1], CELLS)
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
    """`y` is the log value of each sample, or its log limit where it is `censored`."""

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
    axes = [low + (high - low) * (np.arange(cells) + 0.5) / cells for low, high, cells in ends]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    inside: Floats = grid[Delaunay(wells).find_simplex(grid[:, :, 0, :2]) >= 0].reshape(-1, 3)
    return inside


@dataclass(frozen=True)
class PlumeExperiment:
    """The surface is log(background + c). With `limits` the treatments of non-detects compete; else the criteria."""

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
        """A layout does not depend on n, so designs that differ only in n share their wells."""
        rng = np.random.default_rng([self.seed, _LAYOUT_STREAM, layout])
        near = round(self.wells * _CLUSTERED_SHARE) if self.placing == "clustered" else 0
        clustered = rng.normal((0.6, 0.5), (0.15, 0.1), (near, 2)).clip(0, SIZE)
        return np.vstack([clustered, rng.uniform(0, SIZE, (self.wells - near, 2))])

    def draw(self, replicate: int) -> Replicate:
        wells, plume = self.positions(self.layout_of(replicate)), true_plume()
        rng = np.random.default_rng([self.seed, _SAMPLE_STREAM, self.n, replicate])
        well = np.arange(self.n) % self.wells
        points = np.column_stack([wells[well], rng.uniform(size=self.n)])
        grid = hull_grid(points, wells)
        sampled, mapped = plume.at(points), plume.at(grid)
        deviation = np.log1p(sampled).std() / SIGNAL_TO_NOISE
        shared = np.sqrt(WITHIN_WELL) * rng.standard_normal(self.wells)[well]
        noise, again = deviation * (shared + np.sqrt(1 - WITHIN_WELL) * rng.standard_normal((2, self.n)))
        elsewhere = deviation * rng.standard_normal(len(grid))
        truths = {
            place: Truth(where, np.log(self.background + values), self._measured(values, errors))
            for place, where, values, errors in (("hull", grid, mapped, elsewhere), ("wells", points, sampled, again))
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
                fit = fit_surface(
                    data.points, data.y, data.censored, data.well, replace(options, non_detects=treatment)
                )
                if fit.converged:
                    scores = {
                        f"{name}_{place}": value
                        for place, truth in data.truths.items()
                        for name, value in censored_scores(fit, truth, np.log(min(self.limits))).items()
                    }
                    yield (
                        treatment,
                        scores | {"log10_lambda": np.log10(fit.smoothing), "censored": _mean(data.censored)},
                    )

    def run(self, replicates: Iterable[int]) -> pd.DataFrame:
        """A row for each replicate, method and score. A failed fit has no scores."""
        compare, methods, names = (
            (self._treatments, TREATMENTS, _TREATMENT_SCORES)
            if self.limits
            else (self._criteria, CRITERIA, _CRITERION_SCORES)
        )
        rows: list[tuple[Any, ...]] = []
        for replicate in replicates:
            scores = dict(compare(self.draw(replicate), replace(self.options, seed=replicate)))
            found = [(method, name, scores.get(method, {}).get(name, np.nan)) for method in methods for name in names]
            rows += [(replicate, self.layout_of(replicate), *row, row[0] not in scores) for row in found]
        return pd.DataFrame(rows, columns=["replicate", "layout", "method", "parameter", "estimate", "failed"])


def _mean(values: Floats | Mask) -> float:
    return float(values.mean()) if len(values) else np.nan


def censored_scores(fit: Surface, truth: Truth, log_limit: float) -> dict[str, float]:
    """Errors of the log surface, split by whether the truth is below the limit, and coverage of 95% intervals."""
    error, below = fit.mean(truth.points) - truth.surface, truth.surface < log_limit
    scores = {"mse": error**2, "mse_below": error[below] ** 2, "mse_above": error[~below] ** 2}
    scores |= {"bias_below": error[below], "below": below.astype(float)}
    for name, target in (("credible", truth.surface), ("prediction", truth.fresh)):
        low, high = fit.interval(truth.points, 0.95, new_sample=name == "prediction")
        scores[name] = ((low <= target) & (target <= high)).astype(float)
    return {name: _mean(values) for name, values in scores.items()}
