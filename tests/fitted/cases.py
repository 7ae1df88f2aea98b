"""A small result of each class, from the file `small_fits.py` in any folder of the tests.

Each such file has `CASES`: by the name of the class, a `Case`.
"""

import runpy
from collections.abc import Callable
from typing import NamedTuple

from support import ROOT


class Case(NamedTuple):
    # Fits made-up data, in a second or two.
    fit: Callable
    # Given the result, calls its other methods, `predict` among them, and returns a list of what they give.
    use: Callable = lambda result: []


def all_cases():
    files = sorted((ROOT / "tests").rglob("small_fits.py"))
    return {name: case for file in files for name, case in runpy.run_path(str(file))["CASES"].items()}
