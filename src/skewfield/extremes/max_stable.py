"""Four max-stable processes. A lag is a vector in the plane, along the last axis.

Each is the maximum over a Poisson process of storms, whose shapes come from a Gaussian field. So the field's
semivariogram γ fixes the law of a pair of sites: Hüsler–Reiss for Brown-Resnick and Smith, and extremal-t for the
other two.
"""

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
    """The parameters that a model takes, in order."""
    require_choice("model", model, MODELS)
    require_choice("correlation", correlation, (POWERED, *CORRELATIONS))
    if model == "smith":
        return "cov_xx", "cov_xy", "cov_yy"
    names = ["rho"]
    if model == "brown-resnick" or correlation == POWERED:
        names.append("alpha")
    if model == "extremal-t":
        names.append("nu")
    return tuple(names)


@dataclass(frozen=True)
class MaxStable:
    """A max-stable process with unit Fréchet margins: a model of how maxima depend on each other across space.

    Args:
        model: brown-resnick, smith, schlather or extremal-t.
        parameters: by name. Brown-Resnick has the semivariogram (h/rho)^alpha, and Smith the storm covariance cov_xx,
            cov_xy, cov_yy. Schlather and extremal-t have the correlation exp(−(h/rho)^alpha), and extremal-t also has
            the degrees of freedom nu.
        correlation: for those two, `powered` as above; or a family such as matern32, at h/rho and with no alpha.

    Examples:
        >>> process = MaxStable("brown-resnick", {"rho": 30, "alpha": 1})
        >>> process.extremal_coefficient(np.array([[10, 0], [100, 0]])).round(2).tolist()
        [1.32, 1.8]
    """

    model: str
    parameters: Mapping[str, float]
    correlation: str = POWERED

    def __post_init__(self) -> None:
        names = parameter_names(self.model, self.correlation)
        given = self.parameters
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
        """The degrees of freedom, which are 1 for Schlather, and None for Brown-Resnick and Smith."""
        return 1.0 if self.model == "schlather" else self.parameters.get("nu")

    def semivariogram(self, lags: Floats) -> Floats:
        """The semivariogram γ of the Gaussian field beneath the process.

        Args:
            lags: differences between positions, with x and y along the last axis.

        Returns:
            γ at each lag.
        """
        given = self.parameters
        if self.model == "smith":  # h'Σ⁻¹h / 2
            x = lags[..., 0]
            y = lags[..., 1]
            xx, xy, yy = (given[name] for name in parameter_names("smith"))
            return (x * x / xx + (y - x * xy / xx) ** 2 / (yy - xy * xy / xx)) / 2
        r = (lengths(lags) / given["rho"]) ** given.get("alpha", 1)
        if self.model == "brown-resnick":
            return r
        return 1 - CORRELATIONS["exponential" if self.correlation == POWERED else self.correlation](r)[0]

    def separation(self, lags: Floats) -> Floats:
        """The one number through which a lag enters the law of a pair.

        Args:
            lags: differences between positions, with x and y along the last axis.

        Returns:
            √(2γ) for Brown-Resnick and Smith, and √γ for the others, kept above zero.
        """
        return np.sqrt(np.maximum(self.semivariogram(lags) * (1 if self.nu else 2), 1e-14))

    def pair_law(self, separation: Floats) -> HuslerReiss | ExtremalT:
        """The joint law of the maxima at two sites.

        Args:
            separation: of each pair, from the method of that name.

        Returns:
            The law, with its exponent function and its log-density.
        """
        return ExtremalT(separation, self.nu) if self.nu else HuslerReiss(separation)

    def extremal_coefficient(self, lags: Floats) -> Floats:
        """How nearly independent the maxima at two sites are.

        Args:
            lags: differences between positions, with x and y along the last axis.

        Returns:
            θ at each lag: from 1, for identical maxima, to 2, for independent ones.
        """
        return self.pair_law(self.separation(lags)).exponent(np.zeros(()), np.zeros(()))
