"""British and Irish grid references."""

import re
from typing import NamedTuple

_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_REFERENCE = re.compile(r"([HJNOST][A-HJ-Z]|I?[A-HJ-Z])\s*(\d+)(?:[\s,]+(\d+))?", re.ASCII)


class Square(NamedTuple):
    """The south-west corner and the side, in metres."""

    x: float
    y: float
    side: float
    irish: bool


def parse_reference(text: str) -> Square | None:
    """Two letters are British. One letter, or one after the NRFA's prefix I, is Irish."""
    match = _REFERENCE.fullmatch(text.strip().upper())
    if not match:
        return None
    letters = match[1]
    figures = match[2] + (match[3] or "")
    half, odd = divmod(len(figures), 2)
    if odd or half > 5 or (match[3] and len(match[3]) != half):
        return None
    east, north = _place(letters[-1])
    irish = len(letters) == 1 or letters[0] == "I"
    if not irish:
        major_east, major_north = _place(letters[0])
        east = east + 5 * (major_east - 2)
        north = north + 5 * (major_north - 1)
    side = 10.0 ** (5 - half)
    return Square(1e5 * east + side * int(figures[:half]), 1e5 * north + side * int(figures[half:]), side, irish)


def _place(letter: str) -> tuple[int, int]:
    """The letters fill a five by five block, row by row from its north-west."""
    row, column = divmod(_LETTERS.index(letter), 5)
    return column, 4 - row
