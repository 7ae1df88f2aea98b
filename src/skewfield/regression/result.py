"""A fitted model, with the attribute names that statsmodels users know."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from skewfield.arrays import Floats
from skewfield.errors import InputError, require_level
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.io.files import PathLike
from skewfield.io.readers import as_table
from skewfield.regression import additive, defaults, diagnostics, inference
from skewfield.regression.design import Design
from skewfield.regression.estimate import Estimate
from skewfield.regression.impacts import impacts_with_errors
from skewfield.regression.model import Lasso, Model
from skewfield.regression.new_sites import predict_table
from skewfield.regression.sample import Sample, dropped_table
from skewfield.regression.scaling import scaling_of
from skewfield.regression.splines import expand
from skewfield.regression.storage import save_model
from skewfield.regression.summary import describe_fit

SELECTION_NOTE = "Standard errors and tests take the selected terms as given, so they overstate the evidence."
_BOUNDARY_ADVICE = {
    "lambda": "λ is at a bound of its range. Look for a missing trend or a dense graph. Standard errors mislead.",
    "alpha": "α is at its limit: the errors are as skewed as this law allows. This is a boundary fit.",
    "nu": "ν is at a limit of its range (2.05 to 10,000; the upper one means normal tails). This is a boundary fit.",
    "kappa": "κ is at a limit of its range (1 to 50). This is a boundary fit; at 1, try student-t errors.",
}
_TWO_STEP_ADVICE = {
    "nu": "ν is at a limit of the two-step estimator's range (3 to 20). Maximum likelihood has a wider one."
}
_TWO_STEP_NOTE = "These are two-step estimates; the profile interval and test of ν are those of the full likelihood."
_FEW_NEIGHBOURS_NOTE = (
    "Local variances from so few neighbours are noisy, and normal intervals will be too narrow. Use t errors, or "
    "weights such as idw-knn:30."
)
_ENOUGH_NEIGHBOURS = 10
_QQ_TAIL = 500
_QQ_MIDDLE = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Fitted):
    """A fitted spatial regression, from `skewfield.fit` or `skewfield.load`.

    With weights W and relative variances v, the filtered residuals r are (I − λW)(y − Xβ) in the error model,
    (I − λW)y − Xβ in the lag model, and y − Xβ with no spatial term. The model says that the r / (σ√v) are independent
    draws from the error law.

    It has all that `Fitted` has, and the names that statsmodels uses. `plot()` sets the residuals against the fitted
    law.

    Attributes:
        sample: the rows that were fitted, with their design matrix and graph.
        model: the structure, the error law and the options.
        estimate: the numbers that the properties label.

    Examples:
        >>> import skewfield
        >>> sales = skewfield.example_data("regression")
        >>> result = skewfield.fit("log(price) ~ log(area) + age + kind", sales[2:], coords=("x", "y"))
        >>> result.params.index.tolist()
        ['Intercept', 'log(area)', 'age', 'kind[T.house]']
        >>> 0.4 < result.spatial < 0.8
        True
        >>> result.predict(sales[:2]).columns[:4].tolist()
        ['id', 'predicted', 'lower', 'upper']
    """

    sample: Sample
    model: Model
    estimate: Estimate

    _PLOT = "skewfield.report.figures.models:plot_fit"

    def __repr__(self) -> str:
        return f"<skewfield.Fit {self.sample.formula}: {self.model.structure}, {self.model.errors}, n={self.nobs}>"

    @cached_property
    def _scaled(self) -> Sample:
        """The sample as the likelihood saw it: with the transformed response and the learnt variances."""
        training = scaling_of(self.estimate).apply(self.sample.training)
        return replace(self.sample, y=training.y, variances=training.variances)

    @cached_property
    def _design(self) -> Design:
        return expand(self.sample.design, self.estimate.splines)

    @cached_property
    def _names(self) -> pd.Index:
        return pd.Index([*self._design.names, *self.estimate.other_names])

    def _by_parameter(self, values: Floats) -> pd.Series:
        return pd.Series(values, index=self._names)

    def _by_site(self, values: Floats) -> pd.Series:
        return pd.Series(values, index=self.sample.index)

    @property
    def all_params(self) -> pd.Series:
        """The coefficients, then lambda, sigma and the shape."""
        return self._by_parameter(self.estimate.values)

    @property
    def all_bse(self) -> pd.Series:
        """Standard errors of `all_params` from the observed information."""
        return self._by_parameter(self.estimate.standard_errors)

    @cached_property
    def all_bse_expected(self) -> pd.Series:
        """The same from the expected information, as R prints them. NaN unless the errors are normal."""
        return self._by_parameter(inference.expected_errors(self._scaled, self.estimate))

    @property
    def params(self) -> pd.Series:
        """The coefficients β, by name. One that selection removed is exactly 0."""
        return self.all_params.iloc[: len(self.estimate.beta)]

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`."""
        return self.all_bse.iloc[: len(self.estimate.beta)]

    @property
    def _t_degrees(self) -> float | None:
        """The degrees of freedom of t tests, which only normal least squares has. Other fits use z tests."""
        classical = self.model.structure == "ols" and not self.estimate.shape
        return self.nobs - float(self.estimate.degrees.sum()) if classical else None

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided Wald tests that each coefficient is zero."""
        size = (self.params / self.bse).abs()
        return 2 * (ndtr(-size) if self._t_degrees is None else stdtr(self._t_degrees, -size))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald confidence intervals of the coefficients.

        Args:
            alpha: one minus the confidence level.

        Returns:
            A row a coefficient, with `lower` and `upper`.
        """
        require_level(1 - alpha)
        critical = ndtri(1 - alpha / 2) if self._t_degrees is None else stdtrit(self._t_degrees, 1 - alpha / 2)
        return pd.DataFrame({"lower": self.params - critical * self.bse, "upper": self.params + critical * self.bse})

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the coefficients, from the observed information.

        Returns:
            A square table, labelled as `params` is.
        """
        width = len(self.estimate.beta)
        names = list(self._design.names)
        return pd.DataFrame(self.estimate.covariance[:width, :width], index=names, columns=names)

    @property
    def spatial(self) -> float | None:
        """λ, often written ρ in a lag model. None if there is no spatial term."""
        return None if self.model.structure == "ols" else self.estimate.spatial

    @property
    def sigma(self) -> float:
        """The standard deviation of a filtered residual whose relative variance is 1, whatever the law."""
        return self.estimate.sigma

    @property
    def shape(self) -> dict[str, float]:
        """The law's shape parameters: `alpha` (slant), `nu` (degrees of freedom) or `kappa` (power)."""
        return {each.name: value for each, value in zip(self.model.law.parameters, self.estimate.shape, strict=True)}

    @property
    def box_cox(self) -> dict[str, Any] | None:
        """The `power`, `shift` and `unit`, and whether the power was `selected`. Residuals are on that scale."""
        transformation = scaling_of(self.estimate).box_cox
        return None if transformation is None else asdict(transformation)

    @property
    def variances(self) -> pd.Series:
        """The relative variances v: known, local, or 1."""
        return self._by_site(np.ones(self.nobs) if self._scaled.variances is None else self._scaled.variances)

    @property
    def graph_choice(self) -> pd.DataFrame:
        """A row for each candidate graph; `chosen` marks this fit. Empty if there was no choice."""
        return pd.DataFrame(self.estimate.details.get("graphs", []))

    @property
    def nobs(self) -> int:
        """The number of sites fitted."""
        return self.estimate.n

    @property
    def llf(self) -> float:
        """The log-likelihood, which after a Box-Cox transformation is that of the untransformed response."""
        return self.estimate.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion. It counts λ, σ and the shape as well as the coefficients."""
        return self.estimate.aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, which counts the same parameters as `aic`."""
        return self.estimate.bic

    @property
    def converged(self) -> bool:
        """Whether the search reached a maximum, which may be at a bound of a parameter's range."""
        return bool(self.estimate.converged)

    @property
    def dropped(self) -> pd.DataFrame:
        """The rows that were left out for a missing value: `id`, `row` and `reason`."""
        return dropped_table(self.sample.dropped)

    @property
    def warnings(self) -> list[str]:
        """What was assumed or dropped, any parameter at a bound, and last of all a failure to converge."""
        two_step = self.model.estimator == "two-step"
        graph = self.sample.graph
        advice = _BOUNDARY_ADVICE | _TWO_STEP_ADVICE if two_step else _BOUNDARY_ADVICE
        found = [*self.sample.warnings, *(advice[name] for name in self.estimate.at_bounds)]
        if two_step:
            found.append(_TWO_STEP_NOTE)
        few_neighbours = graph is not None and graph.raw.nnz < _ENOUGH_NEIGHBOURS * self.nobs
        if self.model.local_variance and not self.shape and few_neighbours:
            found.append(_FEW_NEIGHBOURS_NOTE)
        if self.model.select:
            found.append(SELECTION_NOTE)
        if not self.converged:
            found.append("The fit did not converge, so do not rely on it. Try fewer terms or a simpler error law.")
        return found

    @property
    def trend(self) -> pd.Series:
        """Xβ."""
        return self._by_site(self._design.matrix @ self.estimate.beta)

    @property
    def resid_trend(self) -> pd.Series:
        """y − Xβ, which is still spatially correlated."""
        return self._scaled.y - self.trend

    @property
    def resid(self) -> pd.Series:
        """The filtered residuals r, which the model says are independent."""
        raw = self.resid_trend
        if self.sample.graph is None:
            return raw
        carried = raw.to_numpy() if self.model.structure == "error" else self._scaled.y
        return raw - self.estimate.spatial * self.sample.graph.lag(carried)

    @property
    def standardised_resid(self) -> pd.Series:
        """r / (σ√v), which the model says have its law, with mean 0 and variance 1."""
        return self.resid / (self.sigma * np.sqrt(self.variances.to_numpy()))

    def qq(self) -> pd.DataFrame:
        """The points of a quantile-quantile plot of `standardised_resid` against the fitted law.

        Returns:
            A row a site, with `id`, `probability`, `theoretical` and `sample`. Above 2,000 sites the middle is thinned.
        """
        n = self.nobs
        residuals = self.standardised_resid.to_numpy()
        ranks = np.arange(n)
        if n > 2 * _QQ_TAIL + _QQ_MIDDLE:
            middle = np.linspace(_QQ_TAIL, n - _QQ_TAIL - 1, _QQ_MIDDLE).round().astype(int)
            ranks = np.concatenate([ranks[:_QQ_TAIL], middle, ranks[-_QQ_TAIL:]])
        rows = np.argsort(residuals)[ranks]
        probability = (ranks + 0.5) / n
        return pd.DataFrame(
            {
                "id": self.sample.sites.ids[rows],
                "probability": probability,
                "theoretical": self.model.law.quantile(probability, self.estimate.shape),
                "sample": residuals[rows],
            }
        )

    @property
    def fittedvalues(self) -> pd.Series:
        """y − r: the trend plus the neighbours' share. Not a prediction, since every y was used in the fit."""
        return self._scaled.y - self.resid

    @property
    def rsquared_adj(self) -> float:
        """One minus the variance of the filtered residuals over that of y, each on its degrees of freedom."""
        freedom = self.nobs - self.estimate.degrees.sum()
        return float(1 - (self.resid**2).sum() / freedom / self._scaled.y.var(ddof=1))

    @property
    def gcv(self) -> float | None:
        """The generalised cross-validation score of a model with smooth terms, and otherwise None."""
        return self.estimate.details.get("gcv")

    @property
    def selected(self) -> list[str]:
        """The names of the coefficients that are in the model."""
        return [name for name, active in zip(self._design.names, self.estimate.active, strict=True) if active]

    @property
    def path(self) -> pd.DataFrame:
        """A row for each step or lasso η; `chosen` marks this fit. Empty if there was no selection."""
        return pd.DataFrame(self.estimate.details.get("path", [])).drop(columns="beta", errors="ignore")

    @property
    def path_params(self) -> pd.DataFrame:
        """The coefficients at each row of `path`."""
        return pd.DataFrame([row["beta"] for row in self.estimate.details.get("path", [])], columns=self._design.names)

    def shape_tests(self, level: float = 0.95) -> pd.DataFrame:
        """Each shape parameter's profile interval, and its likelihood-ratio test.

        Args:
            level: of the intervals.

        Returns:
            A row a parameter: `name`, `estimate`, `se`, `lower`, `upper`, and the test's `lr` and `p`. `against` is the
                law without the parameter.
        """
        require_level(level)
        return inference.shape_tests(self._scaled, self.estimate, level)

    def smooth_tests(self) -> pd.DataFrame:
        """Test that each smooth term is zero.

        Returns:
            A row a `term`, with its effective degrees of freedom `edf`, and `F` and `p`.
        """
        return additive.smooth_tests(self.sample.design, self.estimate)

    def partial_effects(self, level: float = 0.95) -> pd.DataFrame:
        """The curve of each smooth term, over the range of its covariate.

        Args:
            level: of the pointwise band.

        Returns:
            100 rows a `term`, with `x`, `effect`, `lower` and `upper`.
        """
        require_level(level)
        return additive.partial_effects(self.sample.design, self.estimate, level)

    def impacts(self) -> pd.DataFrame:
        """The mean effect of a covariate on its own site and on all others. Only a lag model has the second.

        Returns:
            A row a coefficient: `name`, `direct`, `indirect` and `total`, and their standard errors, ending `_se`.
        """
        return impacts_with_errors(self.sample, self.estimate)

    def dependence_tests(self) -> pd.DataFrame:
        """Moran's I and the five Lagrange multiplier tests, for the least-squares fit of the same terms.

        Returns:
            A row a `test`, with its `statistic` and `p`. Moran's I also has its `expectation`, `variance` and `z`.
        """
        if self.estimate.splines or self._scaled.variances is not None:
            raise InputError("The LM tests are for linear terms and equal variances. Use residual_checks() instead.")
        if self.sample.graph is None:
            raise InputError("These tests need weights. Fit the model with coordinates or a GAL file.")
        return diagnostics.dependence_tests(
            self._scaled.y, self._design.matrix[:, self.estimate.active], self.sample.graph
        )

    def residual_checks(self, permutations: int = 999, seed: int = 0) -> dict[str, float]:
        """Check the filtered residuals for skewness, heavy tails and spatial pattern.

        Args:
            permutations: for the two-sided test of Moran's I.
            seed: of the permutations.

        Returns:
            `skewness` and `excess_kurtosis`, and if there is a graph `moran_i` and `moran_p`.
        """
        residuals = self.resid.to_numpy() / np.sqrt(self.variances.to_numpy())
        return diagnostics.residual_checks(residuals, self.sample.graph, permutations, seed)

    def predict(
        self,
        new_sites: Any,
        level: float = defaults.LEVEL,
        predictor: str = defaults.PREDICTOR,
        weights: Any = None,
        coords: Sequence[str] | None = None,
        crs: Any = None,
    ) -> pd.DataFrame:
        """Predict each new site from the fitted ones.

        Args:
            new_sites: a DataFrame, a GeoDataFrame or the path of a table, with the covariates and coordinates.
            level: of the prediction intervals.
            predictor: "local" uses the site's own equation, and "best" also those of the sites that link to it.
            weights: for a model fitted with given weights, links that hold the new ids too, unless its own already do.
            coords: the x and y columns, if they are not the fitted ones.
            crs: their coordinate system, if it is not the fitted one.

        Returns:
            A row a site: `id`, the mean `predicted`, the quantiles `lower`, `upper` and `median`, `trend` and
                `predictor`. A response such as `log(price)` adds `price_median`, `price_lower` and `price_upper`. After
                a Box-Cox fit all are on the response's own scale, and `predicted` is the median.
        """
        return predict_table(self.sample, self.estimate, as_table(new_sites), level, predictor, weights, coords, crs)

    def _selection(self) -> dict[str, Any]:
        options = asdict(self.model.select) if isinstance(self.model.select, Lasso) else {}
        return {
            "method": "lasso" if options else self.model.select,
            **options,
            "eta": self.estimate.details.get("eta"),
            "selected": self.selected,
            "removed": [name for name in self._design.names if name not in self.selected],
            "path": self.path.to_dict("records"),
        }

    def to_dict(self) -> dict[str, Any]:
        """The estimates, tests and warnings, which `skewfield fit --json` prints.

        Returns:
            Plain values. An undefined one stays NaN and an unbounded limit infinite, as a report's tables tell them
                apart; the command prints both as null.
        """
        width = len(self.estimate.beta)
        graph = self.sample.graph
        estimate = self.estimate
        table = pd.DataFrame({"estimate": self.all_params, "se": self.all_bse, "se_expected": self.all_bse_expected})
        coefficients = table.iloc[:width].assign(p=self.pvalues.to_numpy()).reset_index(names="name")
        linear = [column for term in self._design.terms if not term.basis_size for column in term.columns]
        testable = graph is not None and not estimate.splines and self._scaled.variances is None
        return {
            "formula": str(self.sample.formula),
            "model": self.model.structure,
            "errors": self.model.errors,
            "weights": graph and {"rule": graph.rule.name, "style": graph.style, "links": graph.raw.nnz},
            "graph_choice": self.graph_choice.to_dict("records"),
            "estimator": self.model.estimator,
            "local_variance": self.model.local_variance,
            "box_cox": self.box_cox,
            "n": self.nobs,
            "dropped": len(self.sample.dropped),
            "dropped_rows": list(self.sample.dropped),
            "coefficients": coefficients.iloc[linear].to_dict("records"),
            "selection": self._selection() if self.model.select else None,
            "smooth_terms": self.smooth_tests().to_dict("records"),
            "spatial": None if self.spatial is None else table.iloc[width].to_dict(),
            "sigma": self.sigma,
            "sigma_se": table["se"].iloc[-1 - len(estimate.shape)],
            "shape": self.shape,
            "shape_tests": self.shape_tests().to_dict("records"),
            "derived": self.model.law.describe(estimate.shape, self.sigma),
            "loglik": self.llf,
            "parameters": estimate.parameter_count,
            "aic": self.aic,
            "bic": self.bic,
            "gcv": self.gcv,
            "adjusted_r2": self.rsquared_adj,
            "impacts": self.impacts().to_dict("records") if self.model.structure == "lag" else [],
            "dependence_tests": self.dependence_tests().to_dict("records") if testable else [],
            "residual_checks": self.residual_checks(),
            "params": self.params.to_dict(),
            "converged": self.converged,
            "at_bounds": list(estimate.at_bounds),
            "warnings": self.warnings,
        }

    def _describe(self) -> Summary:
        return describe_fit(self.to_dict())

    def save(self, path: PathLike) -> None:
        """Write a Parquet file that `skewfield.load` and `skewfield predict` read. It holds the fitted rows.

        Args:
            path: of the file.
        """
        save_model(path, self.sample, self.model, self.estimate)
