"""The studies of a config, other than the flood study: checked, with their defaults, files and jobs."""

import re
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from skewfield.errors import InputError, suggestion
from skewfield.io.archives import source_hash
from skewfield.kinds import Part, kind_names, load_kind
from skewfield.kinds.settings import Settings, config_error, conforming, reading_options, with_defaults
from skewfield.study.config_files import folder_of
from skewfield.study.simulation_plan import inherited

FLOOD = "flood"
_SHIPPED = "libpysal:"
_SHARED = yaml.safe_load((Path(__file__).parents[1] / "kinds/shared.schema.yaml").read_text(encoding="utf-8"))


def _schema(text: str, shared: Settings) -> Settings:
    own = yaml.safe_load(text) or {}
    properties = {**shared, **own.get("properties", {})}
    return {**own, "type": "object", "additionalProperties": False, "properties": properties, "$defs": _SHARED["$defs"]}


def locate(name: str, folders: Sequence[Path]) -> str:
    """A file in the working folder, else beside a config file, or one of the examples that libpysal ships."""
    if name.startswith(_SHIPPED) and (package := find_spec("libpysal")) and package.origin:
        return str(Path(package.origin).parent / "examples" / name.removeprefix(_SHIPPED))
    for folder in (Path(), *folders):
        if folder.is_relative_to(Path.cwd()):  # so that a copy of the working folder is made from the same paths
            folder = folder.relative_to(Path.cwd())
        if (folder / name).exists():
            return (folder / name).as_posix()
    return name


class Study:
    def __init__(self, name: str, section: str, given: Settings, seed: int, folders: Sequence[Path]) -> None:
        self.name, self._path = name, (section, name)
        if name.lower() in (FLOOD, "logs"):
            raise config_error(self._path, "that name is taken. Choose another.")
        if (kind := given.get("kind", "regression")) not in kind_names():
            raise config_error((*self._path, "kind"), f"'{kind}' is unknown. {suggestion(kind, kind_names())}")
        self.kind: Any = load_kind(kind)
        self.module: str = self.kind.__name__
        schema = _schema(self.kind.SCHEMA, _SHARED["study"])
        self.settings = {"kind": kind, "title": name, "seed": seed, **given}
        self.simulations = self._simulations(self.settings.pop("simulations", {}))
        only_simulates = bool(self.simulations) and not given.get("example") and not given.keys() & set(self.kind.FILES)
        if only_simulates or given.get("example"):
            waived = schema.get("required", []) if only_simulates else self.kind.FILES
            schema["required"] = [key for key in schema.get("required", []) if key not in waived]
        self.settings = with_defaults(conforming(self.settings, schema, self._path), schema)
        self.reading = reading_options(self.settings, self._path)
        try:
            self.files = self._files(folders)
            self.hashes = {key: source_hash(path) for key, path in self.files.items() if key not in self.generated}
            models: list[Settings] = self.kind.models(self.settings) if hasattr(self.kind, "models") else [{}, {}]
            self.graphs, self.variants = models
            for graph in self.graphs.values():
                if graph["file"]:
                    graph |= {"weights": (path := locate(graph["weights"], folders)), "hash": source_hash(path)}
            stored = {graph["weights"]: graph["hash"] for graph in self.graphs.values() if graph["file"]}
            planned = self.settings | ({"graph_files": stored} if stored else {})
            self.parts: dict[str, Part] = {} if only_simulates else self.kind.parts(planned)
        except InputError as error:
            raise config_error(self._path, str(error)) from error

    def _simulations(self, given: Settings) -> Settings:
        if given and not hasattr(self.kind, "SIMULATION"):
            raise config_error((*self._path, "simulations"), "this kind of study has none. Remove them.")
        schema = _schema(getattr(self.kind, "SIMULATION", ""), _SHARED["simulation"])
        schema["required"] = [*schema.get("required", []), "n", "replicates"]
        path = (*self._path, "simulations")
        conforming(given, {"$ref": "#/$defs/named", "$defs": _SHARED["$defs"]}, path)
        return {
            name: with_defaults(conforming(inherited(name, given), schema, (*path, name)), schema) for name in given
        }

    def _files(self, folders: Sequence[Path]) -> dict[str, str]:
        named = {key: locate(self.settings[key], folders) for key in self.kind.FILES if key in self.settings}
        self.generated: Sequence[str] = ()
        if self.settings["example"]:
            if named or not hasattr(self.kind, "example"):
                raise InputError("'example' cannot be used here. Remove it, and name your own files.")
            self.generated = getattr(self.kind, "EXAMPLE_FILES", self.kind.FILES)
        return named | {key: f"results/{self.name}/example/{key}.csv" for key in self.generated}

    @property
    def user_files(self) -> list[str]:
        """Every file that the config names."""
        tables = [path for key, path in self.files.items() if key not in self.generated]
        return tables + [graph["weights"] for graph in self.graphs.values() if graph["file"]]

    def files_of(self, part: str) -> dict[str, str]:
        return {key: self.files[key] for key in self.parts[part].files if key in self.files}


def chosen_studies(settings: Settings, config_files: Iterable[Any] = ()) -> tuple[bool, dict[str, Study]]:
    """Whether the flood study runs, and the others that do.

    By default they are those that were given data. With no data at all, they are the demonstrations.
    """
    own, examples = settings.get("studies", {}), settings.get("examples", {})
    has_flood_data = "stations" in settings or "catchments" in settings
    names = settings.get("run") or [FLOOD] * has_flood_data + list(own) or [FLOOD, *examples]
    names = re.split(r"[,\s]+", names) if isinstance(names, str) else names
    known, folders = {**examples, **own}, [folder_of(file) for file in config_files]
    for name in set(names) - {FLOOD, *known}:
        raise config_error(["run"], f"there is no study '{name}'. {suggestion(name, [FLOOD, *known])}")
    studies = {
        name: Study(name, "studies" if name in own else "examples", known[name], settings["seed"], folders)
        for name in names
        if name in known
    }
    shared = reading_options(settings)
    for name, study in studies.items():  # the options describe the user's files, and not the examples
        study.reading = {} if study.generated else (shared if name in own else {}) | study.reading
    return FLOOD in names, studies
