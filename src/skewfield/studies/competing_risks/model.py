"""Weibull competing risks with frailties (Momenyan and Kavousi 2019): the data, the priors, and the parameters' names.

Subject i in area k has, for the type of event g, the hazard ρ_g t^(ρ_g − 1) exp(x_i'β_g + V_ig + W_kg). The subject's
frailty V_i is N(0, Λ), and the areas' frailty W is the conditional autoregression of `areas`.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, listing
from skewfield.regression.survival_records import Records
from skewfield.sampling.draws import inverse_wishart
from skewfield.studies.competing_risks.areas import Areas
from skewfield.studies.competing_risks.weibull import Standardised

MOST_TYPES = 6
SHAPE = "Weibull shape"
LOGLIK = "log-likelihood"
SHARED = "frailty"
SUBJECT = "subject"
AREA = "area"


def named(what: str, *types: str) -> str:
    """The name of a parameter of one or two types of event, such as "age [death]"."""
    return f"{what} [{', '.join(types)}]"


@dataclass(frozen=True)
class Priors:
    """The priors, on `Standardised` terms.

    Attributes:
        scale: a covariance is inverse Wishart, with the scale matrix `scale`·I.
        extra_degrees: its degrees of freedom, beyond the number of types.
        coefficient_sd: of each coefficient's normal prior.
        shape: the shape and rate of the gamma prior of each Weibull shape.
        time_unit: in which time is counted. By default the geometric mean of the times.
    """

    scale: float = 0.1
    extra_degrees: float = 2.0
    coefficient_sd: float = 10.0
    shape: tuple[float, float] = (1.0, 1.0)
    time_unit: float | None = None

    def __post_init__(self) -> None:
        for value in (self.scale, self.extra_degrees, self.coefficient_sd, *self.shape):
            if not 0 < value < math.inf:
                raise InputError(f"The scales and other settings of the priors must be above zero, not {value}.")

    def covariance(self, types: int, rng: np.random.Generator) -> Floats:
        """A draw from the prior of a covariance."""
        return inverse_wishart(types + self.extra_degrees, self.scale * np.eye(types), rng)


@dataclass(frozen=True, eq=False)
class CompetingModel:
    """What is to be sampled. With `separate`, the subject and area frailties each have a covariance of their own."""

    records: Records
    areas: Areas | None = None
    subject_frailty: bool = True
    separate: bool = False
    priors: Priors = field(default_factory=Priors)

    def __post_init__(self) -> None:
        if len(self.types) > MOST_TYPES:
            raise InputError(
                f"The event column holds {len(self.types)} types ({listing(self.types)}), and at most {MOST_TYPES} can "
                "be fitted. Check 'event', or merge rare types."
            )

    @property
    def types(self) -> tuple[str, ...]:
        return self.records.types

    @cached_property
    def scaled(self) -> Standardised:
        return Standardised.of(self.records, self.priors.time_unit)

    @cached_property
    def places(self) -> Ints:
        """The area of each subject."""
        return np.zeros(len(self.records), int) if self.areas is None else self.areas.places(self.records.areas)

    @cached_property
    def covariances(self) -> dict[str, tuple[str, ...]]:
        """The name of each covariance matrix, and the frailties that have it."""
        has = {SUBJECT: self.subject_frailty, AREA: self.areas is not None}
        if all(has.values()) and not self.separate:
            return {SHARED: (SUBJECT, AREA)}
        return {frailty: (frailty,) for frailty in has if has[frailty]}

    def covariance_of(self, frailty: str) -> str:
        """The name of a frailty's covariance matrix."""
        return SHARED if SHARED in self.covariances else frailty

    def hazard_names(self, event: str) -> list[str]:
        return [named(term, event) for term in (*self.records.design.names, SHAPE)]

    def spread_names(self, covariance: str) -> list[str]:
        """The names of a covariance's standard deviations, and then of its correlations."""
        pairs = (named(f"{covariance} correlation", *pair) for pair in combinations(self.types, 2))
        return [*(named(f"{covariance} sd", event) for event in self.types), *pairs]

    def area_names(self, event: str) -> list[str]:
        return [named(f"area {area} effect", event) for area in self.areas.ids] if self.areas else []

    @property
    def parameters(self) -> list[str]:
        """The names of each type's coefficients and shape, and then of each covariance's `spreads`."""
        hazards = [name for event in self.types for name in self.hazard_names(event)]
        return hazards + [name for each in self.covariances for name in self.spread_names(each)]

    @property
    def effects(self) -> list[str]:
        """The names of the area effects, a type at a time."""
        return [name for event in self.types for name in self.area_names(event)]

    def prior_spreads(self, count: int = 4000) -> dict[str, Floats]:
        """Draws from the prior of each standard deviation and correlation."""
        rng = np.random.default_rng(0)
        draws = np.array([spreads(self.priors.covariance(len(self.types), rng)) for _ in range(count)]).T
        return {name: draws[at] for each in self.covariances for at, name in enumerate(self.spread_names(each))}


def spreads(covariance: Floats) -> Floats:
    """The standard deviations, and then the correlations."""
    sd = np.sqrt(covariance.diagonal())
    return np.array([*sd, *(covariance[i, j] / sd[i] / sd[j] for i, j in combinations(range(len(sd)), 2))])


def covariance_from(values: Floats, types: int) -> Floats:
    """The inverse of `spreads`."""
    upper = np.zeros((types, types))
    upper[np.triu_indices(types, 1)] = values[types:]
    return (np.eye(types) + upper + upper.T) * np.outer(values[:types], values[:types])
