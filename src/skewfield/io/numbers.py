"""Numbers as people write them: with either decimal mark, and with thousands set apart."""

import re
from collections.abc import Collection, Iterable

_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
_TYPOGRAPHY = str.maketrans("−－０１２３４５６７８９．\xa0\u202f\u2009’", "--0123456789.   '")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def is_ambiguous(text: str) -> bool:
    """Whether it is like 1,234 or 1.234, which may be a little over one or over a thousand."""
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    return bool(_EITHER_WAY.fullmatch(text))


def parse_number(text: str, mark: str = ".", settled: bool = False) -> float | None:
    """The number that the text spells with this decimal mark, or None if it is no number.

    The other mark, standing alone, sets thousands apart only if `mark` is `settled`.
    """
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    plain = text if mark == "." else text.replace(".", "?").replace(",", ".")
    if _PLAIN.fullmatch(plain):
        return float(plain)
    if (grouped := _GROUPED[mark].fullmatch(text)) and (settled or not is_ambiguous(text)):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


def _mark_shown(text: str) -> str | None:
    """The only decimal mark under which this is a number. The sign of a limit, as in <0,01, is passed over."""
    text = text.lstrip("<>≤≥NDnd ")
    if is_ambiguous(text):  # the commonest case in a long search, and quicker than reading it both ways
        return None
    marks = [mark for mark in ".," if parse_number(text, mark, settled=True) is not None]
    return marks[0] if len(marks) == 1 else None


def shows_a_mark(columns: Iterable[Collection[str]]) -> bool:
    """Whether any cell, such as 12.5 or 12,5, is a number under one decimal mark only."""
    return any(_mark_shown(cell) for column in columns for cell in column if "." in cell or "," in cell)


def detect_mark(columns: Iterable[Collection[str]], separator: str | None) -> tuple[str, bool]:
    """The decimal mark, and whether the cells settle it. `separator` is None for the text cells of a typed file."""
    columns = list(columns)
    marked = {cell for column in columns for cell in column if "." in cell or "," in cell}
    commas = {cell for cell in marked if "," in cell or cell.count(".") > 1}
    shown = {cell: _mark_shown(cell) for cell in commas}
    for_comma = [cell for cell, mark in shown.items() if mark == ","]
    if any(_mark_shown(cell) == "." for cell in marked):
        return ".", not for_comma
    if separator in (",", None):  # here a lone 12.345.678 is more likely a code
        for_comma = [cell for cell in for_comma if "," in cell]
    if not for_comma:
        return ("," if separator == ";" else "."), False
    # A column of nothing but 51.234 may have been pasted in from elsewhere, so points must be seen to group.
    doubtful = {cell for cell in marked if "." in cell and is_ambiguous(cell)}
    points_group = any("." in cell for cell in for_comma)
    if not points_group and separator not in (",", None):
        with_doubts = (column for column in columns if not doubtful.isdisjoint(column))
        points_group = any(len(cell) < 4 and cell.isdigit() for column in with_doubts for cell in column)
    if separator is None and doubtful and not points_group:
        return ".", False
    return ",", points_group
