"""One run of the workflow, from taking the lock to printing the answers. `snakemake_internals` calls each step."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from skewfield.errors import InputError, listing
from skewfield.study import safekeeping
from skewfield.study.answers import ANSWER_FILE, Answer
from skewfield.study.display import Display, display_for_standard_error
from skewfield.study.job_logs import QUIET_VARIABLE, RUN_VARIABLE, Failure, failure_in
from skewfield.study.records import NEVER_MADE, Recipe, hash_if_readable, why_out_of_date

_MOST_CAUSES = 3


class Run:
    """Keeps the results true to their inputs, and tells the user what happened.

    Args:
        results: the folder of all the results.
        studies: the names of those that run, each of which has a folder there.
        user_files: every file that the config names.
        check_inputs: raises InputError for bad data, before any job starts.
        notes: on the config, for the end of the run.
    """

    def __init__(
        self,
        results: Path,
        studies: Sequence[str],
        user_files: Sequence[str],
        check_inputs: Callable[[], None],
        notes: Sequence[str] = (),
    ) -> None:
        self.results = results
        self.page = results / "report.html"
        self._studies = studies
        self._user_files = user_files
        self._check_inputs = check_inputs
        self._notes = notes
        self._lock = safekeeping.FolderLock(results)
        self._hash_at_start = cache(hash_if_readable)
        self._start = time.monotonic()
        self._started_in = Path.cwd()
        # None while Snakemake prints its own log.
        self.display: Display | None = None
        self.interrupted = False
        self._causes: list[str] = []
        self._jobs_run = 0
        self._failures: list[Failure] = []

    def why_out_of_date(self, recipe: Recipe) -> str | None:
        return why_out_of_date(recipe, self._hash_at_start)

    def begin(self, quiet: bool, jobs_are_local: bool, started_in: Path) -> None:
        """Before anything is decided, as another run could be changing what the decision rests on."""
        self._started_in = started_in
        if self.results.is_dir():
            self._lock.acquire()
        if quiet:
            self.display = display_for_standard_error()
            os.environ[QUIET_VARIABLE] = "1"
        if jobs_are_local:
            os.environ[RUN_VARIABLE] = str(os.getpid())

    def before_jobs(self, outputs: Sequence[str], causes: Sequence[str], count: int) -> None:
        """Once it is known that there is work to do. `outputs` are about to be replaced."""
        for path in self._user_files:
            self._hash_at_start(path)
        self._check_inputs()
        safekeeping.require_room(self.results)
        self._lock.acquire()
        safekeeping.require_replaceable(outputs)
        safekeeping.remove_scratch_files(self.results)
        safekeeping.keep_earlier(self.results)
        self._causes = [cause for cause in dict.fromkeys(causes) if cause != NEVER_MADE]
        self._jobs_run = count
        if self.display:
            self.display.start(count)

    def job_failed(self, name: str, log: str, snakemake_says: str) -> Failure | None:
        """Shown at once, as the other jobs may take a while to finish. Returns the failure if it is a new one."""
        failure = failure_in(log, name, snakemake_says)
        if self.interrupted or failure is None or failure in self._failures:
            return None
        self._failures.append(failure)
        if self.display:
            self.display.say(failure.message)
        return failure

    def succeeded(self, outputs: Sequence[str], whole: bool) -> None:
        """`outputs` are those of all the jobs, run or not. The run is `whole` if it brought the page up to date."""
        self._stop_display()
        self._require_unchanged_files()
        if not whole:
            return
        safekeeping.drop_earlier(self.results)
        set_aside = safekeeping.set_aside_leftovers(self.results, self._studies, set(map(Path, outputs)))
        if set_aside:
            self._say(
                f"Moved to {self.results / safekeeping.OUT_OF_DATE}, as they no longer match the data and the config "
                f"does not ask for them: {listing(set_aside, 3)}."
            )

    def sum_up(self, whole: bool, full_log: str | None) -> None:
        self._say(self._what_was_done())
        for note in self._notes:
            self._say(f"Note: {note}")
        if self.display and self._jobs_run and full_log:
            self._say(f"Full log: {self._as_seen_by_user(full_log)}")
        if whole:
            _print_result(self._closing_lines())

    def failed(self, other_errors: Sequence[str], full_log: str | None) -> int:
        """Returns the exit code. `other_errors` are Snakemake's own."""
        self._stop_display()
        interrupted = not self._failures and (self.interrupted or not other_errors)
        if interrupted:
            self._say("Interrupted. Run it again to go on from here.")
        elif self.display and not self._failures:
            self._say("\n".join(other_errors))
        if (earlier := self.results / safekeeping.EARLIER).exists():
            self._say(f"The earlier results are whole in {earlier}, until a run succeeds.")
        if self.display and full_log:
            self._say(f"Full log: {self._as_seen_by_user(full_log)}")
        if interrupted:
            return 130
        return 2 if any(failure.input_at_fault for failure in self._failures) else 1

    def end(self) -> None:
        self._stop_display()
        self._lock.release()
        for name in (QUIET_VARIABLE, RUN_VARIABLE):
            os.environ.pop(name, None)

    def _require_unchanged_files(self) -> None:
        for path in self._user_files if self._jobs_run else ():
            if hash_if_readable(path) != self._hash_at_start(path):
                raise InputError(f"{path} changed during the run, so the results may not match it. Run again.")

    def _what_was_done(self) -> str:
        if not self._jobs_run:
            return "Nothing to be done: every result matches its data, settings and code."
        jobs = "1 job" if self._jobs_run == 1 else f"{self._jobs_run} jobs"
        done = f"Ran {jobs} in {time.monotonic() - self._start:.0f} s"
        return f"{done}, as {listing(self._causes, _MOST_CAUSES, '; ')}." if self._causes else f"{done}."

    def _closing_lines(self) -> list[str]:
        lines = []
        for study in self._studies:
            lines += ["", *Answer.read(self.results / study / ANSWER_FILE).lines()]
        return [*lines, "", f"Open {self._as_seen_by_user(self.page)}"]

    def _as_seen_by_user(self, path: Path | str) -> Path:
        """With --directory, the user's shell is somewhere else."""
        whole = Path(path).absolute()
        return whole.relative_to(self._started_in) if whole.is_relative_to(self._started_in) else whole

    def _stop_display(self) -> None:
        if self.display:
            self.display.stop()

    @staticmethod
    def _say(text: str) -> None:
        print(text, file=sys.stderr, flush=True)


def _print_result(lines: Sequence[str]) -> None:
    """A character that the terminal lacks, or a reader such as `head` that has had enough, must not fail the run."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print("\n".join(lines).encode(encoding, errors="backslashreplace").decode(encoding), flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again at exit
