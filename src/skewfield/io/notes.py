"""What was assumed or dropped in reading, gathered so that it can stand wherever the answer does.

A reader says it once, here. Whoever writes an answer collects all that was said while the files were being read.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from skewfield.errors import DataWarning

_COLLECTORS: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


@contextmanager
def collected_notes(pass_on: bool = True) -> Iterator[list[str]]:
    """Collect the notes of all the reading done inside the block, each once and in order.

    Args:
        pass_on: whether an enclosing block gets them too.

    Returns:
        A list, which fills as the block runs.

    Examples:
        >>> with collected_notes() as notes:
        ...     record("Dropped 1 of 60 rows.")
        >>> notes
        ['Dropped 1 of 60 rows.']
    """
    notes: list[str] = []
    enclosing = _COLLECTORS.get() if pass_on else ()
    token = _COLLECTORS.set((*enclosing, notes))
    try:
        yield notes
    finally:
        _COLLECTORS.reset(token)


def record(*texts: str) -> None:
    """Hand notes to whoever is collecting them."""
    for notes in _COLLECTORS.get():
        for text in texts:
            if text not in notes:
                notes.append(text)


def announce(*texts: str) -> None:
    """Record notes. If nobody is collecting them, as in a Python session, each is a `DataWarning`."""
    record(*texts)
    if not _COLLECTORS.get():
        for text in texts:
            warn_caller(text)


def warn_caller(text: str) -> None:
    """Give a `DataWarning` that points at the user's own line, however deep in the library it arises."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith("skewfield."):
        frame = frame.f_back
        level += 1
    warnings.warn(text, DataWarning, stacklevel=level)
