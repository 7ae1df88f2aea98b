"""Measuring and fitting the dependence between the maxima of many sites.

For two sites, P(both are below their p-quantiles) = p^θ. This extremal coefficient θ runs from 1, for identical
maxima, to 2, for independent ones. It is measured in `madogram`, and modelled by the processes of `max_stable`.
"""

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
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.geostat.pairs import LagBins, diameter, lengths

MOST_SITES = 4000
MOST_TERMS = 5_000_000
FEWEST_PAIRS = 3
_BINS = 15
# A model is remarked on if it misses a bin's extremal coefficient by more than this.
_MISFIT = 0.1
_SYNTHETIC = "The models are fitted to synthetic data and say nothing of real sites."


@dataclass(frozen=True)
class DependenceOptions:
    """The options of `fit_extremes`, which says what each means. They are checked as soon as they are given."""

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
    """The pairs of sites to fit, and the number of usable pairs that they were thinned from."""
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
    angles = np.linspace(0, np.pi, 36, endpoint=False)
    lags = np.multiply.outer(distances, np.column_stack([np.sin(angles), np.cos(angles)]))
    return process.extremal_coefficient(lags).mean(axis=-1)


@dataclass(frozen=True, repr=False)
class ExtremesFit(Fitted):
    """Max-stable models of the maxima at several sites, ranked by their fit. `fit_extremes` makes one.

    Attributes:
        maxima: the data as they were used.
        options: the settings of the fit.
        fits: each model's fit by its name, from the best to the worst.
        binned: the measured extremal coefficient by distance, with a column for each model's.
        tail: how often pairs passed rare levels together, and how often the best model expects it.
        pairs: the number of pairs that were fitted.
        usable_pairs: the number that they were thinned from.
        reach: the distance between the furthest pair that was fitted.

    Examples:
        >>> import skewfield
        >>> maxima = skewfield.example_data("extremes")
        >>> stations = skewfield.example_data("extremes", "stations")
        >>> fit = skewfield.fit_extremes(maxima, stations, models=["brown-resnick"], resamples=0)
        >>> fit.params.index.tolist()
        ['rho', 'alpha']
        >>> fit.simulate(100).shape
        (100, 25)
    """

    maxima: Maxima
    options: DependenceOptions
    fits: dict[str, PairwiseFit]
    binned: pd.DataFrame
    tail: pd.DataFrame
    pairs: int
    usable_pairs: int
    reach: float

    _PLOT = "skewfield.report.figures.extremes:fitted_coefficients"

    @property
    def best(self) -> PairwiseFit:
        """The fit with the lowest composite likelihood information criterion."""
        return next(iter(self.fits.values()))

    @property
    def params(self) -> pd.Series:
        """The parameters of the best model."""
        return pd.Series(self.best.process.parameters, dtype=float)

    @property
    def converged(self) -> bool:
        return all(fit.converged for fit in self.fits.values())

    @property
    def warnings(self) -> list[str]:
        return [*self.cautions, _SYNTHETIC] if self.maxima.synthetic else self.cautions

    @property
    def cautions(self) -> list[str]:
        """The warnings that are about the fits, and not about the data."""
        found = [f"The {name} fit did not converge." for name, fit in self.fits.items() if not fit.converged]
        found += [
            f"The {name} fit stopped at the limit of {listing(fit.at_limit)}, for which there is no standard error."
            for name, fit in self.fits.items()
            if fit.at_limit
        ]
        model = self.best.process.model
        full = self.binned[(self.binned["pairs"] >= 30) & (self.binned["distance"] <= self.reach)]
        misfit = (full["theta"] - full[model]).abs()
        if misfit.max() > _MISFIT:
            found.append(
                f"The {model} model misses the measured extremal coefficient by {misfit.max():.2f} at a distance of "
                f"{full['distance'][misfit.idxmax()]:.4g}. Treat its joint probabilities as rough."
            )
        return found + tail_warnings(self.tail)

    @property
    def models(self) -> pd.DataFrame:
        """A row a model, with its pairwise log-likelihood and its information criterion."""
        rows = [
            (name, fit.log_likelihood, fit.penalty, fit.clic, fit.clic - self.best.clic, fit.converged)
            for name, fit in self.fits.items()
        ]
        return pd.DataFrame(rows, columns=["model", "log_likelihood", "penalty", "clic", "above_best", "converged"])

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each model and parameter, with its standard error and 95% interval."""
        rows = [
            (model, name, value, *fit.spread(name))
            for model, fit in self.fits.items()
            for name, value in fit.process.parameters.items()
        ]
        return pd.DataFrame(rows, columns=["model", "parameter", "estimate", "se", "lower", "upper"])

    @property
    def curves(self) -> pd.DataFrame:
        """Each model's extremal coefficient against distance, at points that are closest where it rises fastest."""
        distances = np.linspace(0, 1, 200) ** 2 * self.binned["to"].max()
        curves = {model: coefficient_curve(fit.process, distances) for model, fit in self.fits.items()}
        return pd.DataFrame({"distance": distances, **curves})

    def joint(self, sites: Sequence[object], return_periods: Sequence[float] = (10, 100)) -> pd.DataFrame:
        """The chance that any, at least k, or all of some sites pass their T-year levels together, by the best model.

        Args:
            sites: the ids of from 2 to 12 stations.
            return_periods: each T, in replicates.

        Returns:
            A row for each return period and event: its `probability` with a 95% interval, its chance if the sites
            were `independent`, and the `expected` and `observed` counts in the record.
        """
        at = self.maxima.chosen(sites)
        values = self.maxima.values[:, at]
        xy = self.maxima.xy[at]
        return joint_exceedance(self.best.process, self.best.resampled, values, xy, return_periods, self.options.seed)

    def simulate(self, count: int, seed: int = 1) -> pd.DataFrame:
        """Simulate the best model at the stations.

        Args:
            count: the number of replicates.
            seed: the same seed gives the same maxima.

        Returns:
            Unit Fréchet maxima, with a row a replicate and a column a station.
        """
        drawn = simulate_max_stable(self.best.process, self.maxima.xy, count, seed)
        return pd.DataFrame(drawn, columns=self.maxima.ids)

    def _describe(self) -> Summary:
        replicates, sites = self.maxima.values.shape
        summary = Summary(
            "Max-stable models by pairwise likelihood",
            f"{sites} stations, {replicates} replicates, {self.pairs} pairs; distances in {self.maxima.units}",
        )
        summary.table("models", self.models)
        summary.table("parameters", self.parameters)
        summary.text(*self.maxima.notes)
        return summary


def fit_dependence(maxima: Maxima, options: DependenceOptions) -> ExtremesFit:
    """Fit and rank the models, measure θ by distance, and check the best model's tail."""
    pairs, usable = pairs_to_fit(maxima, options)
    values = maxima.values
    xy = maxima.xy
    how = {key: getattr(options, key) for key in ("margins", "correlation", "resamples", "seed")}
    fits = {model: fit_pairwise(values, xy, pairs, model, **how) for model in options.models}
    fits = dict(sorted(fits.items(), key=lambda item: item[1].clic if item[1].converged else np.inf))
    edges = diameter(xy) * np.linspace(0, 1, _BINS + 1) ** 1.5 if options.edges is None else options.edges
    binned = binned_coefficients(to_uniform(values, options.margins), xy, edges, options.min_shared)
    curves = {model: coefficient_curve(fit.process, binned["distance"].to_numpy()) for model, fit in fits.items()}
    reach = float(lengths(xy[pairs[0]] - xy[pairs[1]]).max())
    tail = tail_counts(next(iter(fits.values())).process, values, xy, pairs, options.seed)
    return ExtremesFit(maxima, options, fits, binned.assign(**curves), tail, len(pairs[0]), usable, reach)
