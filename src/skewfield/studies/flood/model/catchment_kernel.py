"""How the errors of the descriptor equation at two catchments are related. Distances are in km."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats
from skewfield.geostat.kernels import (
    Component,
    Factor,
    Footprint,
    Kernel,
    Linear,
    Parameter,
    Points,
    Pullback,
    Stationary,
)
from skewfield.studies.flood.model.features import NOISE_FEATURES


@dataclass(frozen=True)
class Overlap(Factor):
    """The normalised overlap of two Gaussian ellipses. It stands in for the ground that nested catchments share."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return ()

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        own, other = a["ellipse"].T, b["ellipse"].T
        east, north = own[:2, :, None] - other[:2, None]
        xx, xy, yy = (own[2:, :, None] + other[2:, None]) / 2
        determinant = xx * yy - xy * xy
        sizes = np.outer(*((each[2] * each[4] - each[3] ** 2) ** 0.25 for each in (own, other)))
        apart = (yy * east * east - 2 * xy * east * north + xx * north * north) / determinant
        # Numbers too small to be normal slow every later product.
        return sizes / np.sqrt(determinant) * np.exp(-np.minimum(apart / 4, 100)), lambda _: np.empty(0)


def _near(name: str, value: float) -> Parameter:
    """A weak prior: within a factor of e of the value, two times in three."""
    return Parameter.near(name, value, 1.0)


def _uneven(name: str, deviation: float, *factors: Factor) -> Component:
    slopes = tuple(Parameter(f"log sd by {feature}", 0, 0.3, logged=False) for feature in NOISE_FEATURES)
    return Component(name, _near("sd", deviation), factors, "noisiness", slopes)


def catchment_kernel(likeness: Sequence[str]) -> Kernel:
    regional = Stationary("centroid", "exponential", _near("range", 60))
    # The tight prior matters: free length scales fit the gauges better and predict new sites worse.
    stretches = tuple(Parameter(f"stretch of {feature}", 0, 0.4) for feature in likeness)
    alike = Stationary("likeness", "gaussian", _near("descriptor range", 5), stretches)
    local = Footprint("both ends", "width", "exponential", _near("range", 4), _near("reach", 0.5))
    return Kernel(
        (
            Component("region", _near("sd", 0.15), (regional,)),
            _uneven("neighbours", 0.15, local),
            _uneven("nesting", 0.1, Overlap()),
            _uneven("alike and near", 0.15, regional, Stationary("likeness", "gaussian", _near("descriptor range", 4))),
            Component("alike", _near("sd", 0.2), (alike,)),
            Component("slopes", _near("sd", 0.03), (Linear("features"),)),
            Component("nugget", _near("sd", 0.1)),
            Component("sampling", Parameter.near("sd of one year", 0.4, 0.3), offset="sampling"),
        )
    )
