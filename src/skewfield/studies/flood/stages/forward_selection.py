"""Forward selection by least squares, on all the stations and again without each one."""

import numpy as np

from skewfield.arrays import Floats

# A candidate is passed over once the terms before it explain all but this share of its variance.
LEAST_SHARE_UNEXPLAINED = 0.05


def _regressed_on(products: Floats, column: int) -> Floats:
    """The sums of squares and products of every column's residuals from one column."""
    return products - np.outer(products[column], products[column] / products[column, column])


class ForwardSelection:
    """Orders candidates by how much each lowers the residual sum of squares, given those before it.

    It needs only the sums of squares and products of the columns, from which a station's row is simply subtracted.

    Args:
        response: at each station.
        given: the terms that are always in the model, besides an intercept.
        candidates: a column each, none of them constant.
        most: how many to choose.
    """

    def __init__(self, response: Floats, given: Floats, candidates: Floats, most: int) -> None:
        columns = np.column_stack([given, candidates, response])
        # Centring and scaling change no choice, and keep the sums accurate.
        spread = columns.std(axis=0)
        standardised = (columns - columns.mean(axis=0)) / np.where(spread > 0, spread, 1)
        self._rows = np.column_stack([np.ones(len(response)), standardised])
        self._products = self._rows.T @ self._rows
        self._first_candidate = 1 + given.shape[1]
        self._most = most

    def on_all(self) -> list[int]:
        """The chosen candidates' numbers, the most useful first."""
        return self._choose(self._products)

    def without(self, station: int) -> list[int]:
        """The same, had this station not been there."""
        row = self._rows[station]
        return self._choose(self._products - np.outer(row, row))

    def _choose(self, products: Floats) -> list[int]:
        first = self._first_candidate
        products = _regressed_on(products, 0)
        whole = products.diagonal()
        for column in range(1, first):
            if products[column, column] > 1e-9 * whole[column]:  # else earlier terms already give it
                products = _regressed_on(products, column)
        chosen: list[int] = []
        while len(chosen) < self._most:
            unexplained = products.diagonal()[first:-1]
            allowed = np.flatnonzero(unexplained > np.maximum(LEAST_SHARE_UNEXPLAINED * whole[first:-1], 1e-9))
            if not len(allowed):
                break
            fall = products[-1, first:-1][allowed] ** 2 / unexplained[allowed]
            # Rounded, so that of two columns that say the same the first is taken on any machine.
            chosen.append(int(allowed[np.round(fall, 8).argmax()]))
            products = _regressed_on(products, first + chosen[-1])
        return chosen
