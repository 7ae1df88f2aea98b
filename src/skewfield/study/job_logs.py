"""A job's log, which the job writes and the run reads. Light enough to import at every start."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

# Set by a run that shows the jobs' messages itself, so that they need only write them to their logs.
QUIET_VARIABLE = "SKEWFIELD_QUIET_JOBS"
# Set to its own process id by a run whose jobs are on the same machine.
RUN_VARIABLE = "SKEWFIELD_RUN_PROCESS"

STARTED = "Started"
DONE = "Done in "
INTERRUPTED = "Interrupted"
BAD_INPUT = "skewfield: "
_TRACEBACK = "Traceback (most recent call last):"


@dataclass(frozen=True)
class Failure:
    """Why a job failed, as the user is told it."""

    message: str
    input_at_fault: bool


def _lines(log: str) -> list[str]:
    with suppress(OSError):
        return Path(log).read_text(encoding="utf-8", errors="replace").strip().splitlines()
    return []


def latest_progress(log: str) -> str:
    """The end of a line such as `validate flood ols: 120 of 580, about 40 s left`."""
    last = "".join(_lines(log)[-1:])
    return last.rpartition(": ")[2] if last.endswith(" s left") else ""


def failure_in(log: str, job: str, snakemake_says: str) -> Failure | None:
    """Why a job failed, or None if the user interrupted it."""
    lines = _lines(log)
    if lines[-1:] == [INTERRUPTED]:
        return None
    for position, line in enumerate(lines):
        if line.startswith(BAD_INPUT):
            return Failure("\n".join(lines[position:]), input_at_fault=True)
    if _TRACEBACK in lines:
        last_traceback = lines[len(lines) - lines[::-1].index(_TRACEBACK) :]
        error = next((line for line in last_traceback if not line.startswith(" ")), "An error")
        return Failure(f"skewfield: {error}\nThe job `{job}` failed. {log} has the traceback.", input_at_fault=False)
    if lines and not lines[-1].startswith(DONE):
        cause = "was ended from outside, as happens when memory or a cluster's time limit runs out"
    else:
        cause = "failed"
    return Failure(f"skewfield: The job `{job}` {cause}. {snakemake_says}".strip(), input_at_fault=False)
