"""What each result was made from, kept with the results, so that they alone say whether they are out of date.

A Parquet file carries its own provenance, but a page or a figure cannot, and no file can hold its own hash. So a job
ends by writing, for each output, `results/job-records/OUTPUT.json`: its code, settings and inputs, and the hash of what
it wrote. Dates play no part, and neither does Snakemake's own folder.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from skewfield.errors import InputError, listing
from skewfield.io.archives import content_hash
from skewfield.io.files import file_hash, write_text

# With a hyphen, which no study's name has.
RECORDS = "job-records"
NEVER_MADE = "it has not been made yet"
_FORMAT_VERSION = 1
_MOST_FILES_NAMED = 3

Record = dict[str, Any]
# The hash of a file or folder, or None if there is none to be read.
Hasher = Callable[[str], str | None]


@dataclass(frozen=True)
class Recipe:
    """All that a job's outputs depend on. The planner and the job itself each build it, and must agree."""

    inputs: Sequence[tuple[str, str]]
    params: Mapping[str, Any]
    outputs: Sequence[str]
    log: str

    @classmethod
    def of(cls, job: Any) -> "Recipe":
        """From anything that has a rule's `input`, `params`, `output` and `log`."""
        inputs = []
        for name, given in job.input.items():
            paths = [given] if isinstance(given, str) else given
            inputs += [(name, str(path)) for path in paths]
        return cls(inputs, dict(job.params.items()), [str(path) for path in job.output], str(job.log[0]))

    @property
    def results(self) -> Path:
        """The folder of all the results, wherever an importing workflow has moved it."""
        return Path(os.path.commonpath([self.log, self.outputs[0]]))

    def ingredients(self, hash_of: Hasher) -> Record:
        settings = {name: _digest(value) for name, value in self.params.items() if name != "code"}
        inputs = [{"name": name, "path": _label(path), "sha256": hash_of(path)} for name, path in self.inputs]
        return {"format_version": _FORMAT_VERSION, "code": self.params["code"], "settings": settings, "inputs": inputs}


def _digest(setting: Any) -> str:
    """Keys keep their order, which is that of the rows of a table."""
    return hashlib.sha256(json.dumps(setting, default=str).encode()).hexdigest()[:16]


def _label(path: str) -> str:
    """A file outside the working folder goes by its name, so that a copy on another machine is still up to date."""
    return f".../{Path(path).name}" if Path(path).is_absolute() else Path(path).as_posix()


def hash_if_readable(path: str) -> str | None:
    """The hash of a file or folder, or None if it is absent or cannot be read."""
    try:
        return content_hash(path)
    except (InputError, OSError):
        return None


def record_file(results: Path, output: str | Path) -> Path:
    """Where the record of one output is kept."""
    return results / RECORDS / f"{Path(output).relative_to(results)}.json"


def write_records(recipe: Recipe, ingredients: Record, companions: Iterable[Path] = ()) -> None:
    """`companions` are files that the job wrote and the workflow does not list. They go with the first output."""
    for output in map(Path, recipe.outputs):
        files = [*sorted(output.rglob("[!.]*")), *companions] if output.is_dir() else [output, *companions]
        hashes = {file.relative_to(recipe.results).as_posix(): file_hash(file) for file in files if file.is_file()}
        write_text(record_file(recipe.results, output), json.dumps({**ingredients, "files": hashes}, indent=1))
        companions = ()


def read_record(file: Path) -> Record | None:
    """None if it is absent, damaged or of another format. The result is then made again."""
    try:
        record = json.loads(file.read_bytes())
        if record["format_version"] != _FORMAT_VERSION:
            return None
        inputs = [{key: str(entry[key]) for key in ("name", "path", "sha256")} for entry in record["inputs"]]
        return {"inputs": inputs, **{key: dict(record[key]) for key in ("code", "settings", "files")}}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def why_out_of_date(recipe: Recipe, hash_of: Hasher) -> str | None:
    """A clause that says why the job must run, or None if its outputs are just what it would write."""
    results = recipe.results
    records = {output: read_record(record_file(results, output)) for output in recipe.outputs}
    if not any(records.values()) and not any(map(os.path.exists, recipe.outputs)):
        return NEVER_MADE
    wanted = recipe.ingredients(hash_of)
    changed = []
    missing = []
    for output, record in records.items():
        if record is None:
            return f"nothing recorded how {output} was made" if Path(output).exists() else NEVER_MADE
        if difference := next(_differences(record, wanted), None):
            return difference
        if not Path(output).exists():
            missing.append(output)
            continue
        for name, digest in record["files"].items():
            file = (results / name).as_posix()
            if not Path(file).exists():
                missing.append(file)
            elif hash_of(file) != digest:
                changed.append(file)
    # An edit is about to be lost, so it is the one to be told of.
    if changed:
        return f"{listing(changed, _MOST_FILES_NAMED)} was damaged or edited"
    return f"{missing[0]} was missing" if missing else None


def _differences(record: Record, wanted: Record) -> Iterator[str]:
    """In the order in which a user would want to hear of them."""
    then = record["code"]
    now = wanted["code"]
    upgraded = [name for name in now if name != "source" and then.get(name, now[name]) != now[name]]
    if upgraded:
        yield listing(f"{name} went from {then[name]} to {now[name]}" for name in upgraded)
    if record["settings"].keys() != wanted["settings"].keys():  # another rule now makes the file
        yield "the settings changed"
    if then != now:
        yield "skewfield's code changed"
    paths_then = {entry["path"] for entry in record["inputs"]}
    for entry in wanted["inputs"]:
        if entry["path"] in paths_then and entry not in record["inputs"]:
            yield f"{entry['path'].removeprefix('.../')} changed"
    if record["settings"] != wanted["settings"] or record["inputs"] != wanted["inputs"]:
        yield "the settings changed"


def recorded_outputs(results: Path, folder: str) -> Iterator[tuple[Path, Record | None]]:
    """Everything in one study's folder that any run made, with its record."""
    for file in sorted((results / RECORDS / folder).rglob("*.json")):
        yield results / file.relative_to(results / RECORDS).with_suffix(""), read_record(file)
