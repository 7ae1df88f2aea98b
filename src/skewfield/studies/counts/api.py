"""`skewfield.fit_counts`: prevalence or rates from binomial or Poisson counts at points."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import (
    ConvergenceWarning,
    DataWarning,
    InputError,
    listing,
    require_choice,
    require_dense_size,
    require_level,
)
from skewfield.fitted.summary import Text, text_table
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.fields import position_order
from skewfield.geostat.point_sample import point_sample
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.latent.counts import FAMILIES, Counts
from skewfield.latent.places import places_of, require_apart
from skewfield.regression.expressions import evaluate
from skewfield.regression.formula import parse_formula
from skewfield.regression.sample import Roles, Sample
from skewfield.studies.counts import pairwise
from skewfield.studies.counts.pairwise import PairFit, Survey, fit_pairwise, free_parameters
from skewfield.studies.counts.posterior import Posterior
from skewfield.studies.counts.skew_fields import FIELDS, Field
from skewfield.weights.doubts import named_rows

MOST_SITES = 3000
MOST_SOURCE_SITES = 1000
PROFILE = (-8.0, -2.0, -0.5, 0.0, 0.5, 2.0, 8.0)
NOT_IDENTIFIABLE = (
    "λ0 is not identifiable: all of its skewness lies in one random draw, which acts like a shift of the intercept. "
    "It was fixed, not estimated, and its profile shows only how much the other estimates depend on it."
)


@dataclass(frozen=True, eq=False)
class CountData:
    """The survey's sites are those of the sample in this `order`, which does not depend on that of the rows."""

    sample: Sample
    survey: Survey
    order: Ints
    radius: float

    @property
    def notes(self) -> list[str]:
        alone = self.sample.sites.ids[np.delete(self.order, np.unique(self.survey.pairs))]
        note = (
            f"Sites with no other within {self.radius:.3g} {self.sample.sites.units} take part in the predictions "
            f"but not in the estimates: {listing(alone)}."
        )
        return [*self.sample.warnings, *[note] * bool(len(alone))]


def _check_counts(table: Table, formula: str, family: str, size: str | None) -> None:
    def refuse(faults: Mask, column: str, problem: str) -> None:
        if faults.any():
            rows = named_rows(table, np.flatnonzero(faults))
            raise InputError(f"{table.source}, {rows}, column '{column}': {problem}")

    response = parse_formula(formula).response
    y, name = evaluate(response.expression, table), response.label
    refuse(y < 0, name, "a count cannot be negative. Correct it, or leave it empty if it is missing.")
    refuse(y % 1 > 0, name, "a count must be a whole number. Give the cases themselves, not a share or a rate.")
    if size is None:
        return
    sizes, what = table.numbers(size), "number of trials" if family == "binomial" else "exposure"
    refuse(sizes <= 0, size, f"the {what} must be above zero. Correct it, or remove the row.")
    if family == "binomial":
        refuse(sizes % 1 > 0, size, "the number of trials must be a whole number. Correct it.")
        refuse(y > sizes, name, f"there are more cases than trials in '{size}'. Correct them, or swap the columns.")


def read_counts(
    formula: str,
    data: Any,
    *,
    family: str = "binomial",
    trials: str | None = None,
    exposure: str | None = None,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    neighbours: int = 12,
    radius: float | None = None,
    nodes: int = 7,
    seed: int = 1,
) -> CountData:
    require_choice("family", family, FAMILIES)
    if (family == "binomial") != (trials is not None) or (trials and exposure):
        raise InputError("Binomial counts need a column of 'trials'. Poisson counts may have an 'exposure' instead.")
    if not (neighbours >= 1 and 3 <= nodes <= 40 and (radius is None or radius > 0)):
        raise InputError("Give at least 1 neighbour, from 3 to 40 nodes, and a radius above zero.")
    table = as_table(data)
    _check_counts(table, formula, family, trials or exposure)
    # The sizes stand in as relative variances, so that a row that lacks one is dropped and listed like any other.
    sample = point_sample(formula, table, Roles(id, coords, trials or exposure), crs)
    counts = Counts(family, sample.y, np.ones(len(sample.y)) if sample.variances is None else sample.variances)
    sample = replace(sample, roles=replace(sample.roles, variances=None), variances=None)
    require_dense_size("A latent field for counts", len(sample.y), MOST_SITES, 6, "Pool nearby sites, or use fewer.")
    if not counts.y.any() or (counts.binomial and (counts.y == counts.size).all()):
        raise InputError(f"{table.source}: there are no cases, or only cases, so nothing varies. Check the columns.")
    require_apart(xy := sample.sites.plane, table.source)
    order = position_order(xy, counts.y, counts.size, *sample.design.matrix.T)
    radius = radius or pairwise.default_radius(xy, neighbours)
    pairwise.require_few_pairs(xy, radius, neighbours, table.source)
    pairs = pairwise.choose_pairs(xy[order], radius, neighbours, seed)
    design = sample.design.matrix[order]
    if pairs.shape[1] < 10 or np.linalg.matrix_rank((design / np.abs(design).max(axis=0))[np.unique(pairs)]) < len(
        design.T
    ):
        raise InputError(
            f"{table.source}: the {pairs.shape[1]} pairs of sites within {radius:g} {sample.sites.units} are too few "
            "to fit every term. Use a larger radius."
        )
    return CountData(sample, Survey(counts.take(order), design, xy[order], pairs, nodes), order, radius)


def field_like(sites: int, field: str, covariance: str, nugget: bool, lambda0: float | None) -> Field:
    require_choice("field", field, FIELDS)
    require_choice("covariance", covariance, CORRELATIONS)
    if (field == "source") != (lambda0 is not None) or not math.isfinite(lambda0 or 0):
        raise InputError("The field 'source' needs a fixed, finite 'lambda0', and no other field takes one.")
    if field == "source":
        require_dense_size("The source's field", sites, MOST_SOURCE_SITES, 8, "Use another field.")
    return Field(field, covariance, nugget=float(nugget), lambda0=lambda0 or 0.0)


def require_threshold(family: str, threshold: float | None) -> None:
    if threshold is not None and not 0 < threshold < (1 if family == "binomial" else math.inf):
        raise InputError(f"The threshold is {threshold:g}. Give a rate above 0, or a prevalence between 0 and 1.")


def _values(fit: PairFit) -> Floats:
    return np.r_[fit.beta, [getattr(fit.field, name) for name in free_parameters(fit.field)]]


@dataclass(frozen=True, eq=False, repr=False)
class CountsFit:
    """Made by `skewfield.fit_counts`. `refits` are those of the bootstrap."""

    data: CountData
    fit: PairFit
    refits: Sequence[PairFit] = ()

    def __repr__(self) -> str:
        return f"<skewfield.CountsFit {self.data.sample.formula}: {self.fit.field.kind} field>"

    @property
    def converged(self) -> bool:
        return self.fit.converged

    @property
    def names(self) -> list[str]:
        return [*self.data.sample.design.names, *(f"field {name}" for name in free_parameters(self.fit.field))]

    @property
    def cautions(self) -> list[str]:
        fit, found = self.fit, [NOT_IDENTIFIABLE] * (self.fit.field.kind == "source")
        if not fit.converged:
            found.append("The fit did not converge. Try more quadrature nodes, another radius or a simpler field.")
        if bounded := [name for name in fit.bounded if name != "nugget"]:
            found.append(f"The data do not determine the field's {listing(bounded)}: the search ended at a limit.")
        if failed := sum(not each.converged for each in self.refits):
            found.append(f"{failed} of {len(self.refits)} bootstrap fits did not converge, and were left out.")
        if fit.field.kind == "absolute" and np.prod(self.estimates().iloc[-1][["lower", "upper"]]) < 0:
            found.append("The data do not show which way the field is skewed: the 95% interval of d includes zero.")
        return found

    @property
    def warnings(self) -> list[str]:
        return [*self.cautions, *self.data.notes]

    def estimates(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals are normal with the bootstrap's spread: on the log scale for scales, and on artanh for d."""
        require_level(level)
        values, draws = _values(self.fit), np.array([_values(each) for each in self.refits if each.converged])
        rows, kinds = [], [""] * len(self.fit.beta) + free_parameters(self.fit.field)
        scales: dict[str, Any] = {"": (np.positive, np.positive), "d": (np.arctanh, np.tanh)}
        for column, (name, kind) in enumerate(zip(self.names, kinds, strict=True)):
            row = [name, values[column], np.nan, np.nan, np.nan]
            if len(draws) > 1:
                there, back = scales.get(kind, (np.log, np.exp))
                half = ndtri((1 + level) / 2) * there(draws[:, column]).std(ddof=1)
                row[2:] = draws[:, column].std(ddof=1), *back(there(values[column]) + np.array([-half, half]))
            rows.append(row)
        return pd.DataFrame(rows, columns=["parameter", "estimate", "se", "lower", "upper"])

    def profile(self, values: Sequence[float] = PROFILE) -> pd.DataFrame:
        """The source's field refitted at each λ0. The pairwise log-likelihood has no χ² scale."""
        rows, field, survey = [], self.fit.field, self.data.survey
        for value in sorted(values):
            like = field_like(len(survey.xy), "source", field.family, field.nugget > 0, value)
            found = fit_pairwise(survey, like, self.fit)
            row = {"lambda0": value, "pairwise_loglik": found.loglik, "converged": found.converged}
            rows.append(row | dict(zip(self.names, _values(found), strict=False)))
        return pd.DataFrame(rows)

    @cached_property
    def posterior(self) -> Posterior:
        survey = self.data.survey
        return Posterior(self.fit.field, survey.xy, survey.design, survey.counts.loglik)

    def predict(
        self, new_sites: Any = None, grid: int | None = None, threshold: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The prevalence or rate at new sites, on a grid of so many cells a side, or else at the surveyed sites.

        `exceedance` is the probability that it is above `threshold`. The field's parameters are taken as known.
        """
        require_level(level)
        counts, places = self.data.survey.counts, places_of(self.data.sample, new_sites, grid)
        require_threshold(counts.family, threshold)
        own = new_sites is None and grid is None
        law = self.posterior.at_sites() if own else self.posterior.at(places.xy, places.design)
        if not self.posterior.converged:
            warnings.warn("The search for the latent field did not converge.", ConvergenceWarning, stacklevel=2)
        for note in places.notes:
            warnings.warn(note, DataWarning, stacklevel=2)
        columns: dict[str, Floats] = {"observed": counts.y / counts.size} if own else {}
        columns["predicted"] = law.mean_of(counts.rate)
        columns |= {end: counts.rate(x) for end, x in law.interval(level).items()}
        columns |= {"latent": law.mean, "latent_sd": law.sd}
        if threshold is not None:
            columns["exceedance"] = law.above(counts.link(threshold))
        return (places._replace(rows=self.data.order) if own else places).frame(columns)

    def summary(self) -> Text:
        sample, survey, field = self.data.sample, self.data.survey, self.fit.field
        head = (
            f"{survey.counts.family.capitalize()} counts, {sample.formula}, with the {field.kind} field\n"
            f"{len(sample.y)} sites, {survey.pairs.shape[1]} pairs, pairwise log-likelihood {self.fit.loglik:.2f}\n"
            f"The range is the a of ρ(h/a), in {sample.sites.units}; errors are from {len(self.refits)} bootstrap fits"
        )
        rows: Any = self.estimates().to_dict("records")
        return Text("\n\n".join([head, text_table(rows), *(f"Note: {each}" for each in self.warnings)]))


def fit_counts(
    formula: str,
    data: Any,
    *,
    family: str = "binomial",
    trials: str | None = None,
    exposure: str | None = None,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    field: str = "gaussian",
    lambda0: float | None = None,
    covariance: str = "exponential",
    nugget: bool = False,
    neighbours: int = 12,
    radius: float | None = None,
    nodes: int = 7,
    bootstrap: int = 40,
    seed: int = 1,
) -> CountsFit:
    """Fit counts at points with a latent spatial field, by pairwise likelihood.

    Args:
        formula: the column of counts, and the terms of the trend on the logit or log scale.
        family: "binomial" with a column of `trials`, or "poisson" with an optional column of `exposure`.
        field: "gaussian"; "absolute", whose skewness d is estimated; or "source", with a fixed `lambda0`.
        neighbours: how many others each site is paired with, drawn from those within `radius`.
        nodes: the quadrature nodes along each of a pair's two axes.
        bootstrap: the simulated surveys behind the standard errors; 0 for none.
    """
    read = read_counts(
        formula, data, family=family, trials=trials, exposure=exposure, coords=coords, crs=crs, id=id,
        neighbours=neighbours, radius=radius, nodes=nodes, seed=seed,
    )  # fmt: skip
    fit = fit_pairwise(read.survey, field_like(len(read.order), field, covariance, nugget, lambda0))
    result = CountsFit(read, fit, pairwise.bootstrap(read.survey, fit, bootstrap, seed))
    if read.sample.dropped:
        warnings.warn(read.sample.dropped_note, DataWarning, stacklevel=2)
    if not result.converged:
        warnings.warn(" ".join(result.cautions), ConvergenceWarning, stacklevel=2)
    return result
