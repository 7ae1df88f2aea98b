"""What a user can say about how files were saved. A command or job sets it once, for every file that it reads."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from skewfield.errors import InputError, require_choice

DECIMAL_MARKS = ("point", "comma")
DATE_STYLES = ("day-first", "month-first", "serial")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}


def _as_codes(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    codes = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(code).strip() for code in codes)


@dataclass(frozen=True)
class Reading:
    """The options of `read_table`. None leaves the matter to the file."""

    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    separator: str | None = None
    # Further codes for a missing value. One code or a list may be given, as numbers or as text.
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "missing", _as_codes(self.missing))
        for name, choices in (("decimal", DECIMAL_MARKS), ("dates", DATE_STYLES), ("separator", SEPARATORS)):
            if getattr(self, name) is not None:
                require_choice(f"reading option {name}:", getattr(self, name), choices)
        try:
            b"text".decode(self.encoding or "utf-8", errors="replace")
        except (LookupError, ValueError, TypeError) as error:
            raise InputError(f"Unknown encoding '{self.encoding}'. Give one such as cp1250 or shift_jis.") from error


_CURRENT: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current_reading() -> Reading:
    """The options in force."""
    return _CURRENT.get() or Reading()


@contextmanager
def reading(options: Reading) -> Iterator[None]:
    """Put these options in force for every file read inside the block."""
    token = _CURRENT.set(options)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def option_hint(name: str, values: str) -> str:
    """How to give an option on the command line, in a config and in Python, for a message."""
    return f"--{name} {values} (`{name}` under `reading:` in a config, or in read_table)"
