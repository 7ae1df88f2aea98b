"""Competing risks with frailties for areas and subjects (Momenyan and Kavousi 2019)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, require_choice
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.laws.normal import Z95
from skewfield.regression.formula import Formula
from skewfield.regression.survival_records import Records, checked_times, design_rows, read_records
from skewfield.renamed import also_called
from skewfield.sampling.chains import Schedule, run_chains
from skewfield.sampling.summaries import cautions, require_arviz, summarise
from skewfield.studies.competing_risks.areas import read_areas
from skewfield.studies.competing_risks.incidence import (
    aalen_johansen,
    incidence_table,
    posterior_incidence,
    weibull_incidence,
)
from skewfield.studies.competing_risks.model import SHAPE, SUBJECT, CompetingModel, Priors, named
from skewfield.studies.competing_risks.sampler import CompetingSampler
from skewfield.studies.competing_risks.weibull import fit_weibull
from skewfield.weights.names import POLYGON_KINDS

EVENTS_PER_PARAMETER = 5


def _by_row(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A table for each new subject, stacked, with the subject's position as `row`."""
    return pd.concat(dict(enumerate(tables)), names=["row"]).reset_index("row").reset_index(drop=True)


@dataclass(frozen=True, eq=False, repr=False)
class WeibullRisks(Fitted):
    """A Weibull regression for each type of event, by maximum likelihood and with no frailty.

    Attributes:
        table: for each `event` and `term`, the `estimate` and its `std_error`, in the units of the data. A term's
            estimate is its log hazard ratio. Each event's last row is the Weibull shape.
        logliks: the maximum for each type.
        converged: whether every type has a maximum.
        warnings: about rare events, failed fits and the rows.
        formula: which makes the terms of new subjects.

    Examples:
        >>> import skewfield
        >>> patients = skewfield.example_data("competing_risks")
        >>> fit = skewfield.fit_weibull_risks(patients, "months", "outcome", "treated", censored_code="censored")
        >>> fit.params.index[:3].tolist()
        ['Intercept [death]', 'treated [death]', 'Weibull shape [death]']
    """

    _PLOT = "skewfield.studies.competing_risks.page:plot_weibull"

    table: pd.DataFrame
    logliks: dict[str, float]
    converged: bool
    warnings: list[str]
    formula: Formula | None = None

    @classmethod
    def of(cls, records: Records) -> "WeibullRisks":
        """Fit records that have been read.

        Args:
            records: from `read_records`.

        Returns:
            The fit, whose warnings say nothing of the rows.
        """
        fits = {event: fit_weibull(records, number) for number, event in enumerate(records.types, start=1)}
        terms = (*records.design.names, SHAPE)
        rows = [
            {"event": event, "term": term, "estimate": value, "std_error": error, "converged": fit.converged}
            for event, fit in fits.items()
            for term, value, error in zip(terms, (*fit.coefficients, fit.shape), fit.std_errors, strict=True)
        ]
        warnings = []
        failed = [event for event, fit in fits.items() if not fit.converged]
        if failed:
            warnings.append(
                f"The likelihood has no maximum for the event {listing(failed)}, as when a level of a term has no "
                "such event. Its estimates mean little. Merge levels or types, or remove the term."
            )
        counts = zip(records.types, np.bincount(records.event)[1:], strict=True)
        rare = [f"{event} ({count})" for event, count in counts if count < EVENTS_PER_PARAMETER * len(terms)]
        if rare:
            warnings.append(f"There are few events of type {listing(rare)} for {len(terms)} parameters each.")
        logliks = {event: fit.loglik for event, fit in fits.items()}
        return cls(pd.DataFrame(rows), logliks, not failed, warnings, records.formula)

    @property
    def params(self) -> pd.Series:
        """The estimates, each named by its term and its event."""
        return self.table["estimate"].set_axis(list(map(named, self.table["term"], self.table["event"])))

    def predict(self, data: pd.DataFrame | Table | PathLike, times: Sequence[float]) -> pd.DataFrame:
        """Give new subjects' chances of each event, and of none.

        Args:
            data: a row for each subject, with the columns of the terms.
            times: by which the event has happened.

        Returns:
            The `probability` for each `row` of the data, counted from 0, each `event` and each `time`.
        """
        assert self.formula is not None
        at = checked_times(times)
        types = list(self.logliks)
        estimates = self.params.to_numpy().reshape(len(types), -1).T
        predictors = design_rows(self.formula, as_table(data)) @ estimates[:-1]
        chances = [weibull_incidence(at, estimates[-1], row[None]) for row in predictors]
        return _by_row([incidence_table(types, at, probability=each) for each in chances])

    def _describe(self) -> Summary:
        logliks = ", ".join(f"{value:.3f} for {event}" for event, value in self.logliks.items())
        summary = Summary("Weibull hazards with no frailty, by maximum likelihood", f"Log-likelihood: {logliks}")
        summary.table("estimates", self.table)
        return summary


@also_called(censored="censored_code")
def fit_weibull_risks(
    data: pd.DataFrame | Table | PathLike, time: str, event: str, terms: str = "1", *, censored_code: object = 0
) -> WeibullRisks:
    """Fit a Weibull regression for each type of event, by maximum likelihood and with no frailty.

    Args:
        data: a DataFrame or a file, with a row for each subject.
        time: the column of times, which must be above zero.
        event: the column that says what happened then.
        terms: the right-hand side of a formula, such as "age + sex".
        censored_code: the value of `event` that means censored, or None if there is none. Every other value is a
            type of event. Its earlier name, `censored`, also works.

    Returns:
        The estimates and the log-likelihood of each type.

    Examples:
        >>> import skewfield
        >>> patients = skewfield.example_data("competing_risks")
        >>> fit = fit_weibull_risks(patients, "months", "outcome", "age + treated", censored_code="censored")
        >>> print(fit.params["treated [relapse]"] < 0)
        True
    """
    records = read_records(as_table(data), time, event, terms, censored_code=censored_code)
    found = WeibullRisks.of(records)
    return replace(found, warnings=found.warnings + records.fit_warnings)


def profile_row(records: Records, name: str, values: Mapping[str, Any]) -> Floats:
    """The row of the design for a named set of covariate values."""
    return design_rows(records.formula, Table(pd.DataFrame([dict(values)]), f"The profile '{name}'"))[0]


@dataclass(frozen=True, eq=False, repr=False)
class CompetingRisks(Fitted):
    """The posterior of Weibull hazards for competing events, with frailties for areas and subjects.

    Attributes:
        model: the records, the areas and the priors.
        draws: the chains, with a column for each parameter and area effect.

    Examples:
        >>> import skewfield
        >>> patients = skewfield.example_data("competing_risks").head(100)
        >>> fit = skewfield.fit_competing_risks(
        ...     patients, "months", "outcome", "age", censored_code="censored", chains=2, warmup=10, draws=10
        ... )
        >>> fit.incidence([24], {"age": 70})["event"].tolist()
        ['death', 'relapse', '(no event)']
    """

    _PLOT = "skewfield.studies.competing_risks.page:plot_fit"

    model: CompetingModel
    draws: pd.DataFrame

    @cached_property
    def posterior(self) -> pd.DataFrame:
        """The parameters and then the area effects, with R-hat and effective sample sizes."""
        return summarise(self.draws, [*self.model.parameters, *self.model.effects], self.model.prior_spreads())

    @cached_property
    def without_frailty(self) -> WeibullRisks:
        """The same records fitted with no frailty, by maximum likelihood."""
        return WeibullRisks.of(self.model.records)

    @property
    def params(self) -> pd.Series:
        """The posterior median of each parameter, without the area effects."""
        return self.posterior.set_index("parameter")["median"][self.model.parameters]

    @property
    def converged(self) -> bool:
        """Whether the chains have mixed in every parameter and area effect."""
        return bool(self.posterior["mixed"].all())

    @property
    def warnings(self) -> list[str]:
        """About mixing first, and then the priors, the model, the rows and the areas."""
        area_notes = self.model.areas.notes if self.model.areas else []
        return [*cautions(self.posterior), *self.cautions, *self.model.records.fit_warnings, *area_notes]

    @property
    def cautions(self) -> list[str]:
        """The warnings that are about the model, and not about the chains or the rows."""
        found = list(self.without_frailty.warnings)
        if self.model.subject_frailty:
            names = self.model.spread_names(self.model.covariance_of(SUBJECT))
            sds = self.draws[names[: len(self.model.types)]].median()
            large = [event for event, sd in zip(self.model.types, sds, strict=True) if sd > 1]
            if large:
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
        """Give the hazard ratio for one unit of each term, between subjects of equal frailty.

        Returns:
            For each `event` and `term`, the posterior median and 95% interval, `chance_above_1` and `r_hat`. The
            columns `plain_ratio`, `plain_lower` and `plain_upper` are from the fit with no frailty.
        """
        by_event = self.without_frailty.table.groupby("event", sort=False)
        plain = by_event.nth(slice(1, -1)).reset_index(drop=True)  # neither the intercept nor the shape
        ratios = self._ratios(list(map(named, plain["term"], plain["event"])), "hazard_ratio")
        estimate = plain["estimate"].where(plain["converged"])
        margin = Z95 * plain["std_error"]
        beside = {"plain_ratio": estimate, "plain_lower": estimate - margin, "plain_upper": estimate + margin}
        return pd.concat([plain[["event", "term"]], ratios, pd.DataFrame(beside).apply(np.exp)], axis=1)

    def relative_risks(self) -> pd.DataFrame:
        """Give each area's hazard over the geometric mean of its connected group.

        Returns:
            For each `event` and `area`, its `subjects` and `events`, the posterior median and 95% interval,
            `chance_above_1` and `r_hat`.
        """
        model = self.model
        if model.areas is None:
            raise InputError("The model has no areas. Fit it with 'area' and 'weights'.")
        count = partial(np.bincount, minlength=len(model.areas.ids))
        rows = []
        for number, event in enumerate(model.types, start=1):
            counts = {"subjects": count(model.places), "events": count(model.places[model.records.event == number])}
            rows.append(pd.DataFrame({"event": event, "area": model.areas.ids, **counts}))
        return pd.concat(rows, ignore_index=True).join(self._ratios(model.effects, "relative_risk"))

    def incidence(self, times: Sequence[float] | None = None, profile: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Give the chance of each event, and of none, by each time.

        Args:
            times: by default 41, from zero to the longest follow-up.
            profile: covariate values, for such a subject in an area of relative risk 1. By default the chance is the
                mean over the fitted subjects.

        Returns:
            For each `event` and `time`, the `probability` and its 95% interval. With no profile, `observed` is the
            Aalen–Johansen estimate, which assumes no model.
        """
        records = self.model.records
        at = np.linspace(0, 1, 41) ** 2 * records.time[-1] if times is None else checked_times(times)
        if profile is not None:
            return posterior_incidence(self.model, self.draws, at, profile_row(records, "given", profile))
        observed = aalen_johansen(records.time, records.event, len(records.types), at)
        return posterior_incidence(self.model, self.draws, at).assign(observed=observed.T.ravel())

    def predict(self, data: pd.DataFrame | Table | PathLike, times: Sequence[float]) -> pd.DataFrame:
        """Give new subjects' chances of each event, and of none, in an area of relative risk 1.

        Args:
            data: a row for each subject, with the columns of the terms.
            times: by which the event has happened.

        Returns:
            The `probability` and its 95% interval for each `row` of the data, counted from 0, `event` and `time`.
        """
        at = checked_times(times)
        design = design_rows(self.model.records.formula, as_table(data))
        return _by_row([posterior_incidence(self.model, self.draws, at, row) for row in design])

    def _describe(self) -> Summary:
        records = self.model.records
        summary = Summary(f"Competing risks: {len(records)} subjects, {np.count_nonzero(records.event)} events")
        summary.table("hazard_ratios", self.hazard_ratios(), "Hazard ratios. The plain columns are with no frailty")
        parameters = self.posterior.head(len(self.model.parameters))
        summary.table("posterior", parameters.drop(columns=["sd", "mean", "ess_tail"]), "The posterior")
        return summary


def competing_model(
    data: pd.DataFrame | Table | PathLike,
    time: str,
    event: str,
    terms: str,
    *,
    censored_code: object,
    id: str | None,
    area: str | None,
    weights: pd.DataFrame | Table | PathLike | None,
    area_id: str | None,
    contiguity: str,
    subject_frailty: bool,
    covariance: str,
    prior_scale: float,
) -> CompetingModel:
    """Read and check all that is to be sampled. The arguments are those of `fit_competing_risks`."""
    require_choice("covariance", covariance, ("shared", "separate"))
    require_choice("contiguity", contiguity, POLYGON_KINDS)
    if (area is None) != (weights is None):
        raise InputError("Give both 'area', the column of each subject's area, and 'weights', or neither.")
    table = as_table(data)
    records = read_records(table, time, event, terms, censored_code=censored_code, id=id, area=area)
    areas = None if area is None else read_areas(table, area, weights, area_id, contiguity)
    return CompetingModel(records, areas, subject_frailty, covariance == "separate", Priors(prior_scale))


@also_called(censored="censored_code", neighbours="weights")
def fit_competing_risks(
    data: pd.DataFrame | Table | PathLike,
    time: str,
    event: str,
    terms: str = "1",
    *,
    censored_code: object = 0,
    id: str | None = None,
    area: str | None = None,
    weights: pd.DataFrame | Table | PathLike | None = None,
    area_id: str | None = None,
    contiguity: str = "queen",
    subject_frailty: bool = True,
    covariance: str = "shared",
    prior_scale: float = Priors.scale,
    chains: int = 4,
    warmup: int = 600,
    draws: int = 1500,
    thin: int = 1,
    seed: int = 1,
) -> CompetingRisks:
    """Sample Weibull hazards for each type of event, with frailties that are correlated across types.

    It needs the extra `bayes`.

    Args:
        data: a DataFrame or a file, with a row for each subject.
        time: the column of times, which must be above zero.
        event: the column that says what happened then.
        terms: the right-hand side of a formula, such as "age + sex".
        censored_code: the value of `event` that means censored, or None if there is none. Every other value is a
            type of event. Its earlier name, `censored`, also works.
        id: the column of the subjects' ids.
        area: the column of their areas, for a frailty that neighbouring areas share in part.
        weights: which areas adjoin, as a two-column list, a GAL file or polygons. A link holds both ways. Its
            earlier name, `neighbours`, also works.
        area_id: the polygons' column of ids, if it is not named as `area` is.
        contiguity: "queen" if polygons that share a corner adjoin, or "rook" if they must share an edge.
        subject_frailty: whether each subject also has a frailty of its own.
        covariance: between the types, "shared" by the two frailties or "separate" for each.
        prior_scale: s in that covariance's inverse Wishart prior, whose scale matrix is s·I.
        chains: how many.
        warmup: sweeps that tune each chain and are dropped.
        draws: how many each chain keeps.
        thin: sweeps from one kept draw to the next.
        seed: for the chains.

    Returns:
        The draws, which give hazard ratios, the areas' relative risks and cumulative incidence.

    Examples:
        >>> import skewfield
        >>> patients = skewfield.example_data("competing_risks").head(100)
        >>> links = skewfield.example_data("competing_risks", "neighbours")
        >>> fit = fit_competing_risks(
        ...     patients, "months", "outcome", "age", censored_code="censored", area="district", weights=links,
        ...     subject_frailty=False, chains=2, warmup=10, draws=10,
        ... )
        >>> len(fit.relative_risks())  # two events in 16 districts
        32
        >>> fit.converged  # as these chains are far too short
        False
    """
    require_arviz()
    model = competing_model(
        data,
        time,
        event,
        terms,
        censored_code=censored_code,
        id=id,
        area=area,
        weights=weights,
        area_id=area_id,
        contiguity=contiguity,
        subject_frailty=subject_frailty,
        covariance=covariance,
        prior_scale=prior_scale,
    )
    schedule = Schedule(warmup, draws, thin)
    return CompetingRisks(model, run_chains(partial(CompetingSampler, model), schedule, seed, chains))
