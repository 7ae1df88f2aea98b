"""Hosking and Wallis's checks of a pooling group: heterogeneity and discordancy.

V1 is the standard deviation of the members' L-CVs, and V2 their mean distance from the group's centre in L-CV and
L-skewness, both weighted by record length. H = (V - mean)/sd, over groups simulated from one generalised logistic (GLO)
distribution. Among N members with d ratios u each, member i's discordancy is (N/d) (uᵢ - ū)' A⁻¹ (uᵢ - ū), where A is
the matrix of sums of squares and products about ū.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skewfield.arrays import Floats, Ints, Labels
from skewfield.extremes.distributions import GeneralisedLogistic
from skewfield.extremes.lmoments import lmoments_of_sorted

SIMULATIONS = 500
_SKEW_STEP = 0.025
_MOST_SKEW = 0.9
_WORDING = ((1, "acceptably homogeneous"), (2, "possibly heterogeneous"), (4, "heterogeneous"))


class Group(NamedTuple):
    """The members' records. An unknown L-kurtosis is NaN."""

    stations: Labels
    years: Ints
    lcv: Floats
    lskew: Floats
    lkurt: Floats


def wording(h2: float) -> str:
    """The FEH's words for a value of H2."""
    if math.isnan(h2):
        return "not assessed"
    return next((words for limit, words in _WORDING if h2 <= limit), "strongly heterogeneous")


def discordancy(group: Group) -> Floats:
    """Each member's distance from the others in L-moment ratios. The mean is 1, and above 3 is discordant."""
    columns = [group.lcv, group.lskew]
    if np.isfinite(group.lkurt).all():
        columns.append(group.lkurt)
    ratios = np.column_stack(columns)
    members, dimensions = ratios.shape
    if members < dimensions + 2:
        return np.full(members, np.nan)
    centred = ratios - ratios.mean(axis=0)
    return members / dimensions * (centred * np.linalg.pinv(centred).T).sum(axis=1)


def station_stream(seed: int, station: str, purpose: str) -> np.random.Generator:
    """Random numbers that belong to a station, whatever its row and whichever others there are."""
    digest = hashlib.sha256(f"{purpose} {station}".encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:8])])


def simulated_probabilities(seed: int, station: str, years: int) -> Floats:
    """A station's simulated records as probabilities, a row each, in ascending order."""
    return np.sort(station_stream(seed, station, "heterogeneity").random((SIMULATIONS, years)), axis=1)


def _dispersions(shares: Floats, lcv: Floats, lskew: Floats) -> Floats:
    """V1 and V2, with the members along the first axis."""
    cv_squares = (lcv - shares @ lcv) ** 2
    return np.array([np.sqrt(shares @ cv_squares), shares @ np.sqrt(cv_squares + (lskew - shares @ lskew) ** 2)])


def _records(group: Group) -> list[tuple[str, int]]:
    return list(zip(group.stations.tolist(), group.years.tolist(), strict=True))


def _tabulate(wanted: dict[tuple[str, int], set[int]], seed: int) -> dict[tuple[tuple[str, int], int], Floats]:
    """The simulated records' mean, L-scale and L-skewness under a GLO of mean 0 and L-scale 1, at nodes of skewness."""
    tables: dict[tuple[tuple[str, int], int], Floats] = {}
    laws = {node: GeneralisedLogistic.from_lmoments(0, 1, node * _SKEW_STEP) for node in set().union(*wanted.values())}
    for record, nodes in wanted.items():
        variates = GeneralisedLogistic.reduced_variate(simulated_probabilities(seed, *record))
        for node in nodes:
            tables[record, node] = np.array(lmoments_of_sorted(laws[node].at_variate(variates))[:3], dtype=np.float32)
    return tables


def heterogeneity(groups: Sequence[Group], seed: int = 0) -> Floats:
    """H1 and H2, a row a group, against records drawn from the GLO of the group's ratios weighted by record length.

    A station has the same random numbers in every group. Its simulated L-moments are then smooth in the skewness,
    and are interpolated from a grid that all the groups share.
    """
    places: dict[int, tuple[int, float]] = {}
    wanted: dict[tuple[str, int], set[int]] = defaultdict(set)
    for row, group in enumerate(groups):
        if len(group.years) < 2:
            continue
        skewness = group.years @ group.lskew / group.years.sum()
        if abs(skewness) < _MOST_SKEW:
            node = math.floor(skewness / _SKEW_STEP)
            places[row] = node, float(skewness / _SKEW_STEP - node)
            for record in _records(group):
                wanted[record].update((node, node + 1))
    tables = _tabulate(wanted, seed)
    measures = np.full((len(groups), 2), np.nan)
    for row, (node, fraction) in places.items():
        group = groups[row]
        records = _records(group)
        shares = group.years / group.years.sum()
        below, above = (np.array([tables[record, at] for record in records]) for at in (node, node + 1))
        mean, scale, lskew = (below + fraction * (above - below)).swapaxes(0, 1)
        # With an L-scale of 1, a mean of 1/L-CV gives the simulated records the group's L-CV.
        simulated = _dispersions(shares.astype(np.float32), scale / (mean + float(1 / (shares @ group.lcv))), lskew)
        observed = _dispersions(shares, group.lcv, group.lskew)
        measures[row] = (observed - simulated.mean(axis=1)) / simulated.std(axis=1, ddof=1)
    return measures
