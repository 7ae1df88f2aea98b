"""The sixteen models, and the quantities that describe their errors."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import require_choice
from skewfield.laws.base import Law, Shape
from skewfield.laws.registry import LAWS

ERRORS = ("normal", "student-t", "skew-normal", "skew-t")
INTERCEPTS = ("common", "period", "fixed", "random")
# Each has a space in its name, which keeps it apart from the terms of a formula.
SCALE, SHAPE, NU, SIGMA, DELTA = "error scale", "error shape", "error nu", "error sigma", "error delta"
SPREAD = "intercept sd"


@dataclass(frozen=True)
class PanelModel:
    errors: str = "skew-t"
    intercepts: str = "random"

    def __post_init__(self) -> None:
        require_choice("error law", self.errors, ERRORS)
        require_choice("kind of intercept", self.intercepts, INTERCEPTS)

    def __str__(self) -> str:
        return f"{self.errors} errors with {self.intercepts} intercepts".replace(
            "common intercepts", "a common intercept"
        )

    @property
    def law(self) -> Law:
        return LAWS[self.errors]

    @property
    def skewed(self) -> bool:
        return self.errors.startswith("skew")

    @property
    def heavy(self) -> bool:
        return self.errors.endswith("-t")

    @property
    def random(self) -> bool:
        return self.intercepts == "random"


class Errors(NamedTuple):
    """δw + e, as in Sahu, Dey and Branco (2003). Azzalini's scale is √(σ² + δ²), and his shape δ/σ."""

    model: PanelModel
    sigma: float
    delta: float = 0.0
    nu: float = math.inf

    @classmethod
    def from_scale(cls, model: PanelModel, scale: float, shape: Shape) -> "Errors":
        slant = shape[0] if model.skewed else 0.0
        sigma = scale / math.hypot(1, slant)
        return cls(model, sigma, slant * sigma, shape[-1] if model.heavy else math.inf)

    @property
    def scale(self) -> float:
        return math.hypot(self.sigma, self.delta)

    @property
    def shape(self) -> Shape:
        return (self.delta / self.sigma,) * self.model.skewed + (self.nu,) * self.model.heavy

    @property
    def mean(self) -> float:
        return self.scale * self.model.law.moments(self.shape)[0].value if self.model.skewed else 0.0

    def log_density(self, errors: Floats) -> Floats:
        """With the latent w and r integrated out."""
        return self.model.law.kernel(errors / self.scale, self.shape) - math.log(self.scale)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * self.model.law.draw_kernel(rng, size, self.shape)

    def described(self, unit: float = 1.0) -> dict[str, float]:
        found = {SCALE: self.scale * unit}
        if self.model.skewed:
            found |= {SHAPE: self.delta / self.sigma, SIGMA: self.sigma * unit, DELTA: self.delta * unit}
        return found | {NU: self.nu} if self.model.heavy else found
