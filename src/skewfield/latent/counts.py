"""Binomial and Poisson counts at sites, given their latent values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from skewfield.arrays import Floats, Ints

FAMILIES = ("binomial", "poisson")


@dataclass(frozen=True, eq=False)
class Counts:
    """`size` is the trials or the exposure."""

    family: str
    y: Floats
    size: Floats

    def take(self, rows: Ints) -> "Counts":
        return Counts(self.family, self.y[rows], self.size[rows])

    @property
    def binomial(self) -> bool:
        return self.family == "binomial"

    def link(self, rate: Floats | float) -> Floats:
        return special.logit(rate) if self.binomial else np.log(rate)

    def rate(self, x: Floats) -> Floats:
        return special.expit(x) if self.binomial else np.exp(np.minimum(x, 300))

    @property
    def crude(self) -> Floats:
        """The latent value that each count suggests alone, with a half added."""
        return self.link((self.y + 0.5) / (self.size + self.binomial))

    @cached_property
    def _constant(self) -> Floats:
        y, size = self.y, self.size
        ways = special.gammaln(size + 1) - special.gammaln(size - y + 1) if self.binomial else y * np.log(size)
        return ways - special.gammaln(y + 1)

    def log_probability(self, x: Floats) -> Floats:
        cumulant = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))) if self.binomial else self.rate(x)
        return self._constant + self.y * x - self.size * cumulant

    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        """The first derivative of the log-probability, and minus the second."""
        mean = self.size * self.rate(x)
        return self.y - mean, mean * special.expit(-x) if self.binomial else mean

    def loglik(self, x: Floats) -> tuple[float, Floats, Floats]:
        return float(self.log_probability(x).sum()), *self.slopes(x)

    def redrawn(self, x: Floats, rng: np.random.Generator) -> "Counts":
        rate = self.rate(x)
        y = (
            rng.binomial(self.size.astype(int), rate)
            if self.binomial
            else rng.poisson((self.size * rate).clip(0, 1e15))
        )
        return replace(self, y=np.asarray(y, float))
