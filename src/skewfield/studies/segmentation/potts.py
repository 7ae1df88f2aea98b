"""Variational EM for segments under a Potts field, after Golalizadeh and Fatemi Ghomi (2019).

The prior of the segments is proportional to exp(b × the number of pairs of neighbours that agree). With t_jl the
membership of pixel j in segment l, and d_jl its expected log density there (`densities.py`), coordinate ascent raises

    Σ t_jl d_jl + b Σ_links Σ_l t_jl t_j'l + entropy(t) + terms that hold no pixel

by updating the densities and t_jl ∝ exp(d_jl + b Σ_neighbours t_j'l) in turn. It finds a local maximum, so it is run
from several k-means starts.
"""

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
    """The settings of the search, as for `segment`. `coupling` is b, and `tolerance` is relative to the objective."""

    segments: int
    coupling: float = 1.0
    hard: bool = False
    starts: int = 5
    iterations: int = 1000
    seed: int = 1
    tolerance: float = 1e-6


@dataclass(frozen=True, eq=False)
class Ascent:
    """Where coordinate ascent ended, with its objective at each iteration."""

    memberships: Floats
    density: Density
    objectives: Floats
    converged: bool


def ascend(density: Density, neighbours: Neighbours, start: Ints, search: Search) -> Ascent:
    """Run variational EM from a segment for each pixel.

    Pixels of one colour share no link, so their joint update is exact and cannot lower the objective.
    """
    one_hot = np.eye(search.segments)
    memberships = one_hot[start]
    objectives: list[float] = []
    converged = False
    log_densities, _ = density.update(memberships)
    while not converged and len(objectives) < search.iterations:
        for members, links in neighbours.colour_classes:
            logits = log_densities[members] + search.coupling * (links @ memberships)
            memberships[members] = one_hot[logits.argmax(axis=1)] if search.hard else special.softmax(logits, axis=1)
        log_densities, other_terms = density.update(memberships)
        agreement = np.vdot(memberships, neighbours.links @ memberships) / 2
        entropy = special.entr(memberships).sum()
        value = other_terms + np.vdot(memberships, log_densities) + search.coupling * agreement + entropy
        if objectives:
            # The objective can lie near zero, where a purely relative change would never be small.
            converged = bool(abs(value - objectives[-1]) <= search.tolerance * max(abs(value), len(start)))
        objectives.append(float(value))
    return Ascent(memberships, density, np.array(objectives), converged)


def _band_groups(scaled: Floats, start: Ints, count: int) -> Ints:
    """Groups to start from: bands whose means and spreads run alike through the starting segments."""
    from scipy.spatial.distance import cdist

    pieces = [scaled[start == segment] for segment in np.unique(start)]
    profiles = np.vstack([np.sqrt(len(piece)) * np.array([piece.mean(axis=0), piece.std(axis=0)]) for piece in pieces])
    return ward_clusters(cdist(profiles.T, profiles.T), count)


def best_ascent(values: Floats, neighbours: Neighbours, band_groups: int | None, search: Search) -> Ascent:
    """The highest of the starts, for the block model with `band_groups`, or with None for a full covariance.

    k-means sees the values as they are, so that weak principal components count for little in the start.
    """
    from scipy.cluster.vq import kmeans2

    scaled = standardised(values)

    def attempt(number: int) -> Ascent:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "One of the clusters is empty")  # judged at the end of the fit
            rng = np.random.default_rng([search.seed, number])
            _, start = kmeans2(values, search.segments, iter=20, minit="++", seed=rng)
        if band_groups is None:
            return ascend(FullCovariance(scaled), neighbours, start, search)
        return ascend(Blocks(scaled, _band_groups(scaled, start, band_groups)), neighbours, start, search)

    return max(map(attempt, range(search.starts)), key=lambda ascent: ascent.objectives[-1])
