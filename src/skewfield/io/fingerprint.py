"""A hash of the library code that a script uses. Snakemake does not notice edits to imported modules by itself."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# Patterns rather than a parser, as this runs at every start and parsing takes ten times as long.
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?:(?: .*)?\n)*", re.MULTILINE)
_IMPORT = re.compile(r"^ *(?:from (skewfield[\w.]*) import (\([^)]*|.*)|import (skewfield[\w.]*))", re.MULTILINE)
_TEMPLATE = re.compile(r'"([\w.]+\.(?:j2|css|yaml))"')


@cache
def _module_files(dotted_name: str) -> frozenset[Path]:
    """The files that importing a name runs: each package on the way, and the module."""
    stem, parent = _PACKAGE.parent.joinpath(*dotted_name.split(".")), dotted_name.rpartition(".")[0]
    own = frozenset(file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file())
    return own | _module_files(parent) if parent else own


@cache
def _direct_uses(file: Path) -> frozenset[Path]:
    """Modules imported anywhere in a file, and the templates beside it that it names."""
    text = _FOR_TYPES_ONLY.sub("", file.read_text(encoding="utf-8"))
    used = {file.with_name(name) for name in _TEMPLATE.findall(text) if file.with_name(name).is_file()}
    for source, names, module in _IMPORT.findall(text):
        used |= _module_files(source or module)
        if _PACKAGE.parent.joinpath(*source.split(".")).is_dir():  # the names may be modules themselves
            used.update(*(_module_files(f"{source}.{name}") for name in re.findall(r"\w+", names)))
    return frozenset(used)


@cache
def _digest(file: Path) -> tuple[str, str]:
    return file.relative_to(_PACKAGE).as_posix(), hashlib.sha256(file.read_bytes()).hexdigest()


def files_used_by(script: Path, *modules: str, drawing: bool = True) -> set[Path]:
    found: set[Path] = set()
    pending = set(_direct_uses(script)).union(*map(_module_files, modules))
    while pending:
        found.add(file := pending.pop())
        pending |= {used for used in _direct_uses(file) - found if drawing or _PACKAGE / "report" not in used.parents}
    return found


@cache
def fingerprint(script: Path, *modules: str, drawing: bool = True) -> str:
    """`modules` are those that the script loads by name. Without `drawing`, the report's code does not count."""
    files = files_used_by(script, *modules, drawing=drawing)
    return hashlib.sha256(repr(sorted(map(_digest, files))).encode()).hexdigest()[:16]
