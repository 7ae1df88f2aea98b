"""Ways to hold sites out. None depends on the order of the rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Ints, Mask
from skewfield.errors import InputError
from skewfield.evaluation.blocks import spatial_blocks
from skewfield.regression.design import Design, estimable, independent_columns
from skewfield.regression.likelihood import Training
from skewfield.regression.prediction import ALONE
from skewfield.regression.sample import Sample
from skewfield.weights.deletion import Deletions, GraphWithout
from skewfield.weights.graph import Links, Neighbourhood
from skewfield.weights.sites import Sites

MOST_LEFT_OUT = 50_000


@dataclass(frozen=True, eq=False)
class Fold:
    training: Training
    held_out: Ints
    neighbourhoods: list[Neighbourhood]
    # The columns of the design that training can estimate; a rare level may lie wholly in the held-out sites.
    columns: Mask
    # The held-out rows of the design in those columns, and which of them can be predicted.
    design: Design
    predictable: Mask


def assign_folds(sites: Sites, scheme: str | int, seed: int) -> Ints:
    """The fold of each site under `loo`, `K` or `block:K`. K folds keep the sites at one position together."""
    if len(sites) > MOST_LEFT_OUT and str(scheme).removeprefix("block:") in ("loo", str(len(sites))):
        raise InputError(
            f"Leave-one-out refits the model for each site, so its time grows as the square of their number. It takes "
            f"at most {MOST_LEFT_OUT:,} sites, and there are {len(sites):,}. Use K folds: --folds 10 (folds=10)."
        )
    if scheme == "loo":
        return sites.rank
    match = re.fullmatch(r"(block:)?([0-9]+)", str(scheme))
    if not match or not 2 <= int(match[2]) <= len(sites):
        raise InputError(f"Unknown folds '{scheme}'. Use loo, K or block:K, with K from 2 to {len(sites)}.")
    if not sites.distinct:
        if int(match[2]) == len(sites):
            return sites.rank
        places = sites.positions.sites
        if len(places) < 2:
            raise InputError(
                "All the sites share one position, so they make one fold. Check the coordinates, or use loo."
            )
        return assign_folds(places, f"{match[1] or ''}{min(int(match[2]), len(places))}", seed)[sites.positions.of_site]
    if match[1]:
        return spatial_blocks(sites, int(match[2]))
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    return np.random.default_rng(seed).permutation(len(sites))[sites.rank] % int(match[2])


def make_folds(sample: Sample, assignment: Ints, spatial: bool) -> Iterator[Fold]:
    """A fold's training set holds nothing of its held-out sites, and its graph is rebuilt by the same rule."""
    graph, count = sample.graph if spatial else None, assignment.max() + 1
    deletions = Deletions(graph) if graph is not None and count == len(assignment) else None
    for fold in range(count):
        held_out, kept = np.flatnonzero(assignment == fold), np.flatnonzero(assignment != fold)
        links: Links | None
        if deletions is not None:
            links = without = GraphWithout(deletions, int(held_out[0]))
            around = [without.neighbourhood]
        elif graph is not None:
            links = rebuilt = graph.take(kept)
            around = rebuilt.neighbourhoods(sample.sites.take(held_out))
        else:
            links, around = None, [ALONE] * len(held_out)
        variances = None if sample.variances is None else sample.variances[kept]
        design, unseen = sample.design.take(kept), sample.design.take(held_out)
        columns, predictable = independent_columns(design.matrix), np.ones(len(held_out), dtype=bool)
        if not columns.all():
            predictable = estimable(unseen.matrix, design.matrix, columns)
            design, unseen = design.restricted(columns), unseen.restricted(columns)
        yield Fold(Training(sample.y[kept], design, links, variances), held_out, around, columns, unseen, predictable)
