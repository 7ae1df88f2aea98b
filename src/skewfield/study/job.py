"""What every rule's script shares: its files and settings, provenance, one BLAS thread a core, and a log."""

import gc
import os
import resource
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_info, threadpool_limits

from skewfield.arrays import keep_freed_memory
from skewfield.errors import InputError
from skewfield.io.archives import content_hash
from skewfield.io.artefacts import write_artefact
from skewfield.io.options import Reading, reading


class Job:
    def __init__(self, snakemake: Any) -> None:
        self.input, self.output, self.params = snakemake.input, snakemake.output, snakemake.params
        self.wildcards = snakemake.wildcards
        self.label = " ".join([snakemake.rule, *snakemake.wildcards])

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return {"settings": dict(self.params.items()), "inputs": {path: content_hash(path) for path in self.input}}

    def write(self, path: str, kind: str, frame: pd.DataFrame, details: Mapping[str, Any], **options: Any) -> None:
        write_artefact(path, kind, frame, details, self.provenance, **options)


def by_name(paths: Any) -> dict[str, str]:
    return {Path(path).stem: path for path in paths}


def _log(path: str, text: str) -> None:
    with suppress(OSError):  # on a full disk, the message must still reach the terminal
        Path(path).write_text(text + "\n", encoding="utf-8")


def run(work: Callable[[Job], None], snakemake: Any) -> None:
    start, log = time.monotonic(), snakemake.log[0]
    keep_freed_memory()
    gc.freeze()  # sweeping the imported modules, during the job and at exit, costs more than most jobs do
    _log(log, "Started")
    with threadpool_limits(snakemake.threads):
        try:
            with reading(Reading(**snakemake.params.get("reading", {}))):
                work(Job(snakemake))
        except InputError as error:
            print(f"skewfield: {error}", file=sys.stderr)
            _log(log, f"skewfield: {error}")
            raise SystemExit(2) from None
        except Exception:
            _log(log, traceback.format_exc())
            raise
        threads = max(pool["num_threads"] for pool in [{"num_threads": 1}, *threadpool_info()])
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    where = f", Slurm job {os.environ['SLURM_JOB_ID']}" if "SLURM_JOB_ID" in os.environ else ""
    _log(log, f"Done in {time.monotonic() - start:.1f} s, {peak_mb:.0f} MB, BLAS threads {threads}{where}")
