"""What a reviewer needs to repeat a calculation: the version, the command, and each input with its hash.

Files are named without their folders and no date is kept, so the same inputs give the same record anywhere.
"""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import skewfield
from skewfield.io.archives import content_hash
from skewfield.io.options import current_reading
from skewfield.io.shells import for_shell
from skewfield.io.table import Table
from skewfield.studies.flood.sources.files import data_hash
from skewfield.studies.flood.sources.options import FLAGS, FlowOptions

_IN_PYTHON = "(given in Python)"


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def shown(source: Any) -> str:
    """A file's name. Anything else was given in Python."""
    return Path(source).absolute().name if _is_path(source) else _IN_PYTHON


def _digest(source: Any) -> str:
    """A file's is the one that sha256sum prints."""
    if _is_path(source):
        return data_hash(source) if Path(source).is_dir() else content_hash(source)
    if isinstance(source, Table | pd.DataFrame):
        text = (source.frame if isinstance(source, Table) else source).to_csv(lineterminator="\n")
    else:
        text = json.dumps(source if isinstance(source, Mapping) else np.ravel(source).tolist(), default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def flag(name: str, *values: object) -> list[str]:
    """An option with its values, or nothing if it has none."""
    given = [f"{value:.10g}" if isinstance(value, float) else str(value) for value in values if value is not None]
    return [name, *given] if given else []


def flow_flags(options: FlowOptions | None) -> list[str]:
    """Those that differ from the defaults."""
    words = []
    for name, default in asdict(FlowOptions()).items():
        value = getattr(options, name, default)
        if value != default:
            words += [FLAGS[name]] if value is True else flag(FLAGS[name], value)
    return words


def provenance(words: Sequence[str], inputs: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """The record of one calculation.

    Args:
        words: a command that does the same, after `skewfield`. Any reading options in force are added.
        inputs: the files or tables, by their role.
    """
    command = ["skewfield", *words]
    for name, value in asdict(current_reading()).items():
        for each in value if isinstance(value, tuple) else [value]:
            command += flag(f"--{name}", each)
    files = [
        {"role": role, "file": shown(source), "sha256": _digest(source)}
        for role, sources in inputs.items()
        for source in sources
    ]
    return {"version": skewfield.__version__, "command": " ".join(map(for_shell, command)), "inputs": files}
