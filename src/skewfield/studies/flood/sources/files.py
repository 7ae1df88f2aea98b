"""Where gauges and flows are read from: its name, and its hash. Light enough to import at every start."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from skewfield.io.archives import source_hash
from skewfield.io.files import PathLike

if TYPE_CHECKING:
    from skewfield.io.table import Table

# A file, a folder or a table that has been read, or several of them.
Sources: TypeAlias = "PathLike | Table | Sequence[PathLike | Table]"


def each_source(sources: Sources) -> "list[PathLike | Table]":
    """A list, even of one."""
    return list(sources) if isinstance(sources, Sequence) and not isinstance(sources, str) else [sources]


def name_of(sources: Sources) -> str:
    """What a message calls a file, a table that has been read already, or several that are joined."""
    return " + ".join(map(str, each_source(sources)))


def caravan_attributes(source: "PathLike | Table") -> list[Path]:
    """The folders attributes/SOURCE of a Caravan folder, or that one if it is named. Anything else has none."""
    if not isinstance(source, str | os.PathLike):
        return []
    folder = Path(source)
    candidates = [folder, *folder.glob("attributes/*"), *(folder.glob("*") if folder.name == "attributes" else ())]
    return sorted(each for each in candidates if any(each.glob("attributes_other_*.csv")))


def caravan_series(attributes: Path) -> Path:
    """The folder of daily series that belongs to a folder attributes/SOURCE. It may not exist."""
    if attributes.name in ("", "..") or attributes.parent.name != "attributes":
        attributes = attributes.resolve()
    return attributes.parent.parent / "timeseries" / "csv" / attributes.name


def data_hash(sources: Sources) -> str:
    """Changes whenever what is read could. Of a Caravan folder, only the attributes and the CSV series count."""
    parts: list[PathLike | Table] = []
    for source in each_source(sources):
        attributes = caravan_attributes(source)
        series = filter(Path.is_dir, map(caravan_series, attributes))
        parts += [*attributes, *series] if attributes else [source]
    digests = list(map(source_hash, parts))
    return digests[0] if len(digests) == 1 else hashlib.sha256(ascii(digests).encode()).hexdigest()
