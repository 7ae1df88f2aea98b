"""Slow, smooth functions at many points, by interpolation in a table."""

from collections.abc import Callable

import numpy as np

from skewfield.arrays import Floats

_CELLS_A_UNIT = 256
_FEWEST_POINTS = 2500


def looked_up(functions: Callable[[Floats], list[Floats]], x: Floats) -> list[Floats]:
    """`functions(x)`, to about ten digits, from local cubics on a fixed grid in asinh x if that is less work."""
    if np.size(x) < _FEWEST_POINTS or not np.isfinite(x).all():
        return functions(x)
    position = np.arcsinh(x) * _CELLS_A_UNIT
    floor = np.floor(position)
    first = floor.min()
    last = floor.max()
    if 2 * (last - first) > x.size:
        return functions(x)
    cell = (floor - first).astype(np.intp)
    share = position - floor
    found = []
    for table in functions(np.sinh(np.arange(first - 1, last + 3) / _CELLS_A_UNIT)):
        # The cubic through the four nearest grid points, in powers of the share of the cell, by Horner's rule.
        square = np.diff(table, 2)[:-1] / 2
        cube = np.diff(table, 3) / 6
        values = cube.take(cell)
        for coefficient in (square, np.diff(table)[1:-1] - square - cube, table[1:-2]):
            values *= share
            values += coefficient.take(cell)
        found.append(values)
    return found
