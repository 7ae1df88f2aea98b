"""What every rule's script shares: its files and settings, provenance, one BLAS thread a core, and a log."""

import gc
import os
import resource
import sys
import time
import traceback
from collections.abc import Callable, Mapping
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


def run(work: Callable[[Job], None], snakemake: Any) -> None:
    start = time.monotonic()
    keep_freed_memory()
    gc.freeze()  # sweeping the imported modules, during the job and at exit, costs more than most jobs do
    with Path(snakemake.log[0]).open("w", encoding="utf-8") as log, threadpool_limits(snakemake.threads):
        try:
            with reading(Reading(**snakemake.params.get("reading", {}))):
                work(Job(snakemake))
        except InputError as error:
            for stream in (log, sys.stderr):
                print(f"skewfield: {error}", file=stream)
            raise SystemExit(2) from None
        except Exception:
            traceback.print_exc(file=log)
            raise
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        threads = max(pool["num_threads"] for pool in [{"num_threads": 1}, *threadpool_info()])
        where = f", Slurm job {os.environ['SLURM_JOB_ID']}" if "SLURM_JOB_ID" in os.environ else ""
        print(f"Done in {time.monotonic() - start:.1f} s, {peak_mb:.0f} MB, BLAS threads {threads}{where}", file=log)
