"""The latent fields behind counts, less their trend. Σ is sd² times the correlation, plus nugget² on its diagonal.

gaussian: N(0, Σ).
source:   density 2 φ(x; Σ) Φ(Dx) with D = λ0·1'Σ^(−½), which is m|U| + N(0, Σ − mm') for one normal U.
absolute: sd·(d(|G1| − √(2/π)) + √(1 − d²) G2) plus the nugget, for independent unit fields G1 and G2.

The second is that of Karimi and Hosseini (2019), and the third that of Zhang and El-Shaarawi (2010).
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
    """One of the three kinds of field, with its parameters. `family` names its correlation function."""

    kind: str = "gaussian"
    family: str = "exponential"
    sd: float = 1.0
    range: float = 1.0
    nugget: float = 0.0
    d: float = 0.0
    lambda0: float = 0.0

    def correlation(self, distances: Floats) -> Floats:
        """The correlation of the Gaussian fields that this one is made from."""
        return CORRELATIONS[self.family](distances / self.range)[0]

    def covariance(self, distances: Floats) -> Floats:
        """The covariance without the nugget. For the source's field it is Σ, the covariance before skewing."""
        rho = self.correlation(distances)
        if not self.d:
            return self.sd**2 * rho
        folded = 2 / math.pi * (np.sqrt(1 - rho**2) + rho * np.arcsin(rho) - 1)
        return self.sd**2 * (self.d**2 * folded + (1 - self.d**2) * rho)

    @property
    def variance(self) -> float:
        return self.sd**2 * (1 - 2 / math.pi * self.d**2) + self.nugget**2

    def among(self, xy: Floats) -> Floats:
        """The covariance matrix of these sites, with the nugget."""
        return self.covariance(cdist(xy, xy)) + self.nugget**2 * np.eye(len(xy))

    def spectrum(self, xy: Floats) -> Spectrum:
        """The eigenvalues and eigenvectors of the sites' correlation matrix."""
        values, vectors = np.linalg.eigh(self.correlation(cdist(xy, xy)))
        return np.maximum(values, 1e-12), vectors

    def slant(self, spectrum: Spectrum) -> tuple[Floats, Floats]:
        """The source's m and D."""
        values, vectors = spectrum
        roots = np.sqrt(self.sd**2 * values + self.nugget**2)
        ones = self.lambda0 * vectors.sum(axis=0)  # λ0·1, in the basis of the eigenvectors
        m = vectors @ (roots * ones) / math.sqrt(1 + len(values) * self.lambda0**2)
        return m, vectors @ (ones / roots)

    def draw(self, xy: Floats, rng: np.random.Generator, count: int = 1) -> Floats:
        """Simulate the field: a row a site, and a column a draw."""
        if self.kind == "source":
            # Keeping a normal draw with probability Φ(Dx), and else negating it, gives the skewed density.
            plain = GaussianField(self.among(xy)).draw(rng, count)
            return np.where(self.slant(self.spectrum(xy))[1] @ plain > rng.normal(size=count), plain, -plain)
        unit = GaussianField(self.correlation(cdist(xy, xy)))
        folded = np.abs(unit.draw(rng, count)) - HALF_NORMAL_MEAN
        plain = unit.draw(rng, count)
        noise = self.nugget * rng.normal(size=plain.shape)
        return self.sd * (self.d * folded + math.sqrt(1 - self.d**2) * plain) + noise
