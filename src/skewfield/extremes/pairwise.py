"""Fitting a max-stable process by pairwise likelihood (Padoan, Ribatet and Sisson 2010).

The joint density of many sites is out of reach, so the fit maximises ℓ, the sum of log f(z_i, z_j) over pairs and
replicates. Models are compared by CLIC = −2ℓ + 2 tr(H⁻¹J), where H is the negative Hessian and J the sum over
replicates of the outer products of their scores.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from skewfield.arrays import Floats, Ints
from skewfield.extremes.margins import log_frechet, to_uniform
from skewfield.extremes.max_stable import POWERED, MaxStable, parameter_names
from skewfield.geostat.pairs import lengths

# Start, least and most. The search is over logarithms, except of the shear; lengths are in median pair distances.
_SEARCH = {
    "rho": (1, 1e-4, 1e6),
    "alpha": (0.8, 0.05, 2),
    "nu": (3, 0.2, 50),
    "cov_xx": (0.25, 1e-6, 1e6),
    "cov_xy": (0, -30, 30),
    "cov_yy": (0.25, 1e-6, 1e6),
}
_STEP = 1e-6
_HESSIAN_STEP = 1e-3
_TERMS_AT_ONCE = 16_384
# In units of the log likelihood of one replicate: what one more Newton step may still gain.
_GAIN = 1e-5


@dataclass(frozen=True)
class _Family:
    """A model's processes, by the free parameters of the search. `length` is the median distance of a pair."""

    model: str
    correlation: str
    length: float

    def search(self) -> Floats:
        """The rows start, least and most, with a column a free parameter."""
        names = parameter_names(self.model, self.correlation)
        return np.array([_SEARCH[name] if name == "cov_xy" else np.log(_SEARCH[name]) for name in names]).T

    def at(self, free: Floats) -> MaxStable:
        values = dict(zip(parameter_names(self.model, self.correlation), np.exp(free).tolist(), strict=True))
        if self.model == "smith":
            # The variance of x, the slope of y on x, and the variance of y about it: any such are positive definite.
            xx = values["cov_xx"] * self.length**2
            shear = float(free[1])
            rest = values["cov_yy"] * self.length**2
            values = {"cov_xx": xx, "cov_xy": shear * xx, "cov_yy": rest + shear**2 * xx}
        else:
            values["rho"] *= self.length
            if "alpha" in values:
                values["alpha"] = min(values["alpha"], 2)
        return MaxStable(self.model, values, self.correlation)


class _Likelihood:
    """The pairwise log-likelihood, with a term for each pair in each replicate that has both its sites."""

    def __init__(self, family: _Family, uniform: Floats, first: Ints, second: Ints, lags: Floats) -> None:
        x = log_frechet(uniform)
        known = ~np.isnan(uniform)
        self.family = family
        self.lags = lags
        self.replicates = len(x)
        self.row, self.pair = np.nonzero(known[:, first] & known[:, second])
        self.x1 = x[self.row, first[self.pair]]
        self.x2 = x[self.row, second[self.pair]]

    def _terms(self, process: MaxStable, separation: Floats) -> Floats:
        blocks = (slice(start, start + _TERMS_AT_ONCE) for start in range(0, max(len(self.row), 1), _TERMS_AT_ONCE))
        return np.concatenate(
            [process.pair_law(separation[self.pair[at]]).log_density(self.x1[at], self.x2[at]) for at in blocks]
        )

    def __call__(self, free: Floats) -> tuple[float, Floats]:
        """The value, and each replicate's score. All parameters but ν act through the separation alone."""
        process = self.family.at(free)
        separation = process.separation(self.lags)
        terms = self._terms(process, separation)
        slope = (self._terms(process, separation * np.exp(_STEP)) - terms) / _STEP
        scores = []
        for name, step in zip(process.parameters, -_STEP * np.eye(len(free)), strict=True):  # down, as α stops at 2
            moved = self.family.at(free + step)
            if name == "nu":
                change = self._terms(moved, separation) - terms
            else:
                change = slope * np.log(moved.separation(self.lags) / separation)[self.pair]
            scores.append(np.bincount(self.row, change, self.replicates) / -_STEP)
        return float(terms.sum()), np.column_stack(scores)


@dataclass(frozen=True)
class PairwiseFit:
    """One model's fit.

    Attributes:
        process: at the estimates.
        log_likelihood: the pairwise one.
        penalty: tr(H⁻¹J), the effective number of parameters.
        resampled: a process for each resample.
        at_limit: the parameters held at the edge of the search.
        converged: whether one more Newton step would gain next to nothing.
    """

    process: MaxStable
    log_likelihood: float
    penalty: float
    resampled: tuple[MaxStable, ...]
    at_limit: tuple[str, ...]
    converged: bool

    @property
    def clic(self) -> float:
        """The composite likelihood information criterion (Varin and Vidoni 2005). Lower is better."""
        return 2 * (self.penalty - self.log_likelihood)

    def spread(self, name: str) -> tuple[float, float, float]:
        """A parameter's standard error and 95% percentile interval."""
        if len(self.resampled) < 2 or name in self.at_limit:
            return np.nan, np.nan, np.nan
        draws = [process.parameters[name] for process in self.resampled]
        return float(np.std(draws, ddof=1)), float(np.quantile(draws, 0.025)), float(np.quantile(draws, 0.975))


def fit_pairwise(
    values: Floats,
    xy: Floats,
    pairs: tuple[Ints, Ints],
    model: str,
    *,
    margins: str = "ranks",
    correlation: str = POWERED,
    resamples: int = 100,
    seed: int = 1,
) -> PairwiseFit:
    """Fit one model to `values`, which is replicates × sites with NaN for a gap.

    Each of the `pairs` is of two distinct positions. A resample draws whole replicates, estimates the margins afresh,
    and takes one Newton step from the fit.
    """
    lags = xy[pairs[0]] - xy[pairs[1]]
    family = _Family(model, correlation, float(np.median(lengths(lags))))
    likelihood = _Likelihood(family, to_uniform(values, margins), *pairs, lags)
    start, low, high = family.search()
    terms = len(likelihood.row)

    def objective(free: Floats) -> tuple[float, Floats]:
        value, scores = likelihood(free)
        return -value / terms, -scores.sum(axis=0) / terms

    options = {"ftol": 1e-13, "gtol": 1e-6, "maxfun": 150, "maxls": 10}
    free = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=np.c_[low, high], options=options).x
    process = family.at(free)
    value, scores = likelihood(free)
    score = scores.sum(axis=0)
    inside = (free > low + 1e-6) & (free < high - 1e-6)
    at_limit = tuple(name for name, moves in zip(process.parameters, inside, strict=True) if not moves)
    # The negative Hessian H, by differences of the score, in the parameters that are not at a limit.
    below = [likelihood(free - step)[1].sum(axis=0) for step in _HESSIAN_STEP * np.eye(len(free))[inside]]
    curvature = (np.reshape(below, (-1, len(free))) - score)[:, inside] / _HESSIAN_STEP
    curvature = (curvature + curvature.T) / 2
    if not inside.any() or np.linalg.eigvalsh(curvature)[0] <= 1e-9 * terms:
        return PairwiseFit(process, value, np.nan, (), at_limit, False)
    inverse = np.zeros((len(free), len(free)))
    inverse[np.ix_(inside, inside)] = np.linalg.inv(curvature)
    penalty = float(np.trace(inverse @ scores.T @ scores))

    def resample(rows: Ints) -> MaxStable:
        # A replicate that is drawn several times is evaluated once, and weighted.
        _, once, times = np.unique(rows, return_index=True, return_counts=True)
        again = _Likelihood(family, _margins_of_resample(values, rows, margins)[once], *pairs, lags)
        return family.at(np.clip(free + inverse @ (times @ again(free)[1]), low, high))

    draws = np.random.default_rng(seed).integers(len(values), size=(resamples, len(values)))
    converged = bool(score @ inverse @ score < _GAIN * terms / len(values))
    return PairwiseFit(process, value, penalty, tuple(map(resample, draws)), at_limit, converged)


def _margins_of_resample(values: Floats, rows: Ints, margins: str) -> Floats:
    """A site whose record the resample has all but missed is left out of it."""
    drawn = values[rows]
    usable = (~np.isnan(values[np.unique(rows)])).sum(axis=0) >= 4
    return to_uniform(np.where(usable, drawn, np.nan), margins)
