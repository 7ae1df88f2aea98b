"""The panel models of Farzammehr (2019): y = x'β + α + δw + e, with four laws of error and four kinds of intercept α.

Given r, w is half-normal of variance 1/r and e is N(0, σ²/r), as in Sahu, Dey and Branco (2003). With heavy tails r is
gamma of shape and rate ν/2, and otherwise it is 1. Without skewness δ is 0.
"""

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
SCALE = "error scale"
SHAPE = "error shape"
NU = "error nu"
SIGMA = "error sigma"
DELTA = "error delta"
SPREAD = "intercept sd"


@dataclass(frozen=True)
class PanelModel:
    """A law of `errors`, among `ERRORS`, and a kind of `intercepts`, among `INTERCEPTS`."""

    errors: str
    intercepts: str

    def __post_init__(self) -> None:
        require_choice("error law", self.errors, ERRORS)
        require_choice("kind of intercept", self.intercepts, INTERCEPTS)

    def __str__(self) -> str:
        intercepts = "a common intercept" if self.intercepts == "common" else f"{self.intercepts} intercepts"
        return f"{self.errors} errors with {intercepts}"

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

    @property
    def shape_names(self) -> list[str]:
        """The names of the law's shape parameters, in the order in which it takes them."""
        names = [SHAPE] if self.skewed else []
        return [*names, NU] if self.heavy else names


class Errors(NamedTuple):
    """The law of δw + e. Azzalini's scale is √(σ² + δ²), and his shape δ/σ."""

    model: PanelModel
    sigma: float
    delta: float = 0.0
    nu: float = math.inf

    @classmethod
    def from_scale(cls, model: PanelModel, scale: float, shape: Shape) -> "Errors":
        """From Azzalini's scale, and the values of `model.shape_names`."""
        slant = shape[0] if model.skewed else 0.0
        sigma = scale / math.hypot(1, slant)
        return cls(model, sigma, slant * sigma, shape[-1] if model.heavy else math.inf)

    @property
    def scale(self) -> float:
        return math.hypot(self.sigma, self.delta)

    @property
    def shape(self) -> Shape:
        slant = (self.delta / self.sigma,) if self.model.skewed else ()
        return (*slant, self.nu) if self.model.heavy else slant

    @property
    def mean(self) -> float:
        return self.scale * self.model.law.moments(self.shape)[0].value if self.model.skewed else 0.0

    def log_density(self, errors: Floats) -> Floats:
        """The log density of each error, with the latent w and r integrated out."""
        return self.model.law.kernel(errors / self.scale, self.shape) - math.log(self.scale)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * self.model.law.draw_kernel(rng, size, self.shape)

    def described(self, unit: float = 1.0) -> dict[str, float]:
        """The parameters by their names in the tables. Scales are multiplied by `unit`."""
        found = {SCALE: self.scale * unit}
        if self.model.skewed:
            found |= {SHAPE: self.delta / self.sigma, SIGMA: self.sigma * unit, DELTA: self.delta * unit}
        if self.model.heavy:
            found[NU] = self.nu
        return found
