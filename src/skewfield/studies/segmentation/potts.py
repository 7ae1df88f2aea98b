"""Variational EM for segments under a Potts field, from several k-means starts."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from skewfield.arrays import Floats, Ints
from skewfield.studies.segmentation.bands import standardised, ward_clusters
from skewfield.studies.segmentation.densities import Blocks, Density, FullCovariance
from skewfield.studies.segmentation.neighbours import Neighbours


@dataclass(frozen=True)
class Search:
    """`coupling` is the reward b for each pair of neighbours in one segment."""

    segments: int
    coupling: float = 1.0
    hard: bool = False
    starts: int = 5
    iterations: int = 1000
    seed: int = 1
    tolerance: float = 1e-6


@dataclass(frozen=True, eq=False)
class Ascent:
    memberships: Floats
    density: Density
    objectives: Floats
    converged: bool


def ascend(density: Density, neighbours: Neighbours, start: Ints, search: Search) -> Ascent:
    """Pixels of one colour share no link, so their joint update is exact and cannot lower the objective."""
    one_hot = np.eye(search.segments)
    memberships, objectives, converged = one_hot[start], list[float](), False
    fits, _ = density.update(memberships)
    while not converged and len(objectives) < search.iterations:
        for members, links in neighbours.turns:
            support = fits[members] + search.coupling * (links @ memberships)
            memberships[members] = one_hot[support.argmax(axis=1)] if search.hard else special.softmax(support, axis=1)
        fits, rest = density.update(memberships)
        agreement = np.vdot(memberships, neighbours.links @ memberships) / 2
        value = rest + np.vdot(memberships, fits) + search.coupling * agreement + special.entr(memberships).sum()
        # The objective can lie near zero, where a purely relative change would never be small.
        converged = bool(objectives and abs(value - objectives[-1]) <= search.tolerance * max(abs(value), len(start)))
        objectives.append(float(value))
    return Ascent(memberships, density, np.array(objectives), converged)


def _band_groups(scaled: Floats, start: Ints, count: int) -> Ints:
    """Bands whose means and spreads run alike through the starting segments."""
    from scipy.spatial.distance import cdist

    pieces = [scaled[start == segment] for segment in np.unique(start)]
    profiles = np.vstack([np.sqrt(len(piece)) * np.array([piece.mean(axis=0), piece.std(axis=0)]) for piece in pieces])
    return ward_clusters(cdist(profiles.T, profiles.T), count)


def best_ascent(values: Floats, neighbours: Neighbours, groups: int | None, search: Search) -> Ascent:
    """The highest of the starts, for the block model with `groups`, or with None for a full covariance.

    k-means sees the values as they are, so that weak principal components count for little in the start.
    """
    from scipy.cluster.vq import kmeans2

    scaled = standardised(values)

    def attempt(number: int) -> Ascent:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "One of the clusters is empty")  # judged at the end of the fit
            rng = np.random.default_rng([search.seed, number])
            start = kmeans2(values, search.segments, iter=20, minit="++", seed=rng)[1]
        density = FullCovariance(scaled) if groups is None else Blocks(scaled, _band_groups(scaled, start, groups))
        return ascend(density, neighbours, start, search)

    return max(map(attempt, range(search.starts)), key=lambda ascent: ascent.objectives[-1])
