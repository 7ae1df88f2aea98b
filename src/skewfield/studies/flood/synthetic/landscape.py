"""The parts of a made-up country: smooth fields, rivers with gauges along them, and what no descriptor explains."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from skewfield.arrays import Floats, Ints, Mask
from skewfield.laws.skew_t import SkewT

_WAVES = 100
_MOST_GAUGES_ON_A_RIVER = 4
# α and ν of the local error's skew-t law. More catchments lose much of their flood than gain as much.
_LOCAL_ERROR_SHAPE = (-1.0, 5.0)


def smooth_field(rng: np.random.Generator, km: Floats, reach_km: float) -> Floats:
    """A sum of random waves at some points. It has variance 1, and correlation exp(-d²/2 reach²) at a distance d."""
    waves = rng.normal(0, 1 / reach_km, (2, _WAVES))
    phases = rng.uniform(0, 2 * np.pi, _WAVES)
    return np.sqrt(2 / _WAVES) * np.cos(km @ waves + phases).sum(axis=1)


def rounded(values: Floats, figures: int) -> Floats:
    """To some significant figures, as a file would hold them."""
    return np.array([float(f"{value:.{figures}g}") for value in values.tolist()])


@dataclass(frozen=True)
class Rivers:
    """Gauges in chains up their rivers, each catchment inside the one below it.

    Attributes:
        outlet, centroid: each gauge's, in km.
        area: each catchment's, in km².
        bearing: from the centroid to the outlet, in radians clockwise from north.
        shares: a row for each river and a column for each place up it: the area there, over that of the place below.
        places: where each gauge is in `shares`, once it is flattened.
    """

    outlet: Floats
    centroid: Floats
    area: Floats
    bearing: Floats
    shares: Floats
    places: Ints

    def shared(self, independent: Floats) -> Floats:
        """A value for each gauge, from independent ones in the shape of `shares`. The variance stays the same.

        Means of independent ground over two nested catchments have a correlation of √(smaller area / larger area).
        """
        values = independent.copy()
        for place in range(1, _MOST_GAUGES_ON_A_RIVER):
            share = self.shares[:, place]
            values[:, place] = np.sqrt(share) * values[:, place - 1] + np.sqrt(1 - share) * independent[:, place]
        return values.ravel()[self.places]

    def noise(self, rng: np.random.Generator, spread: float) -> Floats:
        """Normal values that nested catchments partly share."""
        return self.shared(rng.normal(0, spread, self.shares.shape))


def _towards(bearing: Floats) -> Floats:
    return np.stack([np.sin(bearing), np.cos(bearing)], axis=-1)


def lay_rivers(rng: np.random.Generator, lowest: Floats, on_land: Callable[[Floats], Mask]) -> Rivers:
    """As many gauges as there are points in `lowest`, which are places in km for each river's lowest gauge."""
    count = len(lowest)
    shape = (count, _MOST_GAUGES_ON_A_RIVER)
    shares = rng.beta(1.5, 1.8, shape).clip(0.02, 0.85)
    shares[:, 0] = 1
    area = np.exp(rng.normal(5.15, 1.2, (count, 1)).clip(0.7, 8.8)) * shares.cumprod(axis=1)
    bearing = rng.vonmises(2.2, 0.7, (count, 1)) + rng.normal(0, 0.4, shape).cumsum(axis=1)
    to_outlet = 0.62 * area[..., None] ** 0.52 * _towards(bearing)
    # An upstream catchment lies towards the head of the one below, and the smaller it is the further it can stray.
    radius = np.sqrt(area / np.pi)
    room = -np.diff(radius, axis=1, prepend=radius[:, :1])
    steps = -room[..., None] * _towards(bearing + rng.normal(0, 0.8, shape))
    centroid = lowest[:, None] - to_outlet[:, :1] + steps.cumsum(axis=1)
    outlet = (centroid + to_outlet).reshape(-1, 2)
    # A larger river is likelier to have another gauge upstream.
    has_another = rng.uniform(size=shape) < 0.6 * expit(1.3 * np.log(area / 200))
    gauged = np.column_stack([np.ones(count, dtype=bool), has_another[:, :-1]]).cumprod(axis=1).ravel() > 0
    places = np.flatnonzero(gauged & on_land(outlet))[:count]
    return Rivers(
        outlet[places], centroid.reshape(-1, 2)[places], area.ravel()[places], bearing.ravel()[places], shares, places
    )


def scatter_in_basins(
    rng: np.random.Generator, count: int, basins: Floats, on_land: Callable[[Floats], Mask]
) -> Floats:
    """Points on land, in km, that gather round the first of the `basins`."""
    basins = basins[on_land(basins)][: count // 2 + 1]
    spare = 4 * count + 50
    points = basins[rng.integers(len(basins), size=spare)] + rng.normal(0, 20, (spare, 2))
    return points[on_land(points)][:count]


def regional_error(rng: np.random.Generator, km: Floats) -> Floats:
    """The part of ln QMED that varies smoothly, from valley to valley and from region to region."""
    return 0.14 * smooth_field(rng, km, 20) + 0.09 * smooth_field(rng, km, 90)


def local_error(rng: np.random.Generator, rivers: Rivers, spread: Floats) -> Floats:
    """The part of ln QMED that belongs to a catchment's own ground, and the error of its gauge's rating."""
    ground = SkewT().sample(rng, rivers.shares.size, _LOCAL_ERROR_SHAPE).reshape(rivers.shares.shape)
    return spread * rivers.shared(ground) + rng.normal(0, 0.12, len(spread))
