"""Binomial and Poisson counts at sites, given their latent values x.

log P(y | x) = y·x − size·b(x) + a constant, where the cumulant b(x) is log(1 + eˣ) for binomial counts and eˣ for
Poisson ones.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from skewfield.arrays import Floats, Ints

FAMILIES = ("binomial", "poisson")


@dataclass(frozen=True, eq=False)
class Counts:
    """The counts `y` of one `family`. `size` is each one's trials or exposure."""

    family: str
    y: Floats
    size: Floats

    def take(self, rows: Ints) -> "Counts":
        return Counts(self.family, self.y[rows], self.size[rows])

    @property
    def binomial(self) -> bool:
        return self.family == "binomial"

    def link(self, rate: Floats | float) -> Floats:
        """The latent value of a prevalence or rate."""
        return special.logit(rate) if self.binomial else np.log(rate)

    def rate(self, x: Floats) -> Floats:
        """The prevalence or rate at a latent value."""
        return special.expit(x) if self.binomial else np.exp(np.minimum(x, 300))

    @property
    def crude(self) -> Floats:
        """The latent value that each count suggests alone, with a half added."""
        size = self.size + 1 if self.binomial else self.size
        return self.link((self.y + 0.5) / size)

    @cached_property
    def _constant(self) -> Floats:
        """The part of the log-probability that is free of x."""
        if self.binomial:
            numerator = special.gammaln(self.size + 1) - special.gammaln(self.size - self.y + 1)
        else:
            numerator = self.y * np.log(self.size)
        return numerator - special.gammaln(self.y + 1)

    def log_probability(self, x: Floats) -> Floats:
        cumulant = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))) if self.binomial else self.rate(x)
        return self._constant + self.y * x - self.size * cumulant

    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        """The first derivative of the log-probability, and minus the second."""
        mean = self.size * self.rate(x)
        variance = mean * special.expit(-x) if self.binomial else mean
        return self.y - mean, variance

    def loglik(self, x: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood and its `slopes`, as `find_mode` takes them."""
        return float(self.log_probability(x).sum()), *self.slopes(x)

    def redrawn(self, x: Floats, rng: np.random.Generator) -> "Counts":
        """New counts of the same sizes, drawn at these latent values."""
        rate = self.rate(x)
        if self.binomial:
            y = rng.binomial(self.size.astype(int), rate)
        else:
            y = rng.poisson((self.size * rate).clip(0, 1e15))
        return replace(self, y=np.asarray(y, float))
