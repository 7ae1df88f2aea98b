"""A hash of the library code that a script uses. Snakemake does not notice edits to imported modules by itself."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_DATA_SUFFIXES = (".j2", ".css", ".yaml")


def _module_files(dotted_name: str) -> Iterator[Path]:
    """The files that importing a name runs: each package on the way, and the module."""
    parts = dotted_name.split(".")
    for depth in range(1, len(parts) + 1 if parts[0] == _PACKAGE.name else 0):
        stem = _PACKAGE.parent.joinpath(*parts[:depth])
        yield from (file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file())


def _nodes(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING":
        return
    yield node
    for child in ast.iter_child_nodes(node):
        yield from _nodes(child)


@cache
def _direct_uses(file: Path) -> frozenset[Path]:
    """Modules imported anywhere in a file, and the templates beside it that it names."""
    used: set[Path] = set()
    for node in _nodes(ast.parse(file.read_bytes(), file)) if file.suffix == ".py" else ():
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            used.update(found for alias in node.names for found in _module_files(prefix + alias.name))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.endswith(_DATA_SUFFIXES):
            used.update(found for found in file.parent.iterdir() if found.name == node.value)
    return frozenset(used)


def files_used_by(script: Path) -> set[Path]:
    found: set[Path] = set()
    pending = set(_direct_uses(script))
    while pending:
        found.add(file := pending.pop())
        pending |= _direct_uses(file) - found
    return found


@cache
def fingerprint(script: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(files_used_by(script)):
        digest.update(file.relative_to(_PACKAGE).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()[:16]
