"""The files of a folder or zip, read in memory and within limits. Nothing is ever written out."""

import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from skewfield.errors import InputError
from skewfield.io.files import PathLike, decode, file_hash, require_file
from skewfield.io.options import Reading, current_reading

if TYPE_CHECKING:
    from skewfield.io.table import Table

MOST_MEMBERS = 20_000
MOST_FILE_BYTES = 64 * 2**20
MOST_TOTAL_BYTES = 512 * 2**20
MOST_NESTED_ZIPS = 2
# A folder of which only a part is read, such as Caravan, may hold more.
MOST_HASHED_FILES = 200_000

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Member:
    """A file that is read only when asked. `source` is its path, which runs on through any zip that holds it."""

    source: str
    read: Callable[[], bytes]

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.source.replace("\\", "/"))

    def text(self) -> str:
        return decode(self.read(), self.source)[0]


class _Budget:
    """Counts the files and bytes of one folder or zip, and refuses it once they pass the limits."""

    def __init__(self, source: PathLike, most_members: int | None = None) -> None:
        self.source = source
        self.most_members = most_members or MOST_MEMBERS
        self.members = 0
        self.bytes = 0

    def count(self, members: int) -> None:
        self.members += members
        if self.members > self.most_members:
            raise InputError(f"{self.source} holds more than {self.most_members:,} files. Give just the release.")

    def spend(self, name: str, size: int) -> None:
        self.bytes += size
        if size > MOST_FILE_BYTES:
            raise InputError(f"{name} is larger than the limit of {MOST_FILE_BYTES / 2**20:g} MB. Remove or split it.")
        if self.bytes > MOST_TOTAL_BYTES:
            raise InputError(
                f"{self.source} expands beyond the limit of {MOST_TOTAL_BYTES / 2**20:g} MB. Give just the release."
            )


def is_collection(path: PathLike) -> bool:
    """Whether the path is a folder or a zip."""
    return Path(path).is_dir() or Path(path).suffix.lower() == ".zip"


def single_member(path: PathLike) -> Member:
    """One plain file, under the same limits as the members of a folder."""
    return Member(str(path), partial(_read_file, require_file(path), _Budget(path)))


def members(path: PathLike) -> Iterator[Member]:
    """Every file of a folder or zip, at any depth and in order of name. Read each before taking the next."""
    budget = _Budget(path)
    files = _files_under(Path(path), budget) if Path(path).is_dir() else [require_file(path)]
    for file in files:
        yield from _opened(Member(str(file), partial(_read_file, file, budget)), budget, 0)


def source_hash(path: "PathLike | Table") -> str:
    """Changes whenever what is read from a path could: with its contents, or with the reading options in force."""
    if not isinstance(path, str | os.PathLike):
        cells = path.frame.to_csv()
        return hashlib.sha256(ascii((cells, path.decimal_comma, path.mark_settled, path.reading)).encode()).hexdigest()
    digest = content_hash(path)
    options = current_reading()
    return digest if options == Reading() else hashlib.sha256(ascii((digest, options)).encode()).hexdigest()


def content_hash(path: PathLike) -> str:
    """A file's hash, or a hash of the names and contents of a folder's files.

    In a folder too large to read at every start, each file's size and time of change stand for its contents.
    """
    if Path(path).suffix.lower() == ".shp":  # its table and coordinate system are in files beside it
        beside = sorted(file for file in require_file(path).parent.iterdir() if file.stem == Path(path).stem)
        return hashlib.sha256(ascii([file_hash(file) for file in beside if file.is_file()]).encode()).hexdigest()
    if not Path(path).is_dir():
        return file_hash(path)
    files = _files_under(Path(path), _Budget(path, MOST_HASHED_FILES))
    try:
        mark = _stamp if sum(file.stat().st_size for file in files) > MOST_TOTAL_BYTES else file_hash
        listed = [(file.relative_to(path).as_posix(), mark(file)) for file in files]
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read ({error.strerror}). Check its permissions.") from error
    return hashlib.sha256(ascii(listed).encode()).hexdigest()


def _stamp(file: Path) -> str:
    status = file.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


def _files_under(folder: Path, budget: _Budget) -> list[Path]:
    """Hidden files, such as those that a file manager leaves, are no part of the data."""
    files = []
    for file in folder.rglob("*"):
        budget.count(1)
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(folder).parts):
            files.append(file)
    return sorted(files)


def _read_file(file: Path, budget: _Budget) -> bytes:
    try:
        budget.spend(str(file), file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}). Check its permissions.") from error


def _opened(member: Member, budget: _Budget, depth: int) -> Iterator[Member]:
    if member.path.suffix.lower() != ".zip":
        yield member
        return
    if depth == MOST_NESTED_ZIPS:
        raise InputError(f"{member.source}: zips are nested more than {MOST_NESTED_ZIPS} deep. Give the inner one.")
    content = member.read()
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _ZIP_FAULTS as error:
        raise InputError(f"{member.source} is not a whole zip file ({error}). Download it again.") from error
    with archive:
        budget.count(len(archive.infolist()))
        for entry in sorted(archive.infolist(), key=lambda each: each.filename):
            name = f"{member.source}/{entry.filename}"
            inner = Member(name, partial(_read_entry, archive, entry, name, budget))
            if not entry.filename.endswith("/") and not inner.path.name.startswith("."):
                yield from _opened(inner, budget, depth + 1)


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str, budget: _Budget) -> bytes:
    budget.spend(name, entry.file_size)
    # Only these two methods can be stopped at the declared size, which a zip may understate.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} is compressed by an unusual method. Unzip the file and give the folder.")
    try:
        with archive.open(entry) as file:
            return file.read(entry.file_size + 1)
    except _ZIP_FAULTS as error:
        raise InputError(f"{name} is damaged or encrypted ({error}). Download the zip again.") from error
