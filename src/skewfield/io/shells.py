"""Commands that a user can paste into their own shell."""

import re
import shlex
import sys


def for_shell(word: str, platform: str = sys.platform) -> str:
    """A path as one argument of a command."""
    if platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:\\/-]+", word):
        return word
    if re.search(r"[$`%]", word):  # each shell expands some of these between double quotes; this is for PowerShell
        return "'" + word.replace("'", "''") + "'"
    return f'"{word}"'  # which no Windows path can hold
