"""Centred cubic P-splines: equally spaced B-splines with a penalty on second differences."""

from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats
from skewfield.regression.design import Design, Term

# Row j gives the coefficient of t**j in each of the four B-splines that are non-zero on a segment.
_PIECES = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


def _b_splines(x: Floats, low: float, high: float, size: int) -> Floats:
    """Beyond the range, each function goes on as a straight line."""
    position = (x - low) / (high - low) * (size - 3)
    inside = position.clip(0, size - 3)
    segment = np.minimum(inside.astype(int), size - 4)
    t, beyond = inside - segment, position - inside
    powers = np.column_stack([np.ones_like(t), t + beyond, t * (t + 2 * beyond), t * t * (t + 3 * beyond)])
    basis = np.zeros((len(x), size))
    np.put_along_axis(basis, segment[:, None] + np.arange(4), powers @ _PIECES, axis=1)
    return basis


@dataclass(frozen=True, eq=False)
class Spline:
    """`rotation` turns the B-splines into curves that average zero, each with its own `roughness`.

    A diagonal penalty loses no digits however strong it is. The first curve is the straight line, and is free.
    """

    low: float
    high: float
    rotation: Floats
    roughness: Floats

    @classmethod
    def learn(cls, x: Floats, size: int) -> "Spline":
        low, high = float(x.min()), float(x.max())
        centred = np.linalg.qr(_b_splines(x, low, high, size).mean(axis=0)[:, None], mode="complete")[0][:, 1:]
        differences = np.diff(centred, n=2, axis=0)
        roughness, directions = np.linalg.eigh(differences.T @ differences)
        roughness[0] = 0
        rotation = centred @ directions
        return cls(low, high, rotation * np.copysign(1, rotation[-1]), roughness)

    def basis(self, x: Floats) -> Floats:
        return _b_splines(x, self.low, self.high, len(self.rotation)) @ self.rotation


def learn_splines(design: Design) -> tuple[Spline, ...]:
    return tuple(Spline.learn(design.matrix[:, t.columns[0]], t.basis_size) for t in design.terms if t.basis_size)


def expand(design: Design, splines: tuple[Spline, ...]) -> Design:
    """The design with each smooth term's covariate replaced by its basis."""
    if not splines:
        return design
    remaining = iter(splines)
    blocks, terms = [], []
    names: list[str] = []
    for term in design.terms:
        block, first = design.matrix[:, term.columns], len(names)
        if term.basis_size:
            block = next(remaining).basis(block[:, 0])
            names += [f"{term.name}[{number}]" for number in range(1, term.basis_size)]
        else:
            names += [design.names[column] for column in term.columns]
        blocks.append(block)
        terms.append(Term(term.name, tuple(range(first, len(names))), term.factors, term.basis_size))
    return Design(np.hstack(blocks), tuple(names), tuple(terms))
