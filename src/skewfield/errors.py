"""The errors and warnings that users see, and helpers for wording them."""

from collections.abc import Iterable
from difflib import get_close_matches

OUT_OF_MEMORY = "There is not enough memory for this. Use fewer sites, terms or links, or a larger machine."


class InputError(ValueError):
    """The input cannot be used. The message says where the fault is and how to mend it.

    Examples:
        >>> import skewfield
        >>> try:
        ...     skewfield.read_table("absent.csv")
        ... except skewfield.InputError as error:
        ...     print(error)
        absent.csv: no such file. Check the path, which is relative to the current folder.
    """


class DataWarning(UserWarning):
    """Rows were left out, or something about the data was assumed.

    Examples:
        To stop at any such assumption, make it an error:

        >>> import pathlib, warnings, skewfield
        >>> _ = pathlib.Path("rain.csv").write_text("site,rain\\nA,940\\nB,-999\\n")
        >>> with warnings.catch_warnings(action="error", category=skewfield.DataWarning):
        ...     skewfield.read_table("rain.csv").numbers("rain")
        Traceback (most recent call last):
        skewfield.errors.DataWarning: rain.csv, row 2 (line 3), column 'rain': -999 was taken as a number. ...
    """


class ConvergenceWarning(UserWarning):
    """A fit stopped before it reached a maximum. Its result is still returned, with `converged` false.

    Examples:
        To refuse such a fit, make the warning an error:

        >>> import warnings, skewfield
        >>> sales = skewfield.example_data("regression")
        >>> with warnings.catch_warnings(action="error", category=skewfield.ConvergenceWarning):
        ...     skewfield.fit("log(price) ~ log(area)", sales, coords=("x", "y")).converged
        True
    """


def listing(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """The first `most` items for a sentence, and how many more there are."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return separator.join(words[:most]) + rest


def suggestion(word: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_lower_case = {str(name).lower(): str(name) for name in known}
    close = get_close_matches(str(word).lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from: {listing(by_lower_case.values(), 30)}."


def require_choice(what: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is none of the choices, and offer the nearest."""
    known = list(choices)
    if value not in known:
        raise InputError(f"Unknown {what} '{value}'. {suggestion(value, known)}")


def require_level(level: float) -> None:
    """Refuse an interval's level that is not a probability."""
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, not {level}. Write 0.95 for a 95% interval.")


def require_dense_size(method: str, sites: int, limit: int, matrices: float, remedy: str) -> None:
    """Refuse at once what would otherwise run out of memory after a long wait."""
    if sites > limit:
        raise InputError(
            f"{method} is dense and takes at most {limit:,} sites. {sites:,} would need about "
            f"{matrices * 8 * sites**2 / 1e9:,.1f} GB. {remedy}"
        )
