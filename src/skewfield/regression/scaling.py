"""What is learnt before the likelihood is set up: the response's transformation and the local variances."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from skewfield.regression.box_cox import POWERS, BoxCox
from skewfield.regression.estimate import Estimate
from skewfield.regression.likelihood import Training
from skewfield.regression.local_variance import LocalVariance
from skewfield.regression.model import Model


@dataclass(frozen=True, eq=False)
class Scaling:
    """A Box-Cox transformation and local variances, either of which may be absent."""

    box_cox: BoxCox | None = None
    local: LocalVariance | None = None

    @classmethod
    def learn(cls, training: Training, model: Model, power: float | None) -> "Scaling":
        """Transform with the given power, and then learn local variances if the model has them."""
        box_cox = None
        if power is not None:
            box_cox = BoxCox.suited_to(training.y, power, model.box_cox_shift, model.box_cox == "select")
        transformed = cls(box_cox)
        if not model.local_variance:
            return transformed
        return cls(box_cox, LocalVariance.learn(transformed.apply(training)))

    @property
    def power(self) -> float | None:
        return self.box_cox.power if self.box_cox else None

    @property
    def parameter_count(self) -> int:
        """1 if the power was chosen from the data, and otherwise 0."""
        return int(self.box_cox is not None and self.box_cox.selected)

    def apply(self, training: Training) -> Training:
        """The data as the likelihood sees them."""
        if self.box_cox:
            training = replace(training, y=self.box_cox.apply(training.y))
        return replace(training, variances=self.local.variances) if self.local else training

    def attach(self, estimate: Estimate, training: Training) -> Estimate:
        """From a fit to `apply(training)`, one whose likelihood, and its path's, is that of the response itself."""
        if not (self.box_cox or self.local):
            return estimate
        jacobian = float(self.box_cox.log_slope(training.y).sum()) if self.box_cox else 0.0
        details = dict(estimate.details)
        extra = self.parameter_count
        added = {"loglik": jacobian, "parameters": extra, "aic": 2 * (extra - jacobian)}
        added["bic"] = math.log(estimate.n) * extra - 2 * jacobian
        if "path" in details:
            details["path"] = [row | {k: row[k] + x for k, x in added.items() if k in row} for row in details["path"]]
        values: dict[str, Any] = {each.name: getattr(estimate, each.name) for each in fields(Estimate)}
        values.update(loglik=estimate.loglik + jacobian, details=details)
        return ScaledEstimate(**values, scaling=self)


@dataclass(frozen=True, eq=False)
class ScaledEstimate(Estimate):
    """An estimate that keeps the scaling of its data, which prediction must repeat."""

    scaling: Scaling = field(default_factory=Scaling)

    @property
    def parameter_count(self) -> float:
        return super().parameter_count + self.scaling.parameter_count


def scaling_of(estimate: Estimate) -> Scaling:
    """An estimate's scaling, which for a plain one changes nothing."""
    return estimate.scaling if isinstance(estimate, ScaledEstimate) else Scaling()


def candidate_scalings(training: Training, model: Model) -> list[Scaling]:
    """A scaling for each power that BIC is to choose among, or the model's only one."""
    if isinstance(model.box_cox, str):
        return [Scaling.learn(training, model, power) for power in POWERS]
    return [Scaling.learn(training, model, model.box_cox)]


def rank_by_bic(estimate: Estimate) -> tuple[bool, float]:
    """Lower is better, and a fit that converged beats any that did not."""
    return not estimate.converged, estimate.bic
