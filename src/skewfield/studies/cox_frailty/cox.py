"""Cox's partial likelihood with Breslow's rule for ties, its maximum, and the baseline hazard.

For predictors η its logarithm is Σ over events of η_i, less Σ over event times t of d_t·log Σ exp η_j, where d_t counts
the events at t and j runs over the subjects still at risk.
"""

import numpy as np

from skewfield.arrays import Floats, Ints, Mask
from skewfield.latent.laplace import Mode, find_mode


class PartialLikelihood:
    """The log partial likelihood as a function of the linear predictor, for subjects in order of rising time."""

    def __init__(self, time: Floats, event: Ints | Mask) -> None:
        if (np.diff(time) < 0).any():
            raise ValueError("The subjects must be in order of rising time.")
        self.events = (event > 0).astype(float)
        self.times, counts = np.unique(time[event > 0], return_counts=True)
        self._counts = counts.astype(float)
        self._first_at_risk = time.searchsorted(self.times)
        self._times_passed = self.times.searchsorted(time, side="right")

    def _risks(self, predictor: Floats) -> tuple[float, Floats, Floats]:
        """The value, each subject's risk relative to the greatest, and the sum at risk at each event time."""
        shifted = predictor - predictor.max()
        risks = np.exp(shifted)
        at_risk = risks[::-1].cumsum()[::-1][self._first_at_risk]
        if not at_risk[-1] > 1e-150:
            return -np.inf, np.ones(len(risks)), np.ones(len(at_risk))
        return float(self.events @ shifted - self._counts @ np.log(at_risk)), risks, at_risk

    def _accrued(self, steps: Floats) -> Floats:
        """For each subject, the sum of `steps` over the event times at which it was at risk."""
        return np.concatenate([[0], steps.cumsum()])[self._times_passed]

    def __call__(self, predictor: Floats) -> float:
        return self._risks(predictor)[0]

    def with_gradient(self, predictor: Floats) -> tuple[float, Floats]:
        """The value, and the gradient: each subject's events less those expected."""
        value, risks, at_risk = self._risks(predictor)
        return value, self.events - risks * self._accrued(self._counts / at_risk)

    def with_curvature(self, predictor: Floats) -> tuple[float, Floats, Floats]:
        """The value, the gradient, and the negative Hessian, which is dense."""
        value, risks, at_risk = self._risks(predictor)
        expected = risks * self._accrued(self._counts / at_risk)
        shared = self._accrued(self._counts / at_risk**2)
        curvature = np.minimum.outer(shared, shared)  # two subjects are both at risk until the earlier leaves
        curvature *= -risks
        curvature *= risks[:, None]
        curvature.flat[:: len(risks) + 1] += expected
        return value, self.events - expected, curvature

    def baseline(self, predictor: Floats) -> Floats:
        """Breslow's cumulative hazard at `times`, for a predictor of zero."""
        return (self._counts / self._risks(predictor)[2]).cumsum() * np.exp(-predictor.max())


def fit_cox(likelihood: PartialLikelihood, design: Floats, precision: float = 0.0) -> Mode:
    """The model with no frailty, as one whose only latent value has no variance."""
    return find_mode(np.zeros((1, 1)), design, likelihood.with_curvature, precision, sites=np.zeros(len(design), int))
