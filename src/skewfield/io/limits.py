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
    """Refuse an input of too many bytes."""
    if size > most:
        raise InputError(
            f"{source} {verb} beyond the limit of {most / 2**20:,g} MB. Keep just the rows and columns that are needed."
        )


def require_shape(source: object, rows: int, columns: int, cells: int | None = None) -> None:
    """Refuse a table of too many rows, columns or cells."""
    if cells is None:
        cells = rows * columns
    counts = {"columns": (columns, MOST_COLUMNS), "rows": (rows, MOST_ROWS), "cells": (cells, MOST_CELLS)}
    for what, (count, most) in counts.items():
        if count > most:
            raise InputError(f"{source} is beyond the limit of {most:,} {what}. Keep just those that are needed.")


def require_nesting(source: object, depth: int, most: int = MOST_NESTING) -> None:
    """Refuse an input that is nested too deeply."""
    if depth > most:
        raise InputError(f"{source} is nested beyond the limit of {most} levels. Simplify it.")


def require_shallow_json(source: object, text: str) -> None:
    """Refuse deeply nested JSON by counting its brackets, before any parser recurses into it."""
    import numpy as np

    plain = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    marks = np.frombuffer(plain, np.uint8)
    is_quote = marks == ord('"')
    in_string = np.logical_xor.accumulate(is_quote)
    brackets = marks[~in_string & ~is_quote]
    opens = ((brackets == ord("[")) | (brackets == ord("{"))).astype(np.int8)
    require_nesting(source, int(np.cumsum(2 * opens - 1, dtype=np.int32).max(initial=0)))
