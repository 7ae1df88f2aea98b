"""Measuring and fitting the dependence between the maxima of many sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, listing, require_choice, require_dense_size
from skewfield.extremes.joint import joint_exceedance
from skewfield.extremes.madogram import binned_coefficients, thinned, usable_pairs
from skewfield.extremes.margins import MARGINS, to_uniform
from skewfield.extremes.max_stable import MODELS, POWERED, MaxStable, parameter_names
from skewfield.extremes.pairwise import PairwiseFit, fit_pairwise
from skewfield.extremes.records import Maxima, TooFewRecords
from skewfield.extremes.simulation import simulate_max_stable
from skewfield.extremes.tail_check import tail_counts, tail_warnings
from skewfield.geostat.pairs import LagBins, diameter, lengths

MOST_SITES, MOST_TERMS, FEWEST_PAIRS = 4000, 5_000_000, 3
_BINS, _MISFIT = 15, 0.1


@dataclass(frozen=True)
class DependenceOptions:
    models: Sequence[str] = MODELS
    margins: str = "ranks"
    correlation: str = POWERED
    max_distance: float | None = None
    max_pairs: int = 4000
    min_shared: int = 10
    edges: Sequence[float] | None = None
    resamples: int = 100
    seed: int = 1

    def __post_init__(self) -> None:
        if isinstance(self.models, str) or not self.models:
            raise InputError(f"Give the models as a list, from {listing(MODELS)}.")
        for model in self.models:
            parameter_names(model, self.correlation)
        require_choice("margins", self.margins, MARGINS)
        if self.edges is not None:
            LagBins(self.edges)
        if self.max_pairs < FEWEST_PAIRS or self.min_shared < 2 or not (self.resamples == 0 or self.resamples >= 20):
            raise InputError("Give max_pairs of 3 or more, min_shared of 2 or more, and 0 or at least 20 resamples.")


def pairs_to_fit(maxima: Maxima, options: DependenceOptions) -> tuple[tuple[Ints, Ints], int]:
    """The pairs, and the number that they were thinned from."""
    require_dense_size("Pairing the maxima", len(maxima.ids), MOST_SITES, 6, "Study one region at a time.")
    reach = np.inf if options.max_distance is None else options.max_distance
    usable = usable_pairs(maxima.values, maxima.xy, reach, options.min_shared)
    if len(usable[0]) < FEWEST_PAIRS:
        raise TooFewRecords(
            f"Only {len(usable[0])} pairs of stations at different positions are near enough and share "
            f"{options.min_shared} replicates. Raise max_distance, lower min_shared, or give longer records."
        )
    pairs = thinned(usable, options.max_pairs)
    if len(pairs[0]) * len(maxima.values) > MOST_TERMS:
        raise InputError(
            f"{len(pairs[0]):,} pairs of {len(maxima.values):,} replicates are too many to fit. "
            f"Set max_pairs to {MOST_TERMS // len(maxima.values)} or less."
        )
    return pairs, len(usable[0])


def coefficient_curve(process: MaxStable, distances: Floats) -> Floats:
    """θ at each distance, averaged over directions."""
    turns = np.linspace(0, np.pi, 36, endpoint=False)
    lags = np.multiply.outer(distances, np.column_stack([np.sin(turns), np.cos(turns)]))
    return process.extremal_coefficient(lags).mean(axis=-1)


@dataclass(frozen=True, repr=False)
class ExtremesFit:
    """Made by `fit_extremes`. `fits` runs from the best model to the worst, and `binned` has a column for each."""

    maxima: Maxima
    options: DependenceOptions
    fits: dict[str, PairwiseFit]
    binned: pd.DataFrame
    tail: pd.DataFrame
    pairs: int
    usable_pairs: int
    reach: float

    @property
    def best(self) -> PairwiseFit:
        return next(iter(self.fits.values()))

    @property
    def converged(self) -> bool:
        return all(fit.converged for fit in self.fits.values())

    @property
    def warnings(self) -> list[str]:
        found = [f"The {name} fit did not converge." for name, fit in self.fits.items() if not fit.converged]
        found += [
            f"The {name} fit stopped at the limit of {listing(fit.at_limit)}, for which there is no standard error."
            for name, fit in self.fits.items()
            if fit.at_limit
        ]
        model, full = self.best.process.model, self.binned
        full = full[(full["pairs"] >= 30) & (full["distance"] <= self.reach)]
        if (misfit := (full["theta"] - full[model]).abs()).max() > _MISFIT:
            found.append(
                f"The {model} model misses the measured extremal coefficient by {misfit.max():.2f} at a distance of "
                f"{full['distance'][misfit.idxmax()]:.4g}. Treat its joint probabilities as rough."
            )
        return found + tail_warnings(self.tail)

    @property
    def models(self) -> pd.DataFrame:
        rows = [
            (name, fit.log_likelihood, fit.penalty, fit.clic, fit.clic - self.best.clic, fit.converged)
            for name, fit in self.fits.items()
        ]
        return pd.DataFrame(rows, columns=["model", "log_likelihood", "penalty", "clic", "above_best", "converged"])

    @property
    def parameters(self) -> pd.DataFrame:
        rows = [
            (model, name, value, *fit.spread(name))
            for model, fit in self.fits.items()
            for name, value in fit.process.parameters.items()
        ]
        return pd.DataFrame(rows, columns=["model", "parameter", "estimate", "se", "lower", "upper"])

    def joint(self, sites: Sequence[object], return_periods: Sequence[float] = (10, 100)) -> pd.DataFrame:
        """The chance that any, at least k, or all of `sites` pass their T-year levels together, by the best model."""
        at, best = self.maxima.chosen(sites), self.best
        values, xy = self.maxima.values[:, at], self.maxima.xy[at]
        return joint_exceedance(best.process, best.resampled, values, xy, return_periods, self.options.seed)

    def simulate(self, count: int, seed: int = 1) -> pd.DataFrame:
        """Unit Fréchet maxima from the best model, with a column a station."""
        return pd.DataFrame(simulate_max_stable(self.best.process, self.maxima.xy, count, seed), None, self.maxima.ids)

    def summary(self) -> str:
        replicates, sites = self.maxima.values.shape
        head = f"{sites} stations, {replicates} replicates, {self.pairs} pairs; distances in {self.maxima.units}"
        tables = [
            table.to_string(index=False, float_format="{:.3f}".format) for table in (self.models, self.parameters)
        ]
        label = ["Synthetic data"] * self.maxima.synthetic
        return "\n\n".join([*label, head, *tables, *self.warnings, *self.maxima.notes])


def fit_dependence(maxima: Maxima, options: DependenceOptions) -> ExtremesFit:
    (pairs, usable), values, xy = pairs_to_fit(maxima, options), maxima.values, maxima.xy
    how = {key: getattr(options, key) for key in ("margins", "correlation", "resamples", "seed")}
    fits = {model: fit_pairwise(values, xy, pairs, model, **how) for model in options.models}
    fits = dict(sorted(fits.items(), key=lambda item: item[1].clic if item[1].converged else np.inf))
    edges = diameter(xy) * np.linspace(0, 1, _BINS + 1) ** 1.5 if options.edges is None else options.edges
    binned = binned_coefficients(to_uniform(values, options.margins), xy, edges, options.min_shared)
    curves = {model: coefficient_curve(fit.process, binned["distance"].to_numpy()) for model, fit in fits.items()}
    reach = float(lengths(xy[pairs[0]] - xy[pairs[1]]).max())
    tail = tail_counts(next(iter(fits.values())).process, values, xy, pairs, options.seed)
    return ExtremesFit(maxima, options, fits, binned.assign(**curves), tail, len(pairs[0]), usable, reach)
