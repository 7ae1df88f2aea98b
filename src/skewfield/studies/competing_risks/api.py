"""Competing risks with frailties for areas and subjects (Momenyan and Kavousi 2019)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, require_choice
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.regression.design import build_design, factor_values
from skewfield.regression.survival_records import Records, read_records
from skewfield.sampling.chains import Schedule, run_chains
from skewfield.sampling.summaries import cautions, require_arviz, summarise
from skewfield.studies.competing_risks.areas import read_areas
from skewfield.studies.competing_risks.incidence import aalen_johansen, posterior_incidence
from skewfield.studies.competing_risks.model import SHAPE, CompetingModel, Priors, named
from skewfield.studies.competing_risks.sampler import CompetingSampler
from skewfield.studies.competing_risks.weibull import fit_weibull
from skewfield.weights.names import POLYGON_KINDS

SCHEDULE = Schedule(warmup=600, draws=1500)
EVENTS_PER_PARAMETER = 5
SYNTHETIC_NOTE = "The data are synthetic and say nothing of real subjects."


@dataclass(frozen=True, eq=False)
class WeibullRisks:
    """`table` has the estimates in the units of the data, and `logliks` the maximum for each type."""

    table: pd.DataFrame
    logliks: dict[str, float]
    converged: bool
    warnings: list[str]

    @classmethod
    def of(cls, records: Records) -> "WeibullRisks":
        """Its warnings are those of the fits alone."""
        fits = {event: fit_weibull(records, number) for number, event in enumerate(records.types, start=1)}
        rows = [
            {"event": event, "term": term, "estimate": value, "std_error": error, "converged": fit.converged}
            for event, fit in fits.items()
            for term, value, error in zip(
                (*records.design.names, SHAPE), (*fit.coefficients, fit.shape), fit.errors, strict=True
            )
        ]
        found, counts, size = [], np.bincount(records.event)[1:], len(records.design.names) + 1
        if failed := [event for event, fit in fits.items() if not fit.converged]:
            found.append(
                f"The likelihood has no maximum for the event {listing(failed)}, as when a level of a term has no "
                "such event. Its estimates mean little. Merge levels or types, or remove the term."
            )
        if rare := [f"{e} ({n})" for e, n in zip(fits, counts, strict=True) if n < EVENTS_PER_PARAMETER * size]:
            found.append(f"There are few events of type {listing(rare)} for {size} parameters each.")
        return cls(pd.DataFrame(rows), {event: fit.loglik for event, fit in fits.items()}, not failed, found)

    def summary(self) -> str:
        logliks = ", ".join(f"{value:.3f} for {event}" for event, value in self.logliks.items())
        return "\n".join([*self.warnings, self.table.to_string(index=False), f"Log-likelihood: {logliks}"])


def _record_warnings(records: Records) -> list[str]:
    return [SYNTHETIC_NOTE] * records.synthetic + records.warnings


def fit_weibull_risks(
    data: pd.DataFrame | Table | PathLike, time: str, event: str, terms: str = "1", *, censored: object = 0
) -> WeibullRisks:
    """A Weibull regression for each type of event, by maximum likelihood and with no frailty."""
    records = read_records(as_table(data), time, event, terms, censored=censored)
    found = WeibullRisks.of(records)
    return replace(found, warnings=found.warnings + _record_warnings(records))


def profile_rows(records: Records, profiles: Mapping[str, Mapping[str, Any]]) -> dict[str, Floats]:
    """A row of the design for each named set of covariate values."""
    rows = {}
    for name, values in profiles.items():
        table = Table(pd.DataFrame([dict(values)]), f"The profile '{name}'")
        factors = factor_values(records.formula, table)
        if gaps := [label for label, column in factors.items() if pd.isna(column).any()]:
            raise InputError(f"{table.source} has no value for {listing(gaps)}. Give one.")
        rows[name] = build_design(records.formula, factors, 1).matrix[0]
    return rows


@dataclass(frozen=True, eq=False)
class CompetingRisks:
    """`draws` has a column for each parameter and area effect."""

    model: CompetingModel
    draws: pd.DataFrame

    @cached_property
    def posterior(self) -> pd.DataFrame:
        """The parameters and then the area effects, with R-hat and effective sample sizes."""
        return summarise(self.draws, [*self.model.parameters, *self.model.effects], self.model.prior_spreads())

    @cached_property
    def without_frailty(self) -> WeibullRisks:
        return WeibullRisks.of(self.model.records)

    @property
    def converged(self) -> bool:
        return bool(self.posterior["mixed"].all())

    @property
    def warnings(self) -> list[str]:
        found = [*cautions(self.posterior), *self.cautions, *_record_warnings(self.model.records)]
        return found + (self.model.areas.notes if self.model.areas else [])

    @property
    def cautions(self) -> list[str]:
        """Those that are not about mixing or rows."""
        found = list(self.without_frailty.warnings)
        if self.model.subject_frailty:
            names = self.model.spread_names(self.model.covariance_of("subject"))
            sds = self.draws[names[: len(self.model.types)]].median()
            if large := [event for event, sd in zip(self.model.types, sds, strict=True) if sd > 1]:
                found.append(
                    f"The subject frailty of event {listing(large)} has a standard deviation above 1. It may stand in "
                    "for a hazard that is not Weibull. Hazard ratios compare subjects of equal frailty, and so lie "
                    "much further from 1 than those between groups. Compare a fit with 'subject_frailty' off."
                )
        return found

    def _ratios(self, names: Sequence[str], label: str) -> pd.DataFrame:
        rows = self.posterior.set_index("parameter").loc[list(names)].reset_index(drop=True)
        ratios = np.exp(rows[["median", "lower", "upper"]]).rename(columns={"median": label})
        above = (self.draws[list(names)] > 0).mean().to_numpy()
        return pd.DataFrame(ratios).assign(chance_above_1=above, r_hat=rows["r_hat"])

    def hazard_ratios(self) -> pd.DataFrame:
        """Posterior medians and 95% intervals for a unit of each term, beside those of the fit with no frailty."""
        plain = self.without_frailty.table.groupby("event", sort=False).nth(slice(1, -1)).reset_index(drop=True)
        ratios = self._ratios(list(map(named, plain["term"], plain["event"])), "hazard_ratio")
        estimate, margin = plain["estimate"].where(plain["converged"]), ndtri(0.975) * plain["std_error"]
        beside = {"plain_ratio": estimate, "plain_lower": estimate - margin, "plain_upper": estimate + margin}
        return pd.concat([plain[["event", "term"]], ratios, pd.DataFrame(beside).apply(np.exp)], axis=1)

    def relative_risks(self) -> pd.DataFrame:
        """Each area's hazard over the geometric mean of its connected group, for each type of event."""
        model = self.model
        if model.areas is None:
            raise InputError("The model has no areas. Fit it with 'area' and 'neighbours'.")
        count, rows = partial(np.bincount, minlength=len(model.areas.ids)), []
        for number, event in enumerate(model.types, start=1):
            counts = {"subjects": count(model.places), "events": count(model.places[model.records.event == number])}
            rows.append(pd.DataFrame({"event": event, "area": model.areas.ids, **counts}))
        return pd.concat(rows, ignore_index=True).join(self._ratios(model.effects, "relative_risk"))

    def incidence(self, times: Sequence[float] | None = None, profile: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The chance of each event, and of none, by each time.

        It is the mean over the subjects, with the Aalen–Johansen estimate as `observed`. With a `profile` of
        covariate values it is for such a subject in an area of relative risk 1.
        """
        records = self.model.records
        at = np.linspace(0, 1, 41) ** 2 * records.time[-1] if times is None else np.ravel(times).astype(float)
        if not (len(at) and np.isfinite(at).all() and at.min() >= 0 and at.max() > 0):
            raise InputError(f"The times must be finite, not negative and not all zero, not [{listing(at)}].")
        if profile is not None:
            return posterior_incidence(self.model, self.draws, at, profile_rows(records, {"given": profile})["given"])
        observed = aalen_johansen(records.time, records.event, len(records.types), at)
        return posterior_incidence(self.model, self.draws, at).assign(observed=observed.T.ravel())

    def summary(self) -> str:
        shown = self.posterior.head(len(self.model.parameters)).drop(columns=["sd", "mean", "ess_tail"])
        tables = (table.to_string(index=False, float_format="{:.4g}".format) for table in (self.hazard_ratios(), shown))
        return "\n\n".join([*self.warnings, *tables])


def competing_model(
    data: pd.DataFrame | Table | PathLike,
    time: str,
    event: str,
    terms: str = "1",
    *,
    censored: object = 0,
    id: str | None = None,
    area: str | None = None,
    neighbours: pd.DataFrame | Table | PathLike | None = None,
    area_id: str | None = None,
    contiguity: str = "queen",
    subject_frailty: bool = True,
    covariance: str = "shared",
    prior_scale: float = 0.1,
) -> CompetingModel:
    """Read and check. The arguments are those of `fit_competing_risks`."""
    require_choice("covariance", covariance, ("shared", "separate"))
    require_choice("contiguity", contiguity, POLYGON_KINDS)
    if (area is None) != (neighbours is None):
        raise InputError("Give both 'area', the column of each subject's area, and 'neighbours', or neither.")
    table = as_table(data)
    records = read_records(table, time, event, terms, censored=censored, id=id, area=area)
    areas = None if area is None else read_areas(table, area, neighbours, area_id, contiguity)
    return CompetingModel(records, areas, subject_frailty, covariance == "separate", Priors(prior_scale))


def fit_competing_risks(
    data: pd.DataFrame | Table | PathLike,
    time: str,
    event: str,
    terms: str = "1",
    *,
    chains: int = 4,
    warmup: int = SCHEDULE.warmup,
    draws: int = SCHEDULE.draws,
    thin: int = SCHEDULE.thin,
    seed: int = 1,
    **model: Any,
) -> CompetingRisks:
    """Sample Weibull hazards for each type of event, with frailties that are correlated across types.

    `terms` is the right-hand side of a formula. Each value in the column `event` is a type, except `censored` (0).
    `area` names a column, and `neighbours` is a two-column list, a GAL file, or polygons whose ids are in `area_id`
    and which adjoin by `contiguity`. `subject_frailty` may be switched off. The two frailties have a `covariance`
    that is "shared" or "separate", with an inverse Wishart prior of scale `prior_scale`.
    """
    require_arviz()
    built, schedule = competing_model(data, time, event, terms, **model), Schedule(warmup, draws, thin)
    return CompetingRisks(built, run_chains(partial(CompetingSampler, built), schedule, seed, chains))
