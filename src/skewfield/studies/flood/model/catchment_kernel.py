"""The covariance of the catchment process model: how the trend's errors at two catchments are related.

It is a sum of independent components. Each is the product of the two catchments' standard deviations and a correlation:

    region          exponential in the distance between centroids
    neighbours      exponential in the distance between both centroids and outlets, with a range that grows with √AREA
    nesting         the overlap of two ellipses that stand for the catchments
    alike and near  the region's correlation, times a Gaussian one in the standardised descriptors
    alike           Gaussian in the standardised descriptors, each with its own length scale
    slopes          linear in the standardised descriptors, which is to say random slopes on them
    nugget          independent
    sampling        independent, with a variance that falls as 1/(record length)

Distances are in km. The coordinates that each component names, such as "centroid", are made by `Encoding.encode`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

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
    no_parameters,
)
from skewfield.studies.flood.model.features import Encoding

# So many standard deviations apart, two ellipses overlap by less than 1e-10.
_EXTENT = 7


@dataclass(frozen=True)
class Overlap(Factor):
    """The normalised overlap of two Gaussian ellipses. It stands in for the ground that nested catchments share.

    With covariance matrices A and B, their mean M, and centres d apart, it is |A|^¼ |B|^¼ |M|^-½ exp(-d'M⁻¹d / 4).
    It has no parameters.
    """

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return ()

    def between(self, theta: Floats, a: Points, b: Points) -> tuple[Floats, Pullback]:
        """The correlation of each point of `a` with each of `b`, and its empty gradient."""
        # Most pairs are far apart, and are left at zero.
        reach = _EXTENT * np.sqrt(np.add.outer(_trace(a["ellipse"]), _trace(b["ellipse"])))
        rows, columns = np.nonzero(cdist(a["ellipse"][:, :2], b["ellipse"][:, :2]) < reach)
        # The rows of these are the centre's x and y, and then the covariance's xx, xy and yy.
        own = a["ellipse"][rows].T
        other = b["ellipse"][columns].T
        east, north = own[:2] - other[:2]
        xx, xy, yy = (own[2:] + other[2:]) / 2
        determinant = xx * yy - xy * xy
        squared_distance = (yy * east * east - 2 * xy * east * north + xx * north * north) / determinant
        # The exponent is capped because subnormal numbers slow every later product.
        decay = np.exp(-np.minimum(squared_distance / 4, 100))
        overlap = np.zeros(reach.shape)
        overlap[rows, columns] = _size(own) * _size(other) / np.sqrt(determinant) * decay
        return overlap, no_parameters


def _trace(ellipses: Floats) -> Floats:
    """At least the variance along each ellipse's major axis."""
    return ellipses[:, 2] + ellipses[:, 4]


def _size(ellipses: Floats) -> Floats:
    """The fourth root of the determinant of each ellipse's covariance."""
    xx, xy, yy = ellipses[2:]
    return (xx * yy - xy**2) ** 0.25


def _near(name: str, value: float) -> Parameter:
    """A weak prior: within a factor of e of the value, two times in three."""
    return Parameter.near(name, value, 1.0)


def _heteroscedastic(encoding: Encoding, name: str, deviation: float, *factors: Factor) -> Component:
    """A component whose log standard deviation is linear in the catchment's NOISE_FEATURES."""
    slopes = tuple(
        Parameter(f"log sd by {feature}", 0, 0.3, logged=False)
        for feature in [each.name for each in encoding.features if each.sets_noise]
    )
    return Component(name, _near("sd", deviation), factors, "noisiness", slopes)


def catchment_kernel(encoding: Encoding) -> Kernel:
    """The covariance, with the prior of each parameter.

    Args:
        likeness: the features by which catchments are alike. Each gets its own length scale.
    """
    regional = Stationary("centroid", "exponential", _near("range", 3 * encoding.scale_km))
    # The tight prior matters: free length scales fit the gauges better and predict new sites worse.
    stretches = tuple(Parameter(f"stretch of {feature}", 0, 0.4) for feature in encoding.likeness)
    alike = Stationary("likeness", "gaussian", _near("descriptor range", 5), stretches)
    local = Footprint("both ends", "width", "exponential", _near("range", 4), _near("reach", 0.5))
    loosely_alike = Stationary("likeness", "gaussian", _near("descriptor range", 4))
    return Kernel(
        (
            Component("region", _near("sd", 0.15), (regional,)),
            _heteroscedastic(encoding, "neighbours", 0.15, local),
            _heteroscedastic(encoding, "nesting", 0.1, Overlap()),
            _heteroscedastic(encoding, "alike and near", 0.15, regional, loosely_alike),
            Component("alike", _near("sd", 0.2), (alike,)),
            Component("slopes", _near("sd", 0.03), (Linear("features"),)),
            Component("nugget", _near("sd", 0.1)),
            Component("sampling", Parameter.near("sd of one year", 0.4, 0.3), offset="sampling"),
        )
    )
