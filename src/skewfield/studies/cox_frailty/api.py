"""The Cox model with a spatial frailty, from a table to tables of results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, require_choice
from skewfield.io.readers import as_table
from skewfield.latent.laplace import Mode
from skewfield.regression.survival_records import Records, read_records
from skewfield.sampling import summaries
from skewfield.sampling.chains import Schedule, run_chain, stream
from skewfield.studies.cox_frailty.data import FrailtyData
from skewfield.studies.cox_frailty.gaussian_frailty import SIGMA_LIMITS, fit_gaussian_frailty, frailty_errors
from skewfield.studies.cox_frailty.orthant import Orthants
from skewfield.studies.cox_frailty.skew_field import FIELDS
from skewfield.studies.cox_frailty.skew_sampler import SkewPrior, SkewSampler, slope_name

Tables = Mapping[str, pd.DataFrame]

PLAIN, GAUSSIAN, SKEW = "no frailty", "Gaussian frailty", "skew frailty"
SCHEDULE = Schedule(warmup=200, draws=1500)
Z95 = float(ndtri(0.975))
# Half of chi-squared's 95% point, and of its 90% point, which suits a variance that is tested at zero.
_INTERVAL_LOSS, _BOUNDARY_GAIN = 1.92, 1.35
_UNBOUNDED_ERROR = 20
_ROUGH_NORMALISER = 0.4


class Fitted(NamedTuple):
    """The tables `hazard_ratios`, `sites`, `baseline` and `parameters`, and for a sampled model `posterior`."""

    tables: Tables
    cautions: list[str]
    converged: bool


class FrailtyModel:
    """Checked records, and the steps of their fit, which a workflow may run apart."""

    def __init__(self, records: Records, ranges: Sequence[float] | None = None) -> None:
        self.records, self.terms = records, list(records.covariates.names)
        self.data = FrailtyData.of(records.time, records.event, records.covariates.matrix, records.sites)
        self.limits = self.data.range_limits(ranges)

    @classmethod
    def read(
        cls, data: Any, time: str, event: str, terms: str, ranges: Sequence[float] | None = None, **options: Any
    ) -> "FrailtyModel":
        table = as_table(data)
        records = read_records(table, time, event, terms, located=True, **options)
        if len(records.types) > 1:
            raise InputError(
                f"{table.source}, column '{event}': this model takes one type of event, but there are "
                f"{listing(records.types)}. Recode the column, or fit competing risks."
            )
        model = cls(records, ranges)
        model._require_finite_slopes(table.source)
        return model

    def _require_finite_slopes(self, source: str) -> None:
        try:
            errors = np.sqrt(self.data.cox.beta_covariance.diagonal())
        except np.linalg.LinAlgError:
            errors = np.full(len(self.terms), np.inf)
        if loose := [term for term, error in zip(self.terms, errors, strict=True) if not error < _UNBOUNDED_ERROR]:
            raise InputError(
                f"{source}: the events put no bound on the hazard ratio of {listing(loose)}, as when a group has no "
                "event or two terms nearly agree. Merge the group with another, or remove the term."
            )

    def _ratios(self, model: str, beta: Floats, se: Floats, interval: Floats) -> pd.DataFrame:
        with np.errstate(over="ignore"):  # a term in tiny units
            ratios = dict(zip(("hazard_ratio", "lower", "upper"), np.exp([beta, *interval]), strict=True))
        return pd.DataFrame({"model": model, "term": self.terms, **ratios, "beta": beta, "se": se})

    def _wald(self, model: str, mode: Mode) -> pd.DataFrame:
        beta, se = np.array([mode.beta, np.sqrt(mode.beta_covariance.diagonal())]) / self.data.scales
        return self._ratios(model, beta, se, np.array([beta - Z95 * se, beta + Z95 * se]))

    def _sites(self, model: str, mean: Floats, sd: Floats, raised: Floats) -> pd.DataFrame:
        x, y = self.records.sites.coordinates.T
        own = {"frailty": mean, "sd": sd, "relative_hazard": np.exp(mean), "chance_raised": raised}
        columns = {name: values[self.data.site_of] for name, values in own.items()}
        table = pd.DataFrame({"model": model, "id": self.records.sites.ids, "x": x, "y": y, **columns})
        return table.iloc[np.argsort(self.records.rows)].reset_index(drop=True)

    def _baseline(self, model: str, hazard: Floats) -> pd.DataFrame:
        times = self.data.likelihood.times
        return pd.DataFrame({"model": model, "time": times, "cumulative_hazard": hazard, "survival": np.exp(-hazard)})

    def gaussian(self) -> Fitted:
        """The models with no frailty and with a Gaussian one."""
        data, fit = self.data, fit_gaussian_frailty(self.data, self.limits)
        frailty, sd = data.centred(fit.mode.latent), frailty_errors(data, fit.mode)
        gain, cautions = fit.mode.log_profile - data.cox.loglik, []
        converged = fit.converged and data.cox.converged and fit.sigma < 0.95 * SIGMA_LIMITS[1]
        if not converged:
            cautions.append("The Gaussian frailty fit did not converge, so do not rely on it. Try fewer terms.")
        if gain < _BOUNDARY_GAIN:
            cautions.append("The data show no clear spatial frailty, so the map may be noise.")
        if flat := [end for end, loss in zip(self.limits, fit.range_loss, strict=True) if loss < _INTERVAL_LOSS]:
            cautions.append(
                f"The data do not identify the range of the Gaussian frailty: its 95% interval reaches "
                f"{' and '.join(f'{end:.3g}' for end in flat)}, where the search ends."
            )
        parameters = {"model": [PLAIN, GAUSSIAN], "sigma": [0, fit.sigma], "range": [np.nan, fit.range]}
        hazard = data.likelihood.baseline(data.predictor(fit.mode.beta, frailty))
        tables = {
            "hazard_ratios": pd.concat([self._wald(PLAIN, data.cox), self._wald(GAUSSIAN, fit.mode)]),
            "sites": self._sites(GAUSSIAN, frailty, sd, ndtr(frailty / sd)),
            "baseline": self._baseline(GAUSSIAN, hazard),
            "parameters": pd.DataFrame({**parameters, "log_likelihood": [data.cox.loglik, fit.mode.log_profile]}),
        }
        return Fitted({name: table.reset_index(drop=True) for name, table in tables.items()}, cautions, converged)

    def prior(self, field: str, sigma_scale: float) -> SkewPrior:
        require_choice("field", field, FIELDS)
        if not 0 < sigma_scale < np.inf:
            raise InputError(f"'sigma_scale' must be above zero, not {sigma_scale}.")
        return SkewPrior(self.data.distances, self.limits, field, sigma_scale)

    def chain(self, prior: SkewPrior, orthants: Orthants | None, schedule: Schedule, seed: int, chain: int) -> Tables:
        sampler = SkewSampler(self.data, prior, orthants, self.terms, stream(seed, chain, 0))
        draws = run_chain(lambda _: sampler, schedule, seed, chain)
        sites, hazard = sampler.averages()
        return {
            "draws": draws,
            "sites": pd.DataFrame(sites.T).rename(columns=str),
            "hazard": pd.DataFrame({"0": hazard}),
        }

    def with_skew(self, first: Fitted, prior: SkewPrior, orthants: Orthants | None, chains: Sequence[Tables]) -> Fitted:
        """The `first` models' results with those of the chains added."""
        draws = pd.concat([chain["draws"] for chain in chains], ignore_index=True)
        posterior = summaries.summarise(draws, priors=prior.draw(stream(0), 4000))
        rows = posterior.set_index("parameter")
        (mean, square, raised), (hazard,) = (
            np.mean([chain[name].to_numpy().T for chain in chains], axis=0) for name in ("sites", "hazard")
        )
        beta, se, *interval = rows.loc[list(map(slope_name, self.terms)), ["mean", "sd", "lower", "upper"]].to_numpy().T
        added = {
            "hazard_ratios": self._ratios(SKEW, beta, se, np.array(interval)),
            "sites": self._sites(SKEW, mean, np.sqrt(np.maximum(square - mean**2, 0)), raised),
            "baseline": self._baseline(SKEW, hazard),
            "parameters": pd.DataFrame([{"model": SKEW, **rows["median"][["sigma", "range", "delta"]].to_dict()}]),
        }
        tables = {name: pd.concat([first.tables[name], table], ignore_index=True) for name, table in added.items()}
        cautions = [*summaries.mixing_cautions(posterior), *first.cautions, *summaries.prior_cautions(posterior)]
        cautions += _skew_cautions(rows, prior, orthants)
        converged = first.converged and bool(posterior["mixed"].all())
        return Fitted({**tables, "posterior": posterior, "draws": draws}, cautions, converged)


def _skew_cautions(rows: pd.DataFrame, prior: SkewPrior, orthants: Orthants | None) -> list[str]:
    """A posterior can differ from its prior and still settle nothing."""
    found, lower, upper, flagged = [], rows["lower"], rows["upper"], rows["matches_prior"]
    if lower["delta"] < 0 < upper["delta"] and not flagged["delta"]:
        found.append("The data do not identify delta, even in sign: its 95% interval holds zero.")
    elif not flagged["delta"]:
        found.append("The data give the sign of delta. Its size is not identified, and rests on the prior.")
    if (lower["range"] <= prior.ranges[0] or upper["range"] >= prior.ranges[-1]) and not flagged["range"]:
        found.append("The data do not identify the range of the skew frailty: its 95% interval reaches the grid's end.")
    if orthants is not None and orthants.errors.max() > _ROUGH_NORMALISER:
        found.append(
            f"The truncated field's log normaliser has an error of {orthants.errors.max():.2f}, which distorts the "
            "prior of the range. Compare with the folded field."
        )
    return found


@dataclass(frozen=True, eq=False)
class CoxFrailtyFit:
    """Each table has a column `model`. The baseline is for average covariates and an average frailty."""

    records: Records
    fitted: Fitted

    @property
    def converged(self) -> bool:
        return self.fitted.converged

    @cached_property
    def warnings(self) -> list[str]:
        return [*self.fitted.cautions, *self.records.warnings]

    def hazard_ratios(self) -> pd.DataFrame:
        return self.fitted.tables["hazard_ratios"]

    def sites(self) -> pd.DataFrame:
        return self.fitted.tables["sites"]

    def baseline(self) -> pd.DataFrame:
        return self.fitted.tables["baseline"]

    def parameters(self) -> pd.DataFrame:
        return self.fitted.tables["parameters"]

    def posterior(self) -> pd.DataFrame | None:
        return self.fitted.tables.get("posterior")

    def draws(self) -> pd.DataFrame | None:
        return self.fitted.tables.get("draws")

    def summary(self) -> str:
        synthetic = " (synthetic data)" * self.records.synthetic
        title = f"Cox model: {len(self.records)} subjects, {np.count_nonzero(self.records.event)} events{synthetic}"
        tables = [table for table in (self.hazard_ratios(), self.parameters()) if len(table)]
        shown = [table.to_string(index=False, float_format="{:.6g}".format, na_rep="") for table in tables]
        return "\n\n".join([title, *(f"Caution: {text}" for text in self.warnings), *shown])


def fit_cox_frailty(
    data: Any,
    time: str,
    event: str,
    terms: str = "1",
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    censored: object = 0,
    field: str = "truncated",
    ranges: Sequence[float] | None = None,
    sigma_scale: float = 1.0,
    chains: int = 4,
    warmup: int = SCHEDULE.warmup,
    draws: int = SCHEDULE.draws,
    thin: int = 1,
    seed: int = 1,
) -> CoxFrailtyFit:
    """Fit h(t) = h0(t)·exp(x'β + Y(s)) to a DataFrame or file, with no frailty Y, a Gaussian one and a skewed one.

    `field` is `truncated` or `folded` for the skewed frailty, which is sampled, or `gaussian` to leave it out.
    `ranges` are the least and greatest a in the correlation exp(−h/a), and `sigma_scale` is that of σ's half-normal
    prior. `censored` is the value of the column `event` that marks a censored subject.
    """
    require_choice("field", field, ("gaussian", *FIELDS))
    model = FrailtyModel.read(data, time, event, terms, ranges, coords=coords, crs=crs, id=id, censored=censored)
    if field == "gaussian":
        return CoxFrailtyFit(model.records, model.gaussian())
    summaries.require_arviz()
    if chains < 2:
        raise InputError(f"'chains' must be at least 2, not {chains}.")
    schedule, prior = Schedule(warmup, draws, thin), model.prior(field, sigma_scale)
    orthants = prior.orthants(stream(seed))
    runs = [model.chain(prior, orthants, schedule, seed, chain) for chain in range(1, chains + 1)]
    return CoxFrailtyFit(model.records, model.with_skew(model.gaussian(), prior, orthants, runs))
