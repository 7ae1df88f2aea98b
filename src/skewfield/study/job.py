"""What every rule's script shares: its files and settings, provenance, one BLAS thread a core, and a log."""

import gc
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_info, threadpool_limits

from skewfield.arrays import keep_freed_memory
from skewfield.errors import OUT_OF_MEMORY, InputError
from skewfield.io.archives import content_hash
from skewfield.io.artefacts import write_artefact
from skewfield.io.options import Reading, reading
from skewfield.study.job_logs import BAD_INPUT, DONE, INTERRUPTED, QUIET_VARIABLE, RUN_VARIABLE, STARTED
from skewfield.study.records import Recipe, write_records


class Job:
    """What a rule gives its script: its inputs, outputs, params and wildcards."""

    def __init__(self, snakemake: Any) -> None:
        self.input = snakemake.input
        self.output = snakemake.output
        self.params = snakemake.params
        self.wildcards = snakemake.wildcards
        self.label = " ".join([snakemake.rule, *snakemake.wildcards])
        # Taken before anything is read, so that a file edited meanwhile does not pass for the one that was used.
        self.input_hashes = {str(path): content_hash(path) for path in self.input}
        self.provenance = {"settings": dict(self.params.items()), "inputs": self.input_hashes}
        # Files that the job writes beside its outputs, and whose loss should also make it run again.
        self.companions: list[Path] = []

    def write(self, path: str, kind: str, frame: pd.DataFrame, details: Mapping[str, Any], **options: Any) -> None:
        write_artefact(path, kind, frame, details, self.provenance, **options)


def by_name(paths: Any) -> dict[str, str]:
    """Files by their names, without folder or extension."""
    return {Path(path).stem: path for path in paths}


def run(work: Callable[[Job], None], snakemake: Any) -> None:
    """Do a job's work, and record what its outputs were made from. Exit with 2 if the input is at fault."""
    start = time.monotonic()
    log = Path(snakemake.log[0])
    keep_freed_memory()
    gc.freeze()  # sweeping the imported modules, during the job and at exit, costs more than most jobs do
    _end_with_the_run()
    _note(log, STARTED)
    try:
        with _messages_to(log), threadpool_limits(snakemake.threads):
            _work_and_record(work, snakemake)
            threads = max([1, *(pool["num_threads"] for pool in threadpool_info())])
    except InputError as error:
        _fail(log, f"{BAD_INPUT}{error}", 2)
    except MemoryError:
        _fail(log, f"{traceback.format_exc()}{BAD_INPUT}{OUT_OF_MEMORY}", 2)
    except KeyboardInterrupt:
        _fail(log, INTERRUPTED, 130)
    except Exception:
        _fail(log, traceback.format_exc(), 1)
    where = f", Slurm job {os.environ['SLURM_JOB_ID']}" if "SLURM_JOB_ID" in os.environ else ""
    _note(log, f"{DONE}{time.monotonic() - start:.1f} s, {_peak_megabytes():.0f} MB, BLAS threads {threads}{where}")


def _work_and_record(work: Callable[[Job], None], snakemake: Any) -> None:
    job = Job(snakemake)
    recipe = Recipe.of(snakemake)
    ingredients = recipe.ingredients(job.input_hashes.get)
    with reading(Reading(**snakemake.params.get("reading", {}))):
        work(job)
    write_records(recipe, ingredients, job.companions)


def _note(log: Path, text: str) -> bool:
    """Whether it could be written, which on a full disk it cannot."""
    try:
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(text, file=file)
    except OSError:
        return False
    return True


def _fail(log: Path, message: str, exit_code: int) -> None:
    if not _note(log, message) or QUIET_VARIABLE not in os.environ:
        print(message, file=sys.stderr)
    raise SystemExit(exit_code)


class _LogStream:
    """Stands in for standard error."""

    def __init__(self, log: Path) -> None:
        self._log = log

    def write(self, text: str) -> int:
        if text.strip():
            _note(self._log, text.rstrip("\n"))
        return len(text)

    def flush(self) -> None:
        """Every write is already on disk."""


@contextmanager
def _messages_to(log: Path) -> Iterator[None]:
    """In a quiet run, progress lines and warnings go to the log."""
    with redirect_stderr(_LogStream(log) if QUIET_VARIABLE in os.environ else sys.stderr):
        yield


def _end_with_the_run() -> None:
    """A job that outlived a killed run could write its old numbers over those of the next run."""
    if RUN_VARIABLE not in os.environ:
        return
    import psutil

    run_id = int(os.environ[RUN_VARIABLE])

    def run_is_alive() -> bool:
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(run_id).status() != psutil.STATUS_ZOMBIE
        return False

    def watch() -> None:
        while run_is_alive():
            time.sleep(0.25)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _peak_megabytes() -> float:
    try:
        import resource
    except ImportError:  # Windows
        import psutil

        memory = psutil.Process().memory_info()
        return float(getattr(memory, "peak_wset", memory.rss)) / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
