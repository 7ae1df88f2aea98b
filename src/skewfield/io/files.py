"""Reading text in the encodings people save it in, and writing files whole or not at all."""

import codecs
import errno
import gzip
import hashlib
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from skewfield.errors import InputError
from skewfield.io.limits import MOST_TEXT_BYTES, require_size
from skewfield.io.options import current_reading, option_hint

PathLike = str | os.PathLike[str]

_GREATEST_GZIP_RATIO = 1032
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def cache_folder() -> Path:
    """The folder for what is slow to work out, and may be deleted at any time."""
    if chosen := os.environ.get("SKEWFIELD_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "skewfield")


def require_file(path: PathLike) -> Path:
    """Refuse a path that is missing or a folder."""
    file = Path(path)
    if file.is_dir():
        raise InputError(f"{path} is a folder. Name the file itself.")
    if not file.exists():
        raise InputError(f"{path}: no such file. Check the path, which is relative to the current folder.")
    return file


def require_separate(output: PathLike | None, inputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that would overwrite one of the inputs."""
    for source in inputs:
        if output and source and Path(output).exists() and Path(source).exists() and Path(output).samefile(source):
            raise InputError(f"{output} is an input and would be overwritten. Choose another name for the output.")


def read_text(path: PathLike, most_bytes: int = MOST_TEXT_BYTES) -> tuple[str, list[str]]:
    """The text of a plain or gzipped file, and a note if its encoding had to be assumed."""
    try:
        content = _content(require_file(path), most_bytes)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read ({error}). Check that the file is complete and readable.") from error
    text, notes = decode(content, path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as UTF-8 text.")
    return text, notes


def _content(file: Path, most_bytes: int) -> bytes:
    require_size(file, file.stat().st_size, most_bytes)
    with file.open("rb") as opened:
        content = opened.read() if file.is_file() else opened.read(most_bytes + 1)  # a pipe has no size
    require_size(file, len(content), most_bytes)
    if not content.startswith(b"\x1f\x8b"):
        return content
    if len(content) * _GREATEST_GZIP_RATIO > most_bytes:  # measure it first, keeping nothing
        with gzip.open(io.BytesIO(content)) as expanded:
            while expanded.read(2**20):
                require_size(file, expanded.tell(), most_bytes, "expands")
    return gzip.decompress(content)


def decode(content: bytes, source: object) -> tuple[str, list[str]]:
    """The text of some bytes, and a note if its encoding had to be assumed.

    The encoding is the byte-order mark's, else the user's, else UTF-8, else Windows-1252.
    """
    encoding = _marked_encoding(content) or current_reading().encoding
    notes = []
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        # Any valid accented character shows that the file is UTF-8 with a stray byte.
        likeliest = "cp1252" if content.decode("utf-8", errors="ignore").isascii() else "utf-8"
        fallback = encoding or likeliest
        text = content.decode(fallback, errors="replace")
        notes.append(
            f"{source} is not valid {encoding or 'UTF-8'} and was read as {fallback} as far as possible. "
            f"If accented names look wrong, save it as UTF-8 or give {option_hint('encoding', 'NAME')}."
        )
    return text.rstrip("\x1a").lstrip("\ufeff"), notes


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark shows as a zero in every other byte.
    head = content[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head):
            return encoding
    return None


def unwritable(path: PathLike, error: OSError) -> InputError:
    """The error for a failed write, with the remedy that suits its cause."""
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = "Free some space and run again." if full else "Check the folder's permissions, or choose another."
    if isinstance(error, PermissionError) and Path(path).is_file():  # Windows keeps others from an open file
        remedy = "Close it if it is open in another program, or check its permissions."
    return InputError(f"{path} cannot be written ({os.strerror(error.errno) if error.errno else error}). {remedy}")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A scratch path that replaces `path` only if the block succeeds."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    scratch = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from error


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def file_hash(path: PathLike) -> str:
    """The SHA-256 of a file's contents, in hexadecimal."""
    with require_file(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_names(labels: Iterable[str]) -> list[str]:
    """A different, harmless name for each label, also where file names ignore case."""
    names: list[str] = []
    taken: set[str] = set()
    for label in labels:
        name = stem = re.sub(r"[^A-Za-z0-9_-]+", "_", label).strip("_-")[:80] or "unnamed"
        if name.lower() in taken:
            name = f"{stem}.{len(names) + 1}"
        taken.add(name.lower())
        names.append(name)
    return names
