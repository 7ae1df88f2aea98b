"""The latent fields behind counts, less their trend. Σ is sd² times the correlation, plus nugget² on its diagonal.

gaussian: N(0, Σ).
source:   density 2 φ(x; Σ) Φ(Dx) with D = λ0·1'Σ^(−½), which is m|U| + N(0, Σ − mm') for one normal U.
absolute: sd·(d(|G1| − √(2/π)) + √(1 − d²) G2) plus the nugget, for independent unit fields G1 and G2.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from skewfield.arrays import Floats
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.fields import GaussianField

FIELDS = ("gaussian", "source", "absolute")
HALF_NORMAL_MEAN = math.sqrt(2 / math.pi)
Spectrum = tuple[Floats, Floats]


@dataclass(frozen=True)
class Field:
    kind: str = "gaussian"
    family: str = "exponential"
    sd: float = 1.0
    range: float = 1.0
    nugget: float = 0.0
    d: float = 0.0
    lambda0: float = 0.0

    def correlation(self, distances: Floats) -> Floats:
        """Of the Gaussian fields that this one is made from."""
        return CORRELATIONS[self.family](distances / self.range)[0]

    def covariance(self, distances: Floats) -> Floats:
        """Without the nugget. For the source's field it is Σ, the covariance before skewing."""
        rho = self.correlation(distances)
        if not self.d:
            return self.sd**2 * rho
        folded = 2 / math.pi * (np.sqrt(1 - rho**2) + rho * np.arcsin(rho) - 1)
        return self.sd**2 * (self.d**2 * folded + (1 - self.d**2) * rho)

    @property
    def variance(self) -> float:
        return self.sd**2 * (1 - 2 / math.pi * self.d**2) + self.nugget**2

    def among(self, xy: Floats) -> Floats:
        return self.covariance(cdist(xy, xy)) + self.nugget**2 * np.eye(len(xy))

    def spectrum(self, xy: Floats) -> Spectrum:
        values, vectors = np.linalg.eigh(self.correlation(cdist(xy, xy)))
        return np.maximum(values, 1e-12), vectors

    def slant(self, spectrum: Spectrum) -> tuple[Floats, Floats]:
        """The source's m and D."""
        values, vectors = spectrum
        roots, ones = np.sqrt(self.sd**2 * values + self.nugget**2), self.lambda0 * vectors.sum(axis=0)
        return vectors @ (roots * ones) / math.sqrt(1 + len(values) * self.lambda0**2), vectors @ (ones / roots)

    def draw(self, xy: Floats, rng: np.random.Generator, count: int = 1) -> Floats:
        """A column a field."""
        if self.kind == "source":
            plain = GaussianField(self.among(xy)).draw(rng, count)
            return np.where(self.slant(self.spectrum(xy))[1] @ plain > rng.normal(size=count), plain, -plain)
        unit = GaussianField(self.correlation(cdist(xy, xy)))
        folded, plain = np.abs(unit.draw(rng, count)) - HALF_NORMAL_MEAN, unit.draw(rng, count)
        noise = self.nugget * rng.normal(size=plain.shape)
        return self.sd * (self.d * folded + math.sqrt(1 - self.d**2) * plain) + noise
