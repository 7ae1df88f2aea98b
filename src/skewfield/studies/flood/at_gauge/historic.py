"""A curve from gauged years and historic floods together, by a censored likelihood (Stedinger and Cohn 1986).

A flow of known size gives its density. A historic flood of unknown size gives the chance of passing the threshold, and
each other ungauged year of the historic period the chance of not passing it.

The estimate is the likelihood's maximum. The interval is from the posterior under a prior that is flat in location,
ln(scale) and shape, because the likelihood of a rare flood is far from normal.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import xlogy

from skewfield.arrays import Floats
from skewfield.studies.flood.at_gauge.families import Curve
from skewfield.studies.flood.at_gauge.record import Historic, Record

_WALKERS = 200
_STEPS = 70
_WARM_UP = 42
_THINNING = 3
# Above 1 the kappa's density is infinite at its lower bound, and the likelihood has no maximum.
_MOST_SECOND_SHAPE = 0.5


@dataclass(frozen=True)
class Evidence:
    """What the likelihood is of.

    Attributes:
        flows: every flood of known size, gauged or historic.
        threshold: of the historic period.
        over: the number of years known only to have passed it.
        under: the number of years known only not to have.
        flood_share: of years that have a flood. The curve is that of those years.
    """

    flows: Floats
    threshold: float
    over: int
    under: int
    flood_share: float = 1.0

    @classmethod
    def of(cls, record: Record, historic: Historic, gauged: Floats) -> Self:
        """`gauged` are the record's flows, without any non-flood years that are adjusted for."""
        known = [flow for flow in historic.floods.values() if flow is not None]
        under = record.historic_years - len(historic.floods)
        over = len(historic.floods) - len(known)
        return cls(np.append(gauged, known), historic.threshold, over, under, len(gauged) / len(record.flows))

    def log_likelihood(self, curve: Curve) -> Floats:
        """One value for each row of the curve's parameters."""
        passing = self.flood_share * (1 - curve.probability_below(np.array([self.threshold]))[..., 0])
        return curve.log_density(self.flows).sum(axis=-1) + xlogy(self.over, passing) + xlogy(self.under, 1 - passing)


class CensoredFit(NamedTuple):
    """The likeliest curve, curves from the posterior, and how the search ended."""

    curve: Curve
    draws: Curve
    converged: bool
    at_limit: bool


def fit_censored(gauged: Curve, evidence: Evidence, rng: np.random.Generator) -> CensoredFit:
    """Fit the family of `gauged`, the curve of the gauged years alone. A kappa keeps that curve's second shape."""
    from scipy.optimize import minimize

    family = gauged.family
    values = family.from_flows(evidence.flows)
    centre = np.median(values)
    spread = np.mean(np.abs(values - centre))
    second_shape = min(float(gauged.second_shape), _MOST_SECOND_SHAPE)
    lowest, highest = family.regular_shapes

    def curves_at(points: Floats) -> Curve:
        shape = points[:, 2:] if family.has_shape else np.zeros((len(points), 1))
        return Curve(family, centre + spread * points[:, :1], spread * np.exp(points[:, 1:2]), shape, second_shape)

    def log_posterior(points: Floats) -> Floats:
        allowed = ((lowest <= points[:, 2:]) & (points[:, 2:] <= highest)).all(axis=1)
        return np.where(allowed, evidence.log_likelihood(curves_at(points)), -np.inf)

    # At a shape near zero and a low location, every flow is within the distribution's bounds.
    start = np.array([-1.0, 0.5, 0.0])[: 2 + family.has_shape]
    points = _sample(log_posterior, start + rng.normal(0, [0.2, 0.2, 0.02][: len(start)], (_WALKERS, len(start))), rng)
    search = minimize(
        lambda point: -log_posterior(point[None])[0],
        points[log_posterior(points).argmax()],
        method="Nelder-Mead",
        options={"xatol": 1e-3, "fatol": 1e-4, "maxfev": 2000, "maxiter": 2000},
    )
    best = curves_at(search.x[None])
    location, scale, shape = np.ravel([best.location, best.scale, best.shape]).tolist()
    at_limit = min(shape - lowest, highest - shape) < 0.005
    curve = Curve(family, location, scale, shape, second_shape)
    return CensoredFit(curve, curves_at(points), bool(search.success), at_limit)


def _sample(log_posterior: Callable[[Floats], Floats], walkers: Floats, rng: np.random.Generator) -> Floats:
    """Differential evolution (ter Braak 2006): each half of the walkers steps by differences within the other."""
    half = len(walkers) // 2
    halves = (slice(half), slice(half, None))
    stride = 2.38 / np.sqrt(2 * walkers.shape[1])
    heights = np.maximum(log_posterior(walkers), -1e300)
    kept = []
    for step in range(_STEPS):
        for moving, others in (halves, halves[::-1]):
            first, second = walkers[others][rng.integers(half, size=(2, half))]
            proposed = walkers[moving] + stride * rng.uniform(0.3, 1.3, (half, 1)) * (first - second)
            proposed_heights = log_posterior(proposed)
            accepted = -rng.exponential(size=half) < proposed_heights - heights[moving]
            walkers[moving][accepted] = proposed[accepted]
            heights[moving][accepted] = proposed_heights[accepted]
        if step in (_WARM_UP // 3, 2 * _WARM_UP // 3):
            # A walker that is left far behind would never catch up with steps of the others' size.
            order = np.argsort(heights)
            walkers[order[: half // 2]] = walkers[order[half : half + half // 2]]
            heights[order[: half // 2]] = heights[order[half : half + half // 2]]
        if step >= _WARM_UP and step % _THINNING == 0:
            kept.append(walkers.copy())
    return np.concatenate(kept)
