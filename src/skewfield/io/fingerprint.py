"""A record of the code that a result rests on: a hash of the source files, and the versions of the libraries.

A result is reused only while its fingerprint is the same. Where it is unclear whether a file is used, it counts:
a needless rerun costs minutes, and a stale number may be signed.
"""

import hashlib
import json
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import skewfield
from skewfield.errors import InputError
from skewfield.io.files import cache_folder, write_text
from skewfield.io.imports import Imports, quoted_file_names, read_imports
from skewfield.renamed import present_name

# `source` is the hash; every other key is a package, with its version.
Fingerprint = dict[str, str]

_PACKAGE = Path(__file__).parent.parent
# These import by name. Either the rule that runs them says which module, or no job makes them do it.
_KNOWN_LOADERS = (
    "skewfield",
    "skewfield.fitted.base",
    "skewfield.fitted.storage",
    "skewfield.kinds.registry",
    "skewfield.renamed",
    "skewfield.studies.flood.report.figures.drawing",
)
# A kind of study calls these only to write its page, so what they import cannot change its numbers.
_DRAWING_FUNCTIONS = ("report", "report_simulations")
_ALWAYS_USED = ("numpy", "scipy", "pandas", "pyarrow")
# A distribution that is not named as its module is, and those that do its work for it.
_DISTRIBUTIONS = {
    "yaml": ("PyYAML",),
    "geopandas": ("geopandas", "shapely", "pyproj", "pyogrio"),
    "libpysal": ("libpysal", "geopandas", "shapely"),
    "matplotlib": ("matplotlib", "contourpy", "pillow"),
}
# These run or watch a job, and cannot change what it writes.
_NO_EFFECT = ("snakemake", "psutil", "rich")
_NUMERICAL = (*_ALWAYS_USED, "geopandas", "python_calamine", "qdldl")
_MOST_REMEMBERED_FILES = 5000


@cache
def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:  # perhaps it is a module of another name, as sklearn is of scikit-learn
        owners = metadata.packages_distributions().get(distribution, []) if find_spec(distribution) else []
        return ", ".join(map(metadata.version, owners)) or "absent"


def _versions(libraries: Iterable[str]) -> dict[str, str]:
    distributions = {name for library in libraries for name in _DISTRIBUTIONS.get(library, (library,))}
    return {
        "skewfield": skewfield.__version__,
        "python": f"{sys.version_info.major}.{sys.version_info.minor}",
        **{name: _version(name) for name in sorted(distributions)},
    }


def _combined(digests: Iterable[tuple[str, str]]) -> str:
    return hashlib.sha256(repr(sorted(digests)).encode()).hexdigest()[:16]


def _source_digest(content: bytes) -> str:
    """The same for a checkout with Windows line ends."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _is_kind(module: str) -> bool:
    return module.endswith(".study") or module.startswith("skewfield.kinds.")


def _files_of_package(folder: Path) -> list[Path]:
    """Not Python's caches, nor a wheel's copy of the workflow."""
    files = (file for file in folder.rglob("[!.]*") if file.is_file())
    return [file for file in files if {"__pycache__", "packaged"}.isdisjoint(file.relative_to(folder).parts)]


def _files_of_plugin(module: str) -> set[Path]:
    """All of the other package that a kind of study comes from."""
    spec = find_spec(module.partition(".")[0])
    if spec is None:
        return set()
    files = {file for folder in spec.submodule_search_locations or () for file in _files_of_package(Path(folder))}
    return files or {Path(str(spec.origin))}


def whole_fingerprint() -> Fingerprint:
    """Of the whole package, which is quicker to hash than its imports are to follow."""
    digests = [
        (file.relative_to(_PACKAGE).as_posix(), _source_digest(file.read_bytes()))
        for file in _files_of_package(_PACKAGE)
    ]
    return {"source": _combined(digests), **_versions(_NUMERICAL)}


class Library:
    """The package's source files, and which of them a script uses.

    Args:
        folder: the package's own.
        homes: the module, below the package, that holds each name which the package loads on first use.
    """

    def __init__(self, folder: Path = _PACKAGE, homes: Mapping[str, str] = skewfield._HOMES) -> None:
        self._folder = folder
        self._homes = homes
        # Parsing takes a second, so each file's imports are remembered between runs under the hash of its text.
        parser = _source_digest(Path(__file__).with_name("imports.py").read_bytes())
        self._memory_file = cache_folder() / f"imports-{parser[:16]}.json"
        self._remembered = self._recall()
        self._parsed_anew = False
        self._read = cache(self._read_file)
        self._uses = cache(self._direct_uses)
        self._files_of = cache(self._files_run_by)
        self._listing = cache(self._list_package)
        self.fingerprint = cache(self._fingerprint)

    def files_used_by(self, script: Path, *modules: str, drawing: bool = True) -> set[Path]:
        """The script, and every module and template that it reaches.

        `modules` are those that it loads by name. Without `drawing`, a kind's page does not count.
        """
        found = {script}
        for module in modules:
            is_ours = module.partition(".")[0] == self._folder.name
            found |= self._files_of(module) if is_ours else _files_of_plugin(module)
        pending = list(found)
        while pending:
            files, _ = self._uses(pending.pop(), drawing)
            pending.extend(files - found)
            found |= files
        return found

    def _fingerprint(self, script: Path, *modules: str, drawing: bool = True) -> Fingerprint:
        files = self.files_used_by(script, *modules, drawing=drawing)
        libraries = set(_ALWAYS_USED).union(*(self._uses(file, drawing)[1] for file in files))
        digests = [(self._name_of(file), self._read(file)[1]) for file in files]
        self._remember()
        return {"source": _combined(digests), **_versions(libraries)}

    def _remember(self) -> None:
        """No answer depends on this, so a failure is passed over."""
        if self._parsed_anew:
            newest = list(self._remembered.items())[-_MOST_REMEMBERED_FILES:]
            with suppress(InputError):
                write_text(self._memory_file, json.dumps(dict(newest)))
            self._parsed_anew = False

    def _recall(self) -> dict[str, Imports]:
        try:
            return {key: Imports(*entry) for key, entry in json.loads(self._memory_file.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    def _name_of(self, file: Path) -> str:
        """The same wherever the package is installed."""
        depth = len(self._folder.parts)
        return "/".join(file.parts[depth - 1 :]) if file.parts[:depth] == self._folder.parts else file.name

    def _read_file(self, file: Path) -> tuple[str, str]:
        content = file.read_bytes()
        return content.decode("utf-8-sig", errors="replace"), _source_digest(content)

    def _imports(self, file: Path) -> Imports:
        text, digest = self._read(file)
        package = self._name_of(file).rpartition("/")[0].replace("/", ".")
        key = f"{package} {digest}"
        if key not in self._remembered:
            try:
                self._remembered[key] = read_imports(text, package, self._folder.name)
            except SyntaxError:  # the job that imports it will say where
                return Imports({}, dynamic=True)
            self._parsed_anew = True
        return self._remembered[key]

    def _direct_uses(self, file: Path, drawing: bool) -> tuple[frozenset[Path], frozenset[str]]:
        """The files that one file imports or names, and the other libraries that it imports."""
        beside = (file.with_name(name) for name in quoted_file_names(self._read(file)[0]))
        files = {named for named in beside if named.is_file()}
        if file.suffix != ".py":
            return frozenset(files), frozenset()
        imports = self._imports(file)
        module = self._name_of(file).removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        if imports.dynamic and module not in _KNOWN_LOADERS:
            files.update(_files_of_package(self._folder))
        libraries = set()
        for function, names in imports.names.items():
            if function in _DRAWING_FUNCTIONS and _is_kind(module) and not drawing:
                continue
            for name in names:
                library = name.partition(".")[0]
                if library == self._folder.name:
                    files |= self._files_of(name)
                elif library and library not in sys.stdlib_module_names and not library.startswith(_NO_EFFECT):
                    libraries.add(library)
        return frozenset(files), frozenset(libraries)

    def _files_run_by(self, dotted_name: str) -> frozenset[Path]:
        """The files that importing a name runs: each package on the way, and the module."""
        parent, _, name = present_name(dotted_name).rpartition(".")
        if not parent:
            return frozenset([self._folder / "__init__.py"])
        files = self._files_of(parent)
        if parent == self._folder.name and name in self._homes:
            files |= self._files_of(f"{parent}.{self._homes[name]}")
        folder, entries = self._listing(parent)
        if name == "*":
            return files.union(_files_of_package(folder))
        if f"{name}.py" in entries:
            return files | {folder / f"{name}.py"}
        if name in entries and (folder / name / "__init__.py").is_file():
            return files | {folder / name / "__init__.py"}
        return files

    def _list_package(self, dotted_name: str) -> tuple[Path, frozenset[str]]:
        """Its folder and the names in it, of which a module has none."""
        folder = self._folder.joinpath(*dotted_name.split(".")[1:])
        return folder, frozenset(entry.name for entry in folder.iterdir()) if folder.is_dir() else frozenset()
