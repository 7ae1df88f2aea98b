"""Keeping earlier results whole. Snakemake deletes a job's outputs before it runs, so a failure would lose them."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from skewfield.errors import InputError
from skewfield.io.files import unwritable

_EARLIER = "before-this-run"
_LEAST_FREE_BYTES = 20e6


def require_room(results: Path) -> None:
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


def _parquet_files(paths: Iterable[Any], results: Path) -> list[Path]:
    stored = [Path(path) for path in sorted(set(map(str, paths))) if results in Path(path).parents]
    files = [file for path in stored for file in (path.glob("*.parquet") if path.is_dir() else [path])]
    return [file for file in files if file.suffix == ".parquet" and file.exists()]


def check_stored(jobs: Iterable[Any], results: Path) -> None:
    """Refuse to read a damaged intermediate, or to read or replace one that a newer release wrote."""
    jobs = list(jobs)
    made = _parquet_files((path for job in jobs for path in job.output), results)
    read = set(_parquet_files((path for job in jobs for path in job.input), results)) - set(made)
    if not read and not made:
        return
    from skewfield.io.artefacts import DamagedFile, read_record

    for file in [*sorted(read), *made]:
        try:
            read_record(file)
        except DamagedFile as error:
            if file in read:
                whole = file.parent if (file.parent / "_contents.parquet").exists() else file
                raise InputError(
                    f"{file} is damaged or cut short. Delete {whole} and run again to remake it."
                ) from error


def keep_earlier(results: Path) -> None:
    """As hard links, which take no space. What a failed run kept stays until one succeeds."""
    kept, scratch = results / _EARLIER, results / f".{_EARLIER}"
    if kept.exists() or not (results / "report.html").exists():
        return
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):  # some file systems have no links
        shutil.copytree(results, scratch, ignore=shutil.ignore_patterns(".*", "logs"), copy_function=os.link)
        scratch.rename(kept)
    shutil.rmtree(scratch, ignore_errors=True)


def drop_earlier(results: Path) -> None:
    shutil.rmtree(results / _EARLIER, ignore_errors=True)


def where_earlier(results: Path) -> str:
    kept = results / _EARLIER
    return f"skewfield: The earlier results are whole in {kept}, until a run succeeds." if kept.exists() else ""
