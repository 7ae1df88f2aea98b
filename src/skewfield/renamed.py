"""Earlier names of arguments and of modules, which go on working."""

import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Each module that a release's manual showed, and the packages on the way to it.
MOVED_MODULES = {
    "skewfield.flood": "skewfield.studies.flood",
    "skewfield.flood.nrfa": "skewfield.studies.flood.uk.nrfa",
    "skewfield.groundwater": "skewfield.studies.groundwater",
    "skewfield.groundwater.experiment": "skewfield.studies.groundwater.plume_simulation.experiment",
}


def also_called(**new_names: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Let a function take its arguments by their earlier names too.

    Args:
        new_names: the present name of each earlier one.

    Returns:
        A decorator.

    Examples:
        >>> @also_called(errors="error_sd")
        ... def twice(error_sd):
        ...     return 2 * error_sd
        >>> twice(errors=3)
        6
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @wraps(function)
        def accepting_both(*positional: Any, **named: Any) -> Returned:
            for old, new in new_names.items():
                if old in named and new in named:
                    raise TypeError(f"{function.__name__}() got both '{new}' and '{old}', which is its earlier name")
                if old in named:
                    named[new] = named.pop(old)
            return function(*positional, **named)

        return accepting_both

    return decorate


def present_name(module: str) -> str:
    """The dotted name as it is now, by the longest earlier name that it starts with."""
    for old in sorted(MOVED_MODULES, key=len, reverse=True):
        if module == old or module.startswith(f"{old}."):
            return MOVED_MODULES[old] + module.removeprefix(old)
    return module


class MovedModules:
    """For `sys.meta_path`. An earlier name gives the very module that the present one does, and not a second copy."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if present_name(name) != name else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty one, which is then replaced."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_name(module.__name__))
