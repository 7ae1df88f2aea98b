"""Config files as people save them. Snakemake takes only well-formed UTF-8, so it is given a mended copy of others."""

import hashlib
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import yaml

from skewfield.io.files import write_text
from skewfield.io.yaml_files import ENDS_AS_A_FILE, PATH_KEYS, read_config

_COPY_MARK = "# A mended copy of "


def with_forward_slashes(value: Any, key: Any = None) -> Any:
    """Paths written for Windows, as they are written everywhere."""
    if isinstance(value, dict):
        return {name: with_forward_slashes(entry, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [with_forward_slashes(entry, key) for entry in value]
    if not isinstance(value, str) or "\\" not in value or key == "title" or os.path.lexists(value):
        return value
    return value.replace("\\", "/") if key in PATH_KEYS or re.search(f"{ENDS_AS_A_FILE}$", value) else value


def for_snakemake(path: str, directory: str) -> str:
    """The file itself if it is sound, or else a copy in the working folder that names the original."""
    _, text, notes = read_config(path)
    for note in notes:  # the reading options are for data, and cannot apply to the file that holds them
        print(f"Note: {note.partition(' or give')[0]}.", file=sys.stderr)
    content = text.encode()
    if Path(path).is_file() and Path(path).read_bytes().replace(b"\r\n", b"\n") == content:
        return path
    original = json.dumps(str(Path(path).absolute()))
    text = f"{_COPY_MARK}{original}\n{text}"
    name = f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.yaml"
    if not (copy := Path(directory, ".snakemake", "configs", name).absolute()).is_file():
        write_text(copy, text)
    return str(copy)


def repeated_keys(config_file: Any) -> list[str]:
    """A note for each key that is given twice in one place. YAML keeps the last without a word."""
    file = Path(str(config_file))
    original = _original_of(file)
    added_lines = 0 if original == file else 1
    try:
        pending = [yaml.compose(file.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))]
    except (OSError, yaml.YAMLError):  # Snakemake has read it, so it is JSON or a pipe
        return []
    notes = []
    seen = set()
    while pending:
        node = pending.pop()
        if not isinstance(node, yaml.MappingNode) or id(node) in seen:
            continue
        seen.add(id(node))  # an alias leads to a node again
        lines: dict[str, int] = {}
        for key, value in node.value:
            name = str(key.value)
            line = key.start_mark.line + 1 - added_lines
            if name in lines and name != "<<":
                notes.append(
                    f"{original.name}, lines {lines[name]} and {line}: '{name}' is given twice, and only the second "
                    "counts."
                )
            lines[name] = line
            pending.append(value)
    return notes


def folder_of(config_file: Any) -> Path:
    """Where the user keeps a config, beside which its data may be."""
    return _original_of(config_file).parent


def _original_of(config_file: Any) -> Path:
    """The user's own file, if this is a mended copy of it."""
    file = Path(str(config_file))
    if file.parent.parts[-2:] == (".snakemake", "configs"):
        first_line = file.read_text(encoding="utf-8").partition("\n")[0]
        if first_line.startswith(_COPY_MARK):
            return Path(json.loads(first_line.removeprefix(_COPY_MARK)))
    return file
