"""Forward selection of a regression's terms, stopped by cross-validation.

An information criterion would let in too many terms where the candidates are many and the gauges few. Cross-validation
of the whole search does not, and it also shows how much the selection flatters the residual variance.
"""

import numpy as np
from scipy.linalg import solve_triangular

from skewfield.arrays import Floats, Ints
from skewfield.regression.design import independent_columns

_INNER_FOLDS = 10
_GAUGES_A_TERM = 5
_MOST_TERMS = 50
# A candidate with less than this share of its sum of squares outside the chosen terms adds nothing to them.
_COLLINEAR = 1e-6
# Two scales of one descriptor may be the same term. The first is then taken, whatever the rounding.
_TIED = 1 - 1e-9


def forward_path(fixed: Floats, candidates: Floats, response: Floats, most: int) -> list[int]:
    """Up to `most` candidates, each of which lowers the residual sum of squares most, given the terms before it."""
    basis = np.linalg.qr(fixed)[0]
    remaining = candidates - basis @ (basis.T @ candidates)
    negligible = _COLLINEAR * (candidates**2).sum(axis=0)
    # Each step sweeps the chosen term out of these inner products, so it need not pass over the gauges again.
    products = remaining.T @ remaining
    with_response = remaining.T @ response
    chosen: list[int] = []
    while len(chosen) < most:
        squares = products.diagonal()
        usable = np.flatnonzero(squares > negligible)
        if not len(usable):
            break
        explained = with_response[usable] ** 2 / squares[usable]
        best = int(usable[np.argmax(explained >= _TIED * explained.max())])
        chosen.append(best)
        slopes = products[best] / squares[best]
        with_response = with_response - slopes * with_response[best]
        products = products - np.outer(slopes, products[best])
    return chosen


def _nested_predictions(design: Floats, response: Floats, at: Floats) -> Floats:
    """A row for each row of `at`. Column k is the prediction from the design's first k + 1 columns."""
    basis, triangle = np.linalg.qr(design)
    coordinates = solve_triangular(triangle, at.T, trans="T").T
    return (coordinates * (basis.T @ response)).cumsum(axis=1)


def select_terms(fixed: Floats, candidates: Floats, response: Floats, rank: Ints) -> tuple[list[int], float]:
    """Choose the candidates that join the fixed columns. There is at most one term to five gauges.

    Args:
        fixed: the columns that every model has, with a row a gauge.
        candidates: the others.
        response: a value a gauge.
        rank: each gauge's place in order of id, by which they are dealt into the inner folds.

    Returns:
        The candidates in order of entry, and the cross-validated mean squared error with that many.
    """
    most = max(min(len(response) // _GAUGES_A_TERM, _MOST_TERMS) - fixed.shape[1], 0)
    squares = np.zeros(most + 1)
    folds = rank % _INNER_FOLDS
    for fold in np.unique(folds):
        inside = folds != fold
        # Without this fold, a fixed column may be constant.
        trend = fixed[:, independent_columns(fixed[inside])]
        path = forward_path(trend[inside], candidates[inside], response[inside], most)
        design = np.hstack([trend, candidates[:, path]])
        predictions = _nested_predictions(design[inside], response[inside], design[~inside])[:, trend.shape[1] - 1 :]
        errors = ((predictions - response[~inside, None]) ** 2).sum(axis=0)
        squares += np.pad(errors, (0, most - len(path)), mode="edge")
    count = int(squares.argmin())
    return forward_path(fixed, candidates, response, count), float(squares[count] / len(response))
