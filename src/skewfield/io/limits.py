"""How large an input may be. docs/input.md lists these."""

from skewfield.errors import InputError

MOST_BYTES = 2**31
MOST_TEXT_BYTES = 2**30
MOST_ROWS = 20_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 100_000_000
MOST_NESTING = 50

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def require_size(source: object, size: int, most: int = MOST_BYTES, verb: str = "is") -> None:
    if size > most:
        raise InputError(
            f"{source} {verb} beyond the limit of {most / 2**20:,g} MB. Keep just the rows and columns that are needed."
        )


def require_shape(source: object, rows: int, columns: int, cells: int | None = None) -> None:
    counts = {"columns": (columns, MOST_COLUMNS), "rows": (rows, MOST_ROWS)}
    for what, (count, most) in (counts | {"cells": (rows * columns if cells is None else cells, MOST_CELLS)}).items():
        if count > most:
            raise InputError(f"{source} is beyond the limit of {most:,} {what}. Keep just those that are needed.")


def require_nesting(source: object, depth: int, most: int = MOST_NESTING) -> None:
    if depth > most:
        raise InputError(f"{source} is nested beyond the limit of {most} levels. Simplify it.")


def require_shallow_json(source: object, text: str) -> None:
    import numpy as np

    plain = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    marks = np.frombuffer(plain, np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    opens = ((brackets == ord("[")) | (brackets == ord("{"))).astype(np.int8)
    require_nesting(source, int(np.cumsum(2 * opens - 1, dtype=np.int32).max(initial=0)))
