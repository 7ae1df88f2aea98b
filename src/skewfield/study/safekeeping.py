"""Looking after the results folder: one run at a time, nothing lost to a failure, and nothing stale left in view."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from skewfield.errors import InputError
from skewfield.io.files import unwritable
from skewfield.study.records import Record, hash_if_readable, record_file, recorded_outputs

EARLIER = "before-this-run"
OUT_OF_DATE = "out-of-date"
_LEAST_FREE_BYTES = 20e6


def require_room(results: Path) -> None:
    """Refuse a folder that cannot be written, or whose disk is nearly full."""
    try:
        results.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=results).close()
    except OSError as error:
        raise unwritable(results.absolute(), error) from error
    if (free := shutil.disk_usage(results).free) < _LEAST_FREE_BYTES:
        raise InputError(
            f"The disk that holds {results.absolute()} has only {free / 1e6:.1f} MB free, so nothing was run. "
            "Free some space, or use --directory."
        )


class FolderLock:
    """Keeps a second run out. Unlike Snakemake's own lock, it ends with its process, however that ends.

    It is an exclusive transaction on an empty database, as SQLite takes the right kind of lock on every system.
    """

    def __init__(self, results: Path) -> None:
        self._file = results / ".lock"
        self._database: sqlite3.Connection | None = None

    def acquire(self) -> None:
        if self._database is not None:
            return
        try:
            self._database = sqlite3.connect(self._file, timeout=0, isolation_level=None)
            self._database.execute("PRAGMA journal_mode = OFF")
            self._database.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self.release()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError("Another run is using this folder. Wait for it, or use --directory.") from error
            # Some cluster file systems have no locks, and a run must still be possible there.

    def release(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None


def remove_scratch_files(results: Path) -> None:
    """Those that a killed job left. Only the run that holds the lock may call this."""
    for scratch in results.rglob(".*.partial"):
        scratch.unlink(missing_ok=True)


def require_replaceable(outputs: Iterable[str]) -> None:
    """Refuse to write over what a newer release stored."""
    files: list[Path] = []
    for output in map(Path, sorted(outputs)):
        files += output.glob("*.parquet") if output.is_dir() else [output]
    for file in files:
        if file.suffix == ".parquet" and file.exists():
            from skewfield.io.artefacts import DamagedFile, read_record

            with suppress(DamagedFile):
                read_record(file)


def keep_earlier(results: Path) -> None:
    """Snakemake deletes a job's outputs before it runs, so a failure would lose them.

    They are kept as hard links, which take no space. What a failed run kept stays until one succeeds.
    """
    kept = results / EARLIER
    scratch = results / f".{EARLIER}"
    if kept.exists() or not (results / "report.html").exists():
        return
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):  # some file systems have no links
        passed_over = shutil.ignore_patterns(".*", "logs", OUT_OF_DATE)
        shutil.copytree(results, scratch, ignore=passed_over, copy_function=os.link)
        scratch.rename(kept)
    shutil.rmtree(scratch, ignore_errors=True)


def drop_earlier(results: Path) -> None:
    """Once a run has succeeded, the earlier results are no longer needed."""
    shutil.rmtree(results / EARLIER, ignore_errors=True)


def set_aside_leftovers(results: Path, studies: Iterable[str], wanted: Collection[Path]) -> list[Path]:
    """Move away what the config no longer asks for, such as a removed variant's fit, once its inputs have changed.

    Until then it is still a true result, and stays where a script may look for it.
    """
    leftovers = {
        output: record
        for study in studies
        for output, record in recorded_outputs(results, study)
        if output not in wanted
    }
    moved: list[Path] = []
    while stale := [output for output, record in leftovers.items() if not _still_true(results, output, record)]:
        for output in stale:
            del leftovers[output]
            if output.exists():
                _move(output, results / OUT_OF_DATE / output.relative_to(results))
                moved.append(output)
            record_file(results, output).unlink()
    return moved


def _still_true(results: Path, output: Path, record: Record | None) -> bool:
    """Whether it is whole, and the inputs that it names are as they were."""
    if record is None or not output.exists():
        return False
    if any(hash_if_readable(str(results / name)) != digest for name, digest in record["files"].items()):
        return False
    inputs = [entry for entry in record["inputs"] if not entry["path"].startswith(".../")]
    return all(hash_if_readable(entry["path"]) == entry["sha256"] for entry in inputs)


def _move(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(target, ignore_errors=True)
        source.replace(target)
    except OSError as error:
        raise unwritable(source, error) from error
