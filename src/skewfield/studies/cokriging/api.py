"""`skewfield.fit_cokriging`: a joint covariance for several variables, and each predicted with the others' help."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.arrays import Floats
from skewfield.errors import ConvergenceWarning, DataWarning, InputError, require_choice, require_level
from skewfield.fitted.summary import Text, text_table
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.pairs import LagBins, diameter
from skewfield.geostat.process import Process
from skewfield.io.readers import as_table
from skewfield.optimise import Optimum
from skewfield.studies.cokriging import cross_fit
from skewfield.studies.cokriging.coregionalisation import Coregionalisation
from skewfield.studies.cokriging.cross_covariance import CrossCovariance, variable_points
from skewfield.studies.cokriging.latent_dimension import LatentDimension
from skewfield.studies.cokriging.measurements import (
    Measurements,
    Variables,
    read_measurements,
    read_new_sites,
    require_values,
)

MODELS = {"latent": "latent dimension", "lmc": "coregionalisation"}


@dataclass(frozen=True)
class CokrigingOptions:
    model: str = "latent"
    estimator: str = "ml"
    structures: Sequence[str] = ("exponential",)
    max_distance: float | None = None
    lags: int = 12
    sectors: int = 8

    def __post_init__(self) -> None:
        require_choice("model", self.model, MODELS)
        require_choice("estimator", self.estimator, cross_fit.ESTIMATORS)
        if isinstance(self.structures, str) or not self.structures:
            raise InputError("Give the structures as a list of one or more, such as ['exponential'].")
        for family in self.structures:
            require_choice("structure", family, CORRELATIONS)
        if self.lags < 3 or self.sectors < 6:
            raise InputError("A fit by direction needs at least 3 lags and 6 sectors. Raise them.")

    def covariance(self, xy: Floats, variables: int) -> CrossCovariance:
        length = float(np.sqrt(xy.var(axis=0).sum()))
        if self.model == "latent":
            return LatentDimension(variables=variables, length=length)
        return Coregionalisation(variables=variables, length=length, structures=tuple(self.structures))

    def bins(self, xy: Floats) -> LagBins:
        reach = diameter(xy) / 3 if self.max_distance is None else self.max_distance
        return LagBins.even(reach, self.lags, self.sectors, directed=True)


@dataclass(frozen=True, eq=False, repr=False)
class CokrigingFit:
    """Made by `skewfield.fit_cokriging`. `theta` belongs to the standardised values."""

    data: Measurements
    options: CokrigingOptions
    theta: Floats
    converged: bool = True
    id: str | None = None

    @classmethod
    def of(cls, data: Measurements, options: CokrigingOptions, id: str | None = None) -> "CokrigingFit":
        blank = cls(data, options, np.empty(0), id=id)
        found = blank._estimate(blank._standard(blank._known.values))
        return replace(blank, theta=found.theta, converged=found.converged)

    def __repr__(self) -> str:
        return f"<skewfield.CokrigingFit {', '.join(self.names)}: {self.options.model}, n={len(self._xy)}>"

    @property
    def names(self) -> Sequence[str]:
        return self.data.variables.names

    @cached_property
    def _known(self) -> Measurements:
        return self.data.measured()

    @property
    def _xy(self) -> Floats:
        return self._known.sites.plane

    @cached_property
    def _scales(self) -> Floats:
        return np.nanstd(self._known.values, axis=0)

    @cached_property
    def _centres(self) -> Floats:
        return np.nanmean(self._known.values, axis=0)

    def _standard(self, values: Floats) -> Floats:
        return (values - self._centres) / self._scales

    @cached_property
    def covariance(self) -> CrossCovariance:
        return self.options.covariance(self._xy, len(self.names))

    def _estimate(self, values: Floats) -> Optimum:
        bins = self.options.bins(self._xy)
        return cross_fit.estimate(self.covariance, self._xy, values, bins, self.options.estimator)

    def _params(self, theta: Floats) -> pd.Series:
        rows = self.covariance.estimates(theta, self.names, self._scales)
        return pd.Series({row["parameter"]: row["estimate"] for row in rows})

    @property
    def params(self) -> pd.Series:
        return self._params(self.theta)

    @cached_property
    def llf(self) -> float:
        """The Gaussian log-likelihood of the values after any logarithm, whichever estimator was used."""
        data = cross_fit.observations(self._xy, self._standard(self._known.values))
        return cross_fit.loglik(self.theta, self.covariance, data)[0] - float(data.trend.sum(0) @ np.log(self._scales))

    @property
    def aic(self) -> float:
        return 2 * (len(self.theta) + len(self.names) - self.llf)

    @cached_property
    def empirical(self) -> cross_fit.Empirical:
        """Of the standardised values."""
        values = self._standard(self._known.values)
        return cross_fit.empirical_covariances(self._xy, values, self.options.bins(self._xy))

    @property
    def warnings(self) -> list[str]:
        label, found = f"The {MODELS[self.options.model]} fit to {', '.join(self.names)}", list(self.data.cautions)
        if not self.converged:
            found.append(f"{label} did not converge, so do not rely on it. Try fewer variables or structures.")
        if cross_fit.at_limits(self.theta, self.covariance.limits).any():
            found.append(f"{label} has a parameter at the limit of its search, so the data do not settle its ranges.")
        if self.options.model == "latent":
            for i, j in np.argwhere(np.triu(cross_fit.colocated_correlations(self.empirical) < -0.1)):
                found.append(
                    f"{self.names[i]} and {self.names[j]} are negatively correlated, which the latent dimension "
                    "cannot express. Put one of them in 'flip', or use coregionalisation."
                )
        return found

    def ranges(self, azimuths: Sequence[float] = tuple(range(0, 180, 15))) -> pd.DataFrame:
        """By variable and direction, the distances at which correlation without the nugget falls to 0.5 and 0.05."""
        directions = np.asarray(azimuths, dtype=float)
        half, practical = (self.covariance.reach(self.theta, directions, level).ravel() for level in (0.5, 0.05))
        places = pd.MultiIndex.from_product([list(self.names), directions.tolist()], names=["variable", "azimuth"])
        return places.to_frame(index=False).assign(half_distance=half, practical_range=practical)

    def bootstrap(self, replicates: int = 200, level: float = 0.95, seed: int = 0) -> pd.DataFrame:
        """Percentile intervals from fitting again, by the same estimator, to fields simulated from this fit.

        An azimuth's interval is that of its axis, so it spans at most 180° and may pass 0 or 360.
        """
        require_level(level)
        if replicates < 10:
            raise InputError(f"A bootstrap of {replicates} replicates gives no interval. Use 10 at the very least.")
        fields = cross_fit.simulated(self.covariance, self.theta, self._xy, self._known.values, seed)
        fits, params = [self._estimate(values) for values in islice(fields, replicates)], self.params
        draws = pd.DataFrame([self._params(each.theta) for each in fits if each.converged])
        draws = draws.reindex(columns=params.index)
        for name in params.index[params.index.str.startswith("azimuth")]:
            draws[name] = params[name] + (draws[name] - params[name] + 90) % 180 - 90
        lower, upper = draws.quantile((1 - level) / 2), draws.quantile((1 + level) / 2)
        frame = pd.DataFrame({"estimate": params, "lower": lower, "upper": upper, "failed": replicates - len(draws)})
        return frame.rename_axis("parameter")

    def at(self, new: Measurements, target: str, others: bool = True, level: float = 0.95) -> pd.DataFrame:
        """Ordinary cokriging at sites that are already read. `predict` has the details."""
        column, values = self.data.variables.number(target), new.values.copy()
        values[:, column if others else slice(None)] = np.nan
        both = self._known.plus(replace(new, values=values))
        return self._kriged(both, len(self._xy), target, level)

    def gaps(self, target: str, level: float = 0.95) -> pd.DataFrame:
        """The target at the fitted table's rows that lack it."""
        lacking = np.isnan(self.data.values[:, self.data.variables.number(target)])
        return self._kriged(self.data.take(~lacking).plus(self.data.take(lacking)), (~lacking).sum(), target, level)

    def _kriged(self, both: Measurements, first: int, target: str, level: float) -> pd.DataFrame:
        """At the sites from `first` on, given every value in `both`."""
        require_level(level)
        variables, xy, wanted = self.data.variables, both.sites.plane, np.arange(first, len(both.rows))
        require_values(int((~np.isnan(both.values)).any(axis=1).sum()), len(self.names))
        process = Process(self.covariance, self.theta, cross_fit.observations(xy, self._standard(both.values)))
        column = variables.number(target)
        which = np.full(len(wanted), column)
        found = process.predict(np.eye(len(self.names))[which], variable_points(xy, which, wanted))
        mean = variables.sign(target) * (self._centres[column] + self._scales[column] * found.mean)
        sd = self._scales[column] * np.sqrt(found.variance)
        margin = ndtri((1 + level) / 2) * sd
        columns = {"predicted": mean, "lower": mean - margin, "upper": mean + margin, "median": mean, "sd": sd}
        if target in variables.log:
            columns |= {f"{target}_{end}": np.exp(columns[end]) for end in ("median", "lower", "upper")}
        return pd.DataFrame({"id": both.sites.ids[wanted], **columns}, index=both.rows[wanted])

    def predict(self, new_sites: Any, target: str, others: bool = True, level: float = 0.95) -> pd.DataFrame:
        """Ordinary cokriging of a new observation of `target`, with the covariance taken as known.

        With `others`, whatever the table holds of the other variables is used, at all of its sites. Its values of
        the target are never used.
        """
        table = as_table(new_sites)
        new = read_new_sites(table, self.data, self.id)
        for note in (*new.cautions, *(note for note in new.notes if note not in self.data.notes)):
            warnings.warn(note, DataWarning, stacklevel=2)
        return self.at(new, target, others, level).reindex(range(len(table))).set_axis(table.frame.index)

    def summary(self) -> Text:
        head = f"Cross-covariance of {', '.join(map(self.data.variables.label, self.names))}: "
        head += f"{MODELS[self.options.model]}, by {self.options.estimator.upper()}"
        head += f"\n{len(self._xy)} sites; lengths are in {self.data.sites.units}; azimuths run clockwise from north"
        rows = self.covariance.estimates(self.theta, self.names, self._scales)
        notes = [f"Note: {note}" for note in (*self.warnings, *self.data.notes)]
        return Text("\n\n".join([head, text_table(rows), f"log-likelihood {self.llf:.4f}, AIC {self.aic:.2f}", *notes]))


def fit_cokriging(
    data: Any,
    variables: Sequence[str],
    *,
    log: Sequence[str] = (),
    flip: Sequence[str] = (),
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    model: str = "latent",
    estimator: str = "ml",
    structures: Sequence[str] = ("exponential",),
    max_distance: float | None = None,
    lags: int = 12,
    sectors: int = 8,
) -> CokrigingFit:
    """Fit one direction-dependent covariance to several variables, which may be missing at any sites.

    Args:
        data: a DataFrame, or the path of a table.
        log: variables to model as logarithms.
        flip: variables whose sign is changed for the fit, since the latent dimension has only positive correlations.
        model: "latent" for the latent dimension, or "lmc" for the linear model of coregionalisation.
        estimator: "wls" for weighted least squares, or "ml" for Gaussian maximum likelihood from there.
        structures: the correlation families that "lmc" sums.
        max_distance: of the lag bins; by default a third of the greatest distance.
        lags: steps of distance in each of the `sectors` of the full circle.
    """
    options = CokrigingOptions(model, estimator, structures, max_distance, lags, sectors)
    table = as_table(data)
    measurements = read_measurements(table, Variables(variables, log, flip), coords, crs, id)
    measurements.require_fit(table.source)
    fit = CokrigingFit.of(measurements, options, id)
    for text in fit.warnings:
        warnings.warn(text, DataWarning if fit.converged else ConvergenceWarning, stacklevel=2)
    return fit
