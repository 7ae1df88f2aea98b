"""Four max-stable processes. A lag is a vector in the plane, along the last axis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, require_choice
from skewfield.extremes.pair_laws import ExtremalT, HuslerReiss
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.pairs import lengths

MODELS = ("brown-resnick", "smith", "schlather", "extremal-t")
POWERED = "powered"


def parameter_names(model: str, correlation: str = POWERED) -> tuple[str, ...]:
    require_choice("model", model, MODELS)
    require_choice("correlation", correlation, (POWERED, *CORRELATIONS))
    if model == "smith":
        return "cov_xx", "cov_xy", "cov_yy"
    power = ("alpha",) if model == "brown-resnick" or correlation == POWERED else ()
    return "rho", *power, *(("nu",) if model == "extremal-t" else ())


@dataclass(frozen=True)
class MaxStable:
    """A process with unit Fréchet margins.

    Brown-Resnick has the semivariogram (h/rho)^alpha, and Smith the storm covariance cov_xx, cov_xy, cov_yy. Schlather
    and extremal-t (with nu) have the correlation exp(−(h/rho)^alpha), or one of `geostat.correlations` at h/rho.
    """

    model: str
    parameters: Mapping[str, float]
    correlation: str = POWERED

    def __post_init__(self) -> None:
        names, given = parameter_names(self.model, self.correlation), self.parameters
        if set(given) != set(names):
            raise InputError(f"The {self.model} model takes {listing(names)}, not {listing(given)}.")
        positive = all(0 < value < np.inf for name, value in given.items() if name != "cov_xy")
        definite = self.model != "smith" or given["cov_xy"] ** 2 < given["cov_xx"] * given["cov_yy"]
        if not (positive and definite and given.get("alpha", 1) <= 2):
            raise InputError(
                f"{dict(given)} is not a {self.model} model. Give rho and nu above 0, alpha above 0 and at most 2, "
                "and a positive definite covariance."
            )

    @property
    def nu(self) -> float | None:
        return 1.0 if self.model == "schlather" else self.parameters.get("nu")

    def semivariogram(self, lags: Floats) -> Floats:
        """Of the Gaussian field beneath the process."""
        given, x, y = self.parameters, lags[..., 0], lags[..., 1]
        if self.model == "smith":
            xx, xy, yy = given["cov_xx"], given["cov_xy"], given["cov_yy"]
            return (x * x / xx + (y - x * xy / xx) ** 2 / (yy - xy * xy / xx)) / 2
        r = (lengths(lags) / given["rho"]) ** given.get("alpha", 1)
        if self.model == "brown-resnick":
            return r
        return 1 - CORRELATIONS["exponential" if self.correlation == POWERED else self.correlation](r)[0]

    def separation(self, lags: Floats) -> Floats:
        """The `a` of the pair laws, kept above zero."""
        return np.sqrt(np.maximum(self.semivariogram(lags) * (1 if self.nu else 2), 1e-14))

    def pair_law(self, separation: Floats) -> HuslerReiss | ExtremalT:
        return ExtremalT(separation, self.nu) if self.nu else HuslerReiss(separation)

    def extremal_coefficient(self, lags: Floats) -> Floats:
        """From 1, for identical maxima, to 2, for independent ones."""
        return self.pair_law(self.separation(lags)).exponent(np.zeros(()), np.zeros(()))
