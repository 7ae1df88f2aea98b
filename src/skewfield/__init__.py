"""Spatial regression for skewed and heavy-tailed environmental data."""

import ast
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from skewfield.renamed import MovedModules

__version__ = "0.1.0"

_PUBLIC_IMPORTS = ast.parse(Path(__file__).with_name("__init__.pyi").read_bytes()).body
# The module of each public name. It is loaded on first use, so that a workflow job imports, and is rerun for, only
# the modules that it needs.
_HOMES = {
    alias.name: str(statement.module).removeprefix("skewfield.")
    for statement in _PUBLIC_IMPORTS
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_HOMES)

sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'skewfield' has no attribute {name!r}")
    return getattr(import_module(f"skewfield.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
