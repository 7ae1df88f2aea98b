"""Checking a study's config against its schema, before any job starts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from skewfield.errors import InputError, suggestion
from skewfield.io.options import Reading
from skewfield.kinds import Settings


def without_removed(value: Any) -> Any:
    """Configs are merged key by key, so `name: null` is how a later one removes an entry."""
    if isinstance(value, Mapping):
        return {key: without_removed(entry) for key, entry in value.items() if entry is not None}
    return value


def _numbers_not_finite(value: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[Any, ...]]:
    if isinstance(value, float) and not math.isfinite(value):
        yield path
    elif isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers_not_finite(entry, (*path, key))


def config_error(path: Any, problem: str) -> InputError:
    """An error that says where in the config it is. `path` is the keys that lead there."""
    where = ".".join(map(str, path))
    return InputError(f"In the config{f', at {where}' if where else ''}: {problem}")


def reading_options(settings: Settings, path: Sequence[str] = ()) -> Settings:
    """The checked `reading` key of a config, or of the block at `path`."""
    try:
        Reading(**settings.get("reading", {}))
    except InputError as error:
        raise config_error((*path, "reading"), str(error)) from error
    return dict(settings.get("reading", {}))


def require_defined(path: Sequence[str], name: Any, defined: Mapping[str, Any], section: str) -> None:
    """Refuse a name that the config's `section` does not define."""
    if name not in defined:
        raise config_error(path, f"'{name}' is not defined under {section}. {suggestion(name, defined)}")


def inherited(name: str, simulations: Settings, seen: Sequence[str] = ()) -> Settings:
    """A simulation's settings, filled in from the one that it is `like`."""
    own = dict(simulations[name])
    if (parent := own.pop("like", None)) is None:
        return own
    require_defined(("simulations", name, "like"), parent, simulations, "simulations")
    if parent in (*seen, name):
        raise config_error(("simulations", name, "like"), "this leads back to itself. Break the circle.")
    return inherited(parent, simulations, (*seen, name)) | own


def _explain(error: ValidationError) -> str:
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        unknown = next(key for key in instance if key not in schema["properties"])
        return f"the key '{unknown}' is unknown. {suggestion(unknown, schema['properties'])}"
    if error.validator == "enum":
        return f"'{instance}' is not allowed. {suggestion(instance, schema['enum'])}"
    if "description" in schema:
        return f"{error.message}. Give {schema['description']}."
    return f"{error.message}. See docs/configuration.md."


def conforming(settings: Settings, schema: Settings, path: Sequence[str] = ()) -> Settings:
    """The settings, once they are known to fit the schema and to hold only finite numbers."""
    errors = list(Draft202012Validator(schema).iter_errors(settings))
    if errors:  # a misspelt key also makes a required one seem missing, so name the misspelling
        error = min(errors, key=lambda each: each.validator != "additionalProperties")
        raise config_error((*path, *error.absolute_path), _explain(error))
    for inner in _numbers_not_finite(settings):
        raise config_error((*path, *inner), "the number is not finite. Correct it.")
    return settings


def with_defaults(settings: Settings, schema: Settings) -> Settings:
    """The settings, with the schema's default for each key that they lack."""
    rules = schema["properties"].items()
    return settings | {key: rule["default"] for key, rule in rules if "default" in rule and key not in settings}
