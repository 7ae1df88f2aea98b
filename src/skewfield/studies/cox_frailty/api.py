"""The Cox model with a spatial frailty (Motarjem and Mohammadzadeh 2019), from a table to tables of results.

The hazard is h(t) = h0(t)·exp(x'β + Y(s)). It is fitted with no frailty Y, with a Gaussian one and with a skewed one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, require_choice
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.io.readers import as_table
from skewfield.latent.laplace import Mode
from skewfield.laws.normal import Z95
from skewfield.regression.survival_records import Records, checked_times, design_rows, read_records
from skewfield.renamed import also_called
from skewfield.sampling import summaries
from skewfield.sampling.chains import Schedule, require_chains, run_chain, stream
from skewfield.studies.cox_frailty.data import FrailtyData
from skewfield.studies.cox_frailty.gaussian_frailty import SIGMA_LIMITS, fit_gaussian_frailty, frailty_errors
from skewfield.studies.cox_frailty.orthant import Orthants
from skewfield.studies.cox_frailty.skew_field import FIELDS
from skewfield.studies.cox_frailty.skew_sampler import SkewPrior, SkewSampler, slope_name

Tables = Mapping[str, pd.DataFrame]

PLAIN = "no frailty"
GAUSSIAN = "Gaussian frailty"
SKEW = "skew frailty"
# Half of chi-squared's 95% point, and of its 90% point, which suits a variance that is tested at zero.
_INTERVAL_LOSS = 1.92
_BOUNDARY_GAIN = 1.35
_UNBOUNDED_ERROR = 20
_ROUGH_NORMALISER = 0.4


class FrailtyResults(NamedTuple):
    """The results of the models fitted so far.

    Attributes:
        tables: `hazard_ratios`, `sites`, `baseline` and `parameters`, and for a sampled model `posterior` and `draws`.
        cautions: about these models.
        converged: whether all of them did.
    """

    tables: Tables
    cautions: list[str]
    converged: bool


class FrailtyModel:
    """Checked records, and the steps of their fit, which a workflow may run apart."""

    def __init__(self, records: Records, ranges: Sequence[float] | None = None) -> None:
        self.records = records
        self.terms = list(records.covariates.names)
        self.data = FrailtyData.of(records.time, records.event, records.covariates.matrix, records.sites)
        self.limits = self.data.range_limits(ranges)

    @classmethod
    def read(
        cls, data: Any, time: str, event: str, terms: str, ranges: Sequence[float] | None = None, **options: Any
    ) -> "FrailtyModel":
        """Read and check a table. The arguments are those of `fit_cox_frailty`, and `options` go to `read_records`."""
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
        loose = [term for term, error in zip(self.terms, errors, strict=True) if not error < _UNBOUNDED_ERROR]
        if loose:
            raise InputError(
                f"{source}: the events put no bound on the hazard ratio of {listing(loose)}, as when a group has no "
                "event or two terms nearly agree. Merge the group with another, or remove the term."
            )

    def _ratios(self, model: str, beta: Floats, se: Floats, interval: Floats) -> pd.DataFrame:
        with np.errstate(over="ignore"):  # a term in tiny units
            ratios = dict(zip(("hazard_ratio", "lower", "upper"), np.exp([beta, *interval]), strict=True))
        return pd.DataFrame({"model": model, "term": self.terms, **ratios, "beta": beta, "se": se})

    def _wald(self, model: str, mode: Mode) -> pd.DataFrame:
        beta = mode.beta / self.data.scales
        se = np.sqrt(mode.beta_covariance.diagonal()) / self.data.scales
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

    def gaussian(self) -> FrailtyResults:
        """Fit the models with no frailty and with a Gaussian one."""
        data = self.data
        fit = fit_gaussian_frailty(self.data, self.limits)
        frailty = data.centred(fit.mode.latent)
        sd = frailty_errors(data, fit.mode)
        gain = fit.mode.log_profile - data.cox.loglik
        cautions = []
        converged = fit.converged and data.cox.converged and fit.sigma < 0.95 * SIGMA_LIMITS[1]
        if not converged:
            cautions.append("The Gaussian frailty fit did not converge, so do not rely on it. Try fewer terms.")
        if gain < _BOUNDARY_GAIN:
            cautions.append("The data show no clear spatial frailty, so the map may be noise.")
        flat = [end for end, loss in zip(self.limits, fit.range_loss, strict=True) if loss < _INTERVAL_LOSS]
        if flat:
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
        tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
        return FrailtyResults(tables, cautions, bool(converged))

    def prior(self, field: str, sigma_scale: float) -> SkewPrior:
        """The prior of the skew frailty at these sites."""
        require_choice("field", field, FIELDS)
        if not 0 < sigma_scale < np.inf:
            raise InputError(f"'sigma_scale' must be above zero, not {sigma_scale}.")
        return SkewPrior(self.data.distances, self.limits, field, sigma_scale)

    def chain(self, prior: SkewPrior, orthants: Orthants | None, schedule: Schedule, seed: int, chain: int) -> Tables:
        """Run one chain of the skew frailty. It gives its `draws`, and its means of the `sites` and the `hazard`."""
        sampler = SkewSampler(self.data, prior, orthants, self.terms, stream(seed, chain, 0))
        draws = run_chain(lambda _: sampler, schedule, seed, chain)
        sites, hazard = sampler.averages()
        return {
            "draws": draws,
            "sites": pd.DataFrame(sites.T).rename(columns=str),
            "hazard": pd.DataFrame({"0": hazard}),
        }

    def with_skew(
        self, first: FrailtyResults, prior: SkewPrior, orthants: Orthants | None, chains: Sequence[Tables]
    ) -> FrailtyResults:
        """The `first` models' results with those of the chains added."""
        draws = pd.concat([chain["draws"] for chain in chains], ignore_index=True)
        posterior = summaries.summarise(draws, priors=prior.draw(stream(0), 4000))
        rows = posterior.set_index("parameter")
        mean, square, raised = np.mean([chain["sites"].to_numpy().T for chain in chains], axis=0)
        hazard = np.mean([chain["hazard"].to_numpy().T for chain in chains], axis=0)[0]
        slopes = rows.loc[[slope_name(term) for term in self.terms]]
        beta, se, *interval = slopes[["mean", "sd", "lower", "upper"]].to_numpy().T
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
        return FrailtyResults({**tables, "posterior": posterior, "draws": draws}, cautions, converged)


def _skew_cautions(rows: pd.DataFrame, prior: SkewPrior, orthants: Orthants | None) -> list[str]:
    """Warnings beyond the check against the prior, since a posterior can differ from its prior and settle nothing."""
    found = []
    lower = rows["lower"]
    upper = rows["upper"]
    flagged = rows["matches_prior"]
    if lower["delta"] < 0 < upper["delta"] and not flagged["delta"]:
        found.append("The data do not identify delta, even in sign: its 95% interval holds zero.")
    elif not flagged["delta"]:
        found.append("The data give the sign of delta. Its size is not identified, and rests on the prior.")
    if (lower["range"] <= prior.ranges[0] or upper["range"] >= prior.ranges[-1]) and not flagged["range"]:
        found.append("The data do not identify the range of the skew frailty: its 95% interval reaches the grid's end.")
    if orthants is not None and orthants.std_errors.max() > _ROUGH_NORMALISER:
        found.append(
            f"The truncated field's log normaliser has an error of {orthants.std_errors.max():.2f}, which distorts "
            "the prior of the range. Compare with the folded field."
        )
    return found


@dataclass(frozen=True, eq=False, repr=False)
class CoxFrailtyFit(Fitted):
    """Cox models of the same subjects with no frailty, a Gaussian one and, if it was sampled, a skewed one.

    Each table has a column `model`. `params` and `predict` are of the last model.

    Attributes:
        records: the subjects.
        fitted: the tables, which the methods give one by one.

    Examples:
        >>> import skewfield
        >>> patients = skewfield.example_data("cox_frailty").head(80)
        >>> fit = skewfield.fit_cox_frailty(
        ...     patients, "days", "died", "age", coords=("east_km", "north_km"), field="gaussian"
        ... )
        >>> fit.params.index.tolist()
        ['beta[age]', 'sigma', 'range']
    """

    _PLOT = "skewfield.studies.cox_frailty.page:plot_fit"

    records: Records
    fitted: FrailtyResults

    def _of_last_model(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["model"] == self.parameters()["model"].iloc[-1]]

    @property
    def params(self) -> pd.Series:
        """The log hazard ratios, and then the frailty's `sigma`, `range` and any `delta`."""
        ratios = self._of_last_model(self.hazard_ratios())
        slopes = dict(zip(map(slope_name, ratios["term"]), ratios["beta"], strict=True))
        frailty = self.parameters().iloc[-1].drop(["model", "log_likelihood"])
        return pd.Series({**slopes, **frailty.to_dict()}, dtype=float)

    @property
    def converged(self) -> bool:
        """Whether the searches found their maxima, and any chains mixed."""
        return self.fitted.converged

    @property
    def warnings(self) -> list[str]:
        """About the fits, and then the rows."""
        return [*self.fitted.cautions, *self.records.fit_warnings]

    def hazard_ratios(self) -> pd.DataFrame:
        """Give the hazard ratio for one unit of each term.

        Returns:
            For each `model` and `term`, the `hazard_ratio` and its 95% interval, and its logarithm `beta` with `se`.
        """
        return self.fitted.tables["hazard_ratios"]

    def sites(self) -> pd.DataFrame:
        """Give the frailty at each subject's position, less its mean over the subjects.

        Returns:
            For each `model` and `id`: `x`, `y`, `frailty`, its `sd`, `relative_hazard` and `chance_raised`.
        """
        return self.fitted.tables["sites"]

    def baseline(self) -> pd.DataFrame:
        """Give Breslow's baseline, for average covariates and an average frailty.

        Returns:
            For each `model` and `time` of an event, the `cumulative_hazard` and the `survival`.
        """
        return self.fitted.tables["baseline"]

    def parameters(self) -> pd.DataFrame:
        """Give the parameters of each model's frailty.

        Returns:
            For each `model`, whichever it has of `sigma`, `range`, `log_likelihood` and `delta`. Those of the skew
            frailty are posterior medians.
        """
        return self.fitted.tables["parameters"]

    def posterior(self) -> pd.DataFrame | None:
        """Summarise the chains of the skew frailty.

        Returns:
            Each parameter's posterior, R-hat and effective sample sizes, or None if nothing was sampled.
        """
        return self.fitted.tables.get("posterior")

    def draws(self) -> pd.DataFrame | None:
        """Give the chains of the skew frailty.

        Returns:
            A row for each `chain` and `draw`, or None if nothing was sampled.
        """
        return self.fitted.tables.get("draws")

    def predict(self, data: Any, times: Sequence[float]) -> pd.DataFrame:
        """Give new subjects' chance of no event yet, at a place of average frailty.

        Args:
            data: a DataFrame or a file, with a row for each subject and the columns of the terms.
            times: at which to give it.

        Returns:
            The `survival` for each `row` of the data, counted from 0, and each `time`. It is missing past the
            longest follow-up.
        """
        at = checked_times(times)
        baseline = self._of_last_model(self.baseline())
        hazard = np.append(0, baseline["cumulative_hazard"])[baseline["time"].searchsorted(at, side="right")]
        hazard[at > self.records.time[-1]] = np.nan
        centred = design_rows(self.records.formula, as_table(data)) - self.records.design.matrix.mean(axis=0)
        risks = np.exp(centred[:, 1:] @ self._of_last_model(self.hazard_ratios())["beta"].to_numpy(float))
        labels = pd.MultiIndex.from_product([range(len(risks)), at], names=["row", "time"])
        return pd.DataFrame({"survival": np.exp(-np.outer(risks, hazard)).ravel()}, labels).reset_index()

    def _describe(self) -> Summary:
        summary = Summary(f"Cox model: {len(self.records)} subjects, {np.count_nonzero(self.records.event)} events")
        summary.table("hazard_ratios", self.hazard_ratios())
        summary.table("parameters", self.parameters())
        return summary


@also_called(censored="censored_code")
def fit_cox_frailty(
    data: Any,
    time: str,
    event: str,
    terms: str = "1",
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    censored_code: object = 0,
    field: str = "truncated",
    ranges: Sequence[float] | None = None,
    sigma_scale: float = SkewPrior.sigma_scale,
    chains: int = 4,
    warmup: int = 200,
    draws: int = 1500,
    thin: int = 1,
    seed: int = 1,
) -> CoxFrailtyFit:
    """Fit the hazard h(t) = h0(t)·exp(x'β + Y(s)) with no frailty Y, with a Gaussian one and with a skewed one.

    Args:
        data: a DataFrame or a file, with a row for each subject.
        time: the column of times, which must be above zero.
        event: the column that says whether the subject then had the event or was censored.
        terms: the right-hand side of a formula, such as "age + sex".
        coords: the two columns of coordinates. Subjects at one position share a frailty.
        crs: their coordinate system.
        id: the column of the subjects' ids.
        censored_code: the value of `event` that means censored, or None if there is none. Its earlier name,
            `censored`, also works.
        field: "truncated" or "folded" for the skewed frailty, which is sampled and needs the extra `bayes`, or
            "gaussian" to leave it out.
        ranges: the least and greatest a in the correlation exp(−h/a), in km for degrees. By default 1/60 and 1/2 of
            the greatest distance.
        sigma_scale: the scale of the half-normal prior of the skewed frailty's σ.
        chains: how many.
        warmup: sweeps that tune each chain and are dropped.
        draws: how many each chain keeps.
        thin: sweeps from one kept draw to the next.
        seed: for the chains.

    Returns:
        Each model's hazard ratios, frailties and baseline.

    Examples:
        >>> import skewfield
        >>> patients = skewfield.example_data("cox_frailty").head(80)
        >>> fit = fit_cox_frailty(patients, "days", "died", "age", coords=("east_km", "north_km"), field="gaussian")
        >>> fit.hazard_ratios()["model"].tolist()
        ['no frailty', 'Gaussian frailty']
    """
    require_choice("field", field, ("gaussian", *FIELDS))
    model = FrailtyModel.read(
        data, time, event, terms, ranges, coords=coords, crs=crs, id=id, censored_code=censored_code
    )
    if field == "gaussian":
        return CoxFrailtyFit(model.records, model.gaussian())
    summaries.require_arviz()
    require_chains(chains)
    schedule = Schedule(warmup, draws, thin)
    prior = model.prior(field, sigma_scale)
    orthants = prior.orthants(stream(seed))
    runs = [model.chain(prior, orthants, schedule, seed, chain) for chain in range(1, chains + 1)]
    return CoxFrailtyFit(model.records, model.with_skew(model.gaussian(), prior, orthants, runs))
