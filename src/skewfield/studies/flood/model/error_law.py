"""How wrong the catchment model is, and where: a t law for its errors, whose spread varies between catchments.

Kriging's variance knows how near the gauges are, but not that dry catchments are harder to predict than wet ones. So
it is multiplied by exp(2 c'γ), where c holds a few traits of the catchment. γ and the degrees of freedom are fitted to
the gauges' leave-one-out errors. They change no prediction, only its interval.
"""

from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats
from skewfield.laws.student_t import StudentT

LAW = StudentT()
_DEGREES_TRIED = (3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 15.0, 25.0, 100.0)
# The prior standard deviation of each γ, for a trait in the gauges' standard deviations.
_PRIOR_SPREAD = 0.2
_FIT_DEGREES = 5
_STEPS = 25


@dataclass(frozen=True, eq=False)
class ErrorLaw:
    """The law of a prediction's error over kriging's standard deviation.

    Attributes:
        centre: each trait's mean over the gauges.
        limits: the range of most gauges' traits about that mean. The spread changes no further beyond it.
        slopes: γ, in the traits' own units.
        level: which makes the gauges' scaled errors have a variance of one.
        degrees: of freedom.
    """

    centre: Floats
    limits: Floats
    slopes: Floats
    level: float
    degrees: float

    @classmethod
    def fit(cls, errors: Floats, traits: Floats) -> "ErrorLaw":
        """From the gauges' standardised leave-one-out errors, and their traits, a column each."""
        centre = traits.mean(axis=0)
        limits = np.quantile(traits - centre, [0.01, 0.99], axis=0)
        spread = np.maximum(traits.std(axis=0), 1e-6)
        design = np.column_stack([np.ones(len(errors)), (traits - centre).clip(*limits) / spread])
        prior = np.diag([0.0] + [_PRIOR_SPREAD**-2] * traits.shape[1])
        information = 2 * _FIT_DEGREES / (_FIT_DEGREES + 3) * design.T @ design + prior
        # Fisher scoring for the log scale of a t law, under which one wild gauge does not set a slope.
        gamma = np.zeros(design.shape[1])
        for _ in range(_STEPS):
            squares = errors**2 * np.exp(-2 * design @ gamma)
            scores = (_FIT_DEGREES + 1) * squares / (_FIT_DEGREES + squares) - 1
            gamma += np.linalg.solve(information, design.T @ scores - prior @ gamma)
        scaled = errors * np.exp(-design[:, 1:] @ gamma[1:])
        level = max(float(np.sqrt(np.mean(scaled**2))), 1e-3)
        degrees = max(_DEGREES_TRIED, key=lambda degrees: LAW.logpdf(scaled / level, (degrees,)).sum())
        return cls(centre, limits, gamma[1:] / spread, level, degrees)

    def scale(self, traits: Floats) -> Floats:
        """What kriging's standard deviation is multiplied by, at catchments with these traits."""
        return self.level * np.exp((traits - self.centre).clip(*self.limits) @ self.slopes)
