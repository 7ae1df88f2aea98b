"""The schema of a study's block of config: the kind's own keys, with those that every kind has."""

import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from skewfield.kinds import Settings

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # ten times faster, where PyYAML was built with it


def read_yaml(path: Path) -> Settings:
    """One of skewfield's own YAML files. A user's config goes through study/config_files.py."""
    return dict(yaml.load(path.read_text(encoding="utf-8"), _LOADER) or {})


@cache
def shared_schema() -> Settings:
    """The keys of every `study` and of every `simulation`, and the `$defs` that any schema may refer to."""
    return read_yaml(Path(__file__).with_name("shared.schema.yaml"))


def schema_beside(module_file: str, name: str, *defaults_from: Callable[..., Any]) -> Settings:
    """Read a kind's schema, and take each default from the function that has an argument of the same name.

    So a default is stated once, and the config, the Python interface and the manual cannot disagree.

    Args:
        module_file: the `__file__` of the kind's module.
        name: of the YAML file beside it.
        defaults_from: functions or dataclasses. The first that gives a key a default, other than None, is used.

    Returns:
        The schema, for the module's `SCHEMA` or `SIMULATION`.
    """
    schema = read_yaml(Path(module_file).with_name(name))
    for function in defaults_from:
        for key, argument in inspect.signature(function).parameters.items():
            default = argument.default
            if key in schema["properties"] and default is not None and default is not inspect.Parameter.empty:
                rule = schema["properties"][key]
                schema["properties"][key] = {
                    "default": list(default) if isinstance(default, tuple) else default,
                    **rule,
                }
    return schema


def whole_schema(own: str | Settings, shared_keys: Settings) -> Settings:
    """A kind's schema, as YAML text or already read, with the shared keys added and no others allowed."""
    schema = (yaml.load(own, _LOADER) or {}) if isinstance(own, str) else own
    return {
        **schema,
        "type": "object",
        "additionalProperties": False,
        "properties": {**shared_keys, **schema.get("properties", {})},
        "$defs": {**shared_schema()["$defs"], **schema.get("$defs", {})},
    }
