"""`skewfield.fit_cokriging`: a joint covariance for several variables, and each predicted with the others' help."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import ConvergenceWarning, DataWarning, InputError, require_choice, require_level
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.geostat.api import normal_intervals
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.pairs import LagBins, diameter
from skewfield.geostat.process import Process
from skewfield.io.readers import as_table
from skewfield.optimise import Optimum
from skewfield.regression.sample import SYNTHETIC_NOTE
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
    """The model and how it is fitted. `skewfield.fit_cokriging` says what each option means."""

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
        """The model for some sites. Its unit of length is their root mean square distance from their centre."""
        length = float(np.sqrt(xy.var(axis=0).sum()))
        if self.model == "latent":
            return LatentDimension(variables=variables, length=length)
        return Coregionalisation(variables=variables, length=length, structures=tuple(self.structures))

    def bins(self, xy: Floats) -> LagBins:
        """The bins of lag. They span 360°, since a cross-covariance differs between h and −h."""
        reach = diameter(xy) / 3 if self.max_distance is None else self.max_distance
        return LagBins.even(reach, self.lags, self.sectors, directed=True)


@dataclass(frozen=True, eq=False, repr=False)
class CokrigingFit(Fitted):
    """A joint covariance of several variables, fitted by `skewfield.fit_cokriging`.

    `plot()` maps the prediction of the first variable, and its standard deviation.

    Attributes:
        data: the sites and their values.
        options: the model and how it was fitted.
        theta: its parameters as they were searched, for the standardised values. `params` has them in the data's units.
        converged: whether the search reached a maximum.
        id: the column that names the sites.

    Examples:
        >>> import skewfield
        >>> soil = skewfield.example_data("cokriging")
        >>> metals = ["cadmium", "zinc"]
        >>> fit = skewfield.fit_cokriging(soil[:60], metals, log=metals, coords=("east", "north"), estimator="wls")
        >>> fit.predict(soil[60:63], "cadmium")[["cadmium_median", "cadmium_lower", "cadmium_upper"]].shape
        (3, 3)
    """

    data: Measurements
    options: CokrigingOptions
    theta: Floats
    converged: bool = True
    id: str | None = None

    _PLOT = "skewfield.studies.cokriging.page:fit_figure"

    @classmethod
    def of(cls, data: Measurements, options: CokrigingOptions, id: str | None = None) -> "CokrigingFit":
        """Fit measurements that are already read.

        Args:
            data: the sites and their values.
            options: the model and how to fit it.
            id: the column that names the sites in tables of new ones.

        Returns:
            The fit.
        """
        unfitted = cls(data, options, np.empty(0), id=id)
        found = unfitted._estimate(unfitted._standardised(unfitted._known.values))
        return replace(unfitted, theta=found.theta, converged=found.converged)

    @property
    def names(self) -> Sequence[str]:
        """The variables."""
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

    def _standardised(self, values: Floats) -> Floats:
        return (values - self._centres) / self._scales

    @cached_property
    def covariance(self) -> CrossCovariance:
        """The model, of which `theta` holds the parameters."""
        return self.options.covariance(self._xy, len(self.names))

    def _estimate(self, values: Floats) -> Optimum:
        bins = self.options.bins(self._xy)
        return cross_fit.estimate(self.covariance, self._xy, values, bins, self.options.estimator)

    def _params(self, theta: Floats) -> pd.Series:
        return pd.Series(self.covariance.estimates(theta, self.names, self._scales), dtype=float)

    @property
    def params(self) -> pd.Series:
        """The covariance's parameters, in the units of the coordinates and of the values after any logarithm."""
        return self._params(self.theta)

    @cached_property
    def llf(self) -> float:
        """The Gaussian log-likelihood of the values after any logarithm, whichever estimator was used."""
        data = cross_fit.observations(self._xy, self._standardised(self._known.values))
        log_jacobian = float(data.trend.sum(0) @ np.log(self._scales))  # of the standardisation
        return cross_fit.loglik(self.theta, self.covariance, data)[0] - log_jacobian

    @property
    def aic(self) -> float:
        """Akaike's criterion, which counts each variable's mean as a parameter."""
        return 2 * (len(self.theta) + len(self.names) - self.llf)

    @cached_property
    def empirical(self) -> cross_fit.Empirical:
        """The empirical cross-covariances of the standardised values."""
        values = self._standardised(self._known.values)
        return cross_fit.empirical_covariances(self._xy, values, self.options.bins(self._xy))

    @property
    def warnings(self) -> list[str]:
        """The `cautions`, what was assumed in reading, and whether the data are synthetic."""
        found = [*self.cautions, *self.data.notes]
        return [*found, SYNTHETIC_NOTE] if self.data.synthetic else found

    @property
    def cautions(self) -> list[str]:
        """The rows that were left out, and why the fit may not be relied on."""
        label = f"The {MODELS[self.options.model]} fit to {', '.join(self.names)}"
        found = list(self.data.cautions)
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
        """Find how far each variable's correlation reaches in each direction, without the nugget.

        Args:
            azimuths: in degrees clockwise from north.

        Returns:
            A row for each `variable` and `azimuth`. The correlation is 0.5 at `half_distance`, and 0.05 at
            `practical_range`.
        """
        directions = np.asarray(azimuths, dtype=float)
        half, practical = (self.covariance.distance_at(self.theta, directions, level).ravel() for level in (0.5, 0.05))
        places = pd.MultiIndex.from_product([list(self.names), directions.tolist()], names=["variable", "azimuth"])
        return places.to_frame(index=False).assign(half_distance=half, practical_range=practical)

    def bootstrap(self, replicates: int = 200, level: float = 0.95, seed: int = 0) -> pd.DataFrame:
        """Find percentile intervals by fitting again, with the same estimator, to fields simulated from this fit.

        Args:
            replicates: how many. Each is a whole fit.
            level: of the intervals.
            seed: of the fields.

        Returns:
            A row a parameter, with `estimate`, `lower`, `upper`, and the number of fits that `failed`. An azimuth's
            interval is that of its axis, so it spans at most 180° and may pass 0 or 360.
        """
        require_level(level)
        if replicates < 10:
            raise InputError(f"A bootstrap of {replicates} replicates gives no interval. Use 10 at the very least.")
        fields = cross_fit.simulated(self.covariance, self.theta, self._xy, self._known.values, seed)
        fits = [self._estimate(values) for values in islice(fields, replicates)]
        params = self.params
        draws = pd.DataFrame([self._params(each.theta) for each in fits if each.converged])
        draws = draws.reindex(columns=params.index)
        for name in params.index[params.index.str.startswith("azimuth")]:
            draws[name] = params[name] + (draws[name] - params[name] + 90) % 180 - 90
        lower = draws.quantile((1 - level) / 2)
        upper = draws.quantile((1 + level) / 2)
        frame = pd.DataFrame({"estimate": params, "lower": lower, "upper": upper, "failed": replicates - len(draws)})
        return frame.rename_axis("parameter")

    def at(self, new: Measurements, target: str, others: bool = True, level: float = 0.95) -> pd.DataFrame:
        """Cokrige at sites that are already read.

        Args:
            new: those sites, with whatever is known there.
            target: the variable to predict.
            others: whether to use their values of the other variables.
            level: of the intervals.

        Returns:
            The columns of `predict`.
        """
        values = new.values.copy() if others else np.full_like(new.values, np.nan)
        values[:, self.data.variables.number(target)] = np.nan
        both = self._known.plus(replace(new, values=values))
        return self._kriged(both, len(self._xy), target, level)

    def gaps(self, target: str, level: float = 0.95) -> pd.DataFrame:
        """Predict a variable at the fitted table's rows that lack it.

        Args:
            target: the variable.
            level: of the intervals.

        Returns:
            The columns of `predict`.
        """
        lacking = np.isnan(self.data.values[:, self.data.variables.number(target)])
        return self._kriged(self.data.take(~lacking).plus(self.data.take(lacking)), (~lacking).sum(), target, level)

    def _kriged(self, both: Measurements, first: int, target: str, level: float) -> pd.DataFrame:
        """At the sites from `first` on, given every value in `both`."""
        require_level(level)
        variables = self.data.variables
        xy = both.sites.plane
        wanted = np.arange(first, len(both.rows))
        require_values(int((~np.isnan(both.values)).any(axis=1).sum()), len(self.names))
        process = Process(self.covariance, self.theta, cross_fit.observations(xy, self._standardised(both.values)))
        column = variables.number(target)
        which = np.full(len(wanted), column)
        found = process.predict(np.eye(len(self.names))[which], variable_points(xy, which, wanted))
        mean = variables.sign(target) * (self._centres[column] + self._scales[column] * found.mean)
        sd = self._scales[column] * np.sqrt(found.variance)
        columns = normal_intervals(mean, sd, level)
        if target in variables.log:
            columns |= {f"{target}_{end}": np.exp(columns[end]) for end in ("median", "lower", "upper")}
        return pd.DataFrame({"id": both.sites.ids[wanted], **columns}, index=both.rows[wanted])

    def predict(self, new_sites: Any, target: str, others: bool = True, level: float = 0.95) -> pd.DataFrame:
        """Predict a new observation of one variable by ordinary cokriging. The covariance is taken as known.

        Args:
            new_sites: a table, or its path, with coordinates. Its values of the target are never used.
            target: the variable to predict.
            others: whether to use whatever the table holds of the other variables, at all of its sites.
            level: of the intervals.

        Returns:
            A row for each of the table's, with `id`, `predicted`, `lower`, `upper`, `median` and `sd`. For a target in
            `log` these are of its logarithm. TARGET_median, TARGET_lower and TARGET_upper are in its own units.
        """
        table = as_table(new_sites)
        new = read_new_sites(table, self.data, self.id)
        for note in (*new.cautions, *(note for note in new.notes if note not in self.data.notes)):
            warnings.warn(note, DataWarning, stacklevel=2)
        return self.at(new, target, others, level).reindex(range(len(table))).set_axis(table.frame.index)

    def _describe(self) -> Summary:
        summary = Summary(
            f"Cross-covariance: {MODELS[self.options.model]}, by {self.options.estimator.upper()}",
            ", ".join(map(self.data.variables.label, self.names)),
            f"{len(self._xy)} sites; lengths are in {self.data.sites.units}; azimuths run clockwise from north",
        )
        summary.table("estimates", self.params.rename_axis("parameter").reset_index(name="estimate"))
        summary.text(f"log-likelihood {self.llf:.4f}, AIC {self.aic:.2f}")
        return summary


def fit_cokriging(
    data: Any,
    variables: Sequence[str],
    *,
    log: Sequence[str] = (),
    flip: Sequence[str] = (),
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    model: str = CokrigingOptions.model,
    estimator: str = CokrigingOptions.estimator,
    structures: Sequence[str] = CokrigingOptions.structures,
    max_distance: float | None = None,
    lags: int = CokrigingOptions.lags,
    sectors: int = CokrigingOptions.sectors,
) -> CokrigingFit:
    """Fit one direction-dependent covariance to several variables, which may be missing at any sites.

    Args:
        data: a DataFrame, a GeoDataFrame or the path of a table.
        variables: its columns to model.
        log: variables to model as logarithms.
        flip: variables whose sign is changed for the fit, since the latent dimension has only positive correlations.
        coords: the two columns of coordinates, if their names do not show it.
        crs: their coordinate system, such as "EPSG:27700".
        id: the column that names the sites.
        model: "latent" for the latent dimension, or "lmc" for the linear model of coregionalisation.
        estimator: "wls" for weighted least squares, or "ml" for Gaussian maximum likelihood from there.
        structures: the correlation families that "lmc" sums.
        max_distance: the longest lag. By default a third of the greatest distance between sites.
        lags: the number of steps of distance.
        sectors: the number of directions round the full circle.

    Returns:
        The fit, which can predict each variable with the others' help.

    Examples:
        >>> import skewfield
        >>> soil = skewfield.example_data("cokriging")[:60]
        >>> metals = ["cadmium", "zinc"]
        >>> fit = skewfield.fit_cokriging(soil, metals, log=metals, coords=("east", "north"), estimator="wls")
        >>> fit.params.index[:4].tolist()
        ['a', 'g', 'azimuth', 'position[zinc]']
    """
    options = CokrigingOptions(model, estimator, structures, max_distance, lags, sectors)
    table = as_table(data)
    measurements = read_measurements(table, Variables(variables, log, flip), coords, crs, id)
    measurements.require_fit(table.source)
    fit = CokrigingFit.of(measurements, options, id)
    for text in fit.cautions:
        warnings.warn(text, DataWarning if fit.converged else ConvergenceWarning, stacklevel=2)
    return fit
