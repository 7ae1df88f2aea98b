"""The pairwise likelihood of counts over a latent field: its pairs, its maximum and the parametric bootstrap.

The fit maximises Σ log ∬ f(y_i | x_i) f(y_j | x_j) f(x_i, x_j) dx_i dx_j over near pairs of sites (Karimi and
Hosseini 2019). It does so directly, since their approximate EM need not ascend.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError
from skewfield.geostat.pairs import diameter, lengths, near_pairs
from skewfield.latent.counts import Counts
from skewfield.latent.search import maximise_noisy
from skewfield.studies.counts.pair_integrals import pair_coefficients, pair_integrals
from skewfield.studies.counts.skew_fields import Field

# Beyond this the pair density has an edge too sharp for the quadrature.
MOST_D = 0.98
# A fit takes about a millisecond a pair, and each bootstrap replicate is another fit.
MOST_PAIRS = 500_000
# Along each of a pair's two axes.
NODES = 7
_NODES_AT_ONCE = 25_000


def default_radius(xy: Floats, neighbours: int) -> float:
    """The distance within which a typical position has twice as many others as it needs, and nearly all have one."""
    distinct = np.unique(xy, axis=0)
    nearest, enough = KDTree(distinct).query(distinct, [2, min(2 * neighbours + 1, len(distinct))])[0].T
    return float(max(np.median(enough), np.quantile(nearest, 0.98))) * (1 + 1e-9)


def require_few_pairs(xy: Floats, radius: float, neighbours: int, source: str) -> None:
    """Refuse too many pairs, by the fewest that `choose_pairs` could give: if both sites of every pair drew it."""
    tree = KDTree(xy)
    within = tree.query_ball_point(xy, radius, return_length=True)
    coincident = tree.query_ball_point(xy, 0.0, return_length=True)
    pairs = int(np.minimum(within - coincident, min(neighbours, len(xy))).sum()) // 2
    if pairs > MOST_PAIRS:
        raise InputError(
            f"{source}: {neighbours:,} 'neighbours' make at least {pairs:,} pairs of sites, and the limit is "
            f"{MOST_PAIRS:,}. Use fewer: 12 is usually enough."
        )


def choose_pairs(xy: Floats, radius: float, neighbours: int, seed: int) -> Ints:
    """Two rows. Each site draws its neighbours from the other positions within the radius; a pair counts once."""
    i, j, lags = near_pairs(xy, radius)
    pairs = np.array([i, j])[:, lengths(lags) > 0]
    owners = pairs.ravel()
    # Each site ranks its pairs at random, and a pair is kept if either of its sites ranks it high enough.
    order = np.lexsort((np.random.default_rng(seed).random(len(owners)), owners))
    rank = np.arange(len(owners)) - np.searchsorted(owners[order], owners[order])
    return pairs[:, np.unique(order[rank < neighbours] % max(pairs.shape[1], 1))]


@dataclass(frozen=True, eq=False)
class Survey:
    """What the likelihood needs. `pairs` has two rows, of positions among the sites."""

    counts: Counts
    design: Floats
    xy: Floats
    pairs: Ints
    nodes: int = NODES


class PairFit(NamedTuple):
    """A maximum of the pairwise likelihood. `bounded` names the parameters that ended at a limit of the search."""

    beta: Floats
    field: Field
    loglik: float
    converged: bool
    bounded: list[str]


def free_parameters(field: Field) -> list[str]:
    """The names of the field's parameters that are estimated."""
    names = ["sd", "range"]
    if field.nugget > 0:
        names.append("nugget")
    if field.kind == "absolute":
        names.append("d")
    return names


class PairwiseLikelihood:
    """The mean over the pairs of their log-probability, as a function of θ.

    θ is the trend on orthogonal columns, then the logs of the field's scales, then d. The scale searched for the field
    is its standard deviation, which d hardly moves, and not its `sd`.
    """

    def __init__(self, survey: Survey, like: Field) -> None:
        self.survey = survey
        self.like = like
        self.names = free_parameters(like)
        self._triangle = np.linalg.qr(survey.design).R / math.sqrt(len(survey.xy))
        self._basis = np.linalg.solve(self._triangle.T, survey.design.T).T
        self._distances = lengths(survey.xy[survey.pairs[0]] - survey.xy[survey.pairs[1]])
        self._spectrum = lru_cache(2)(lambda reach: replace(like, range=reach).spectrum(survey.xy))
        size = max(_NODES_AT_ONCE // survey.nodes**2, 1)
        runs = [slice(first, first + size) for first in range(0, len(self._distances), size)]
        self._runs = [(run, survey.counts.take(survey.pairs[:, run])) for run in runs]

    def pack(self, beta: Floats, field: Field) -> Floats:
        """θ for this trend and field."""
        values = vars(field) | {"sd": math.sqrt(field.variance - field.nugget**2)}
        return np.r_[self._triangle @ beta, [values[n] if n == "d" else math.log(values[n]) for n in self.names]]

    def unpack(self, theta: Floats) -> tuple[Floats, Field]:
        """The trend and the field at θ."""
        beta, rest = np.split(theta, [len(self._triangle)])
        values: dict[str, Any] = {
            n: float(x) if n == "d" else math.exp(x) for n, x in zip(self.names, rest, strict=True)
        }
        values["sd"] /= math.sqrt(1 - 2 / math.pi * values.get("d", 0) ** 2)
        return np.linalg.solve(self._triangle, beta), Field(**vars(self.like) | values)

    def _coefficients(self, field: Field) -> Floats:
        m = field.slant(self._spectrum(field.range))[0][self.survey.pairs] if field.kind == "source" else None
        return pair_coefficients(field, self._distances, m)

    def __call__(self, theta: Floats) -> tuple[float, Floats]:
        """The value and the gradient. The coefficients are cheap, so their own derivatives are by differences."""
        pairs = self.survey.pairs
        width = len(self._triangle)
        field = self.unpack(theta)[1]
        coefficients = self._coefficients(field)
        trend = (self._basis @ theta[:width])[pairs]
        found = [
            pair_integrals(field, self._distances[run], coefficients[..., run], ends, trend[:, run], self.survey.nodes)
            for run, ends in self._runs
        ]
        values, by_trend, by_coefficient = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
        by_field = [
            (by_coefficient * (self._coefficients(self.unpack(theta + move)[1]) - coefficients)).sum() / 1e-6
            for move in 1e-6 * np.eye(len(theta))[width:]
        ]
        by_beta = np.bincount(pairs.ravel(), by_trend.ravel(), len(self._basis)) @ self._basis
        return float(values.mean()), np.r_[by_beta, by_field] / len(values)

    def maximise(self, start: Floats, refinements: int = 1) -> PairFit:
        """A search that stalls on the error of the quadrature goes on with more nodes."""
        reach = np.log([float(np.median(self._distances)) / 50, 3 * diameter(self.survey.xy)])
        ends = {"sd": np.log([0.01, 20]), "range": reach, "nugget": np.log([0.005, 20]), "d": [-MOST_D, MOST_D]}
        width = len(self._triangle)
        limits = np.array([*[[-np.inf, np.inf]] * width, *(ends[name] for name in self.names)]).T
        optimum = maximise_noisy(self, start, limits, 1e-4)
        if refinements and not optimum.converged:
            finer = PairwiseLikelihood(replace(self.survey, nodes=self.survey.nodes + 4), self.like)
            return finer.maximise(optimum.theta, refinements - 1)
        bounded = [name for name, met in zip(self.names, optimum.bounded[width:], strict=True) if met]
        return PairFit(*self.unpack(optimum.theta), optimum.value * len(self._distances), optimum.converged, bounded)


def fit_pairwise(survey: Survey, like: Field, start: PairFit | None = None) -> PairFit:
    """Maximise the pairwise likelihood, from `start` or else from a Gaussian fit.

    `like` gives the kind of field, its family and λ0, and by a nugget above zero that one is to be fitted.
    """
    if start is None:
        crude = survey.counts.crude
        beta = np.linalg.lstsq(survey.design, crude)[0]
        spread = max(float(np.std(crude - survey.design @ beta)), 0.1)
        reach = float(np.median(lengths(np.diff(survey.xy[survey.pairs], axis=0))))
        nugget = spread / 3 if like.nugget > 0 else 0.0
        plain = Field("gaussian", like.family, spread, reach, nugget)
        likelihood = PairwiseLikelihood(survey, plain)
        start = likelihood.maximise(likelihood.pack(beta, plain))
        if like.kind == "gaussian":
            return start
    likelihood = PairwiseLikelihood(survey, like)
    theta = likelihood.pack(start.beta, start.field)
    if like.kind == "absolute":  # d = 0 is a stationary point, which no search crosses
        theta = max((np.r_[theta[:-1], d] for d in (-0.9, -0.6, 0.6, 0.9)), key=lambda each: likelihood(each)[0])
    return likelihood.maximise(theta)


def bootstrap(survey: Survey, fit: PairFit, count: int, seed: int) -> list[PairFit]:
    """Refits to counts simulated from the fit, with the same sites, sizes and pairs."""
    refits = []
    for number in range(count):
        rng = np.random.default_rng([seed, 1, number])
        x = survey.design @ fit.beta + fit.field.draw(survey.xy, rng)[:, 0]
        refits.append(fit_pairwise(replace(survey, counts=survey.counts.redrawn(x, rng)), fit.field, fit))
    return refits
