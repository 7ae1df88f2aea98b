"""Where each kind of study is: in `skewfield.studies`, or in another installed package.

Nothing imports a study by name, so that one can be added or removed without an edit anywhere else.
"""

import re
from collections.abc import Callable
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from skewfield.errors import InputError, suggestion

ENTRY_POINTS = "skewfield.kinds"
_PACKAGE = Path(__file__).parent.parent


def _module_name(file: Path) -> str:
    return ".".join(file.relative_to(_PACKAGE.parent).with_suffix("").parts)


@cache
def _own_kinds() -> dict[str, str]:
    """A kind is named for the folder that holds its `study.py`. A lone module put beside this one is a kind too."""
    kinds = {file.parent.name: _module_name(file) for file in (_PACKAGE / "studies").rglob("study.py")}
    for file in Path(__file__).parent.glob("*.py"):
        if re.search(rb"^def parts\(", file.read_bytes(), re.MULTILINE):
            kinds[file.stem] = _module_name(file)
    return kinds


@cache
def _installed_kinds() -> dict[str, str]:
    return {entry.name: entry.module for entry in metadata.entry_points(group=ENTRY_POINTS)}


def kind_names() -> list[str]:
    """Every kind of study that is installed."""
    return sorted({*_own_kinds(), *_installed_kinds()})


def has_own_kind(name: str) -> bool:
    """Whether skewfield itself has the kind. Unlike `kind_names`, it does not search the installed packages."""
    return name in _own_kinds()


def module_of(kind: str) -> str:
    """The dotted name of a kind's module. Another package cannot take a name that skewfield has."""
    if has_own_kind(kind):
        return _own_kinds()[kind]
    if kind not in _installed_kinds():
        raise InputError(f"'{kind}' is unknown. {suggestion(kind, kind_names())}")
    return _installed_kinds()[kind]


def load_kind(name: str) -> Any:
    """The module of a kind of study."""
    return import_module(module_of(name))


def load_function(name: str) -> Callable[..., Any]:
    """From `module:function`, as a study's plan names the work of a job."""
    module, _, function = name.partition(":")
    work: Callable[..., Any] = getattr(import_module(module), function)
    return work


def example_configs() -> dict[str, Path]:
    """The files in the folder `examples` beside each kind's module, by name."""
    files: list[Path] = []
    for module in _installed_kinds().values():
        spec = find_spec(module)
        if spec and spec.origin:
            files += Path(spec.origin).parent.glob("examples/*.yaml")
    files += (_PACKAGE / "studies").rglob("examples/*.yaml")
    return {file.stem: file for file in files}
