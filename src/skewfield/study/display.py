"""How far a run has got: a bar on a terminal, and a few lines anywhere else."""

import sys
import time
from collections.abc import Iterable
from typing import Any

from skewfield.study.job_logs import latest_progress

_LINES_OF_PROGRESS = 4
_LEAST_SECONDS_BETWEEN_LINES = 20


class Display:
    """For a file, a pipe or a cluster's log. However long the run, it prints at most three lines of progress."""

    def __init__(self) -> None:
        self._last_line = time.monotonic()
        self._share_shown = 0

    def start(self, total: int) -> None:
        self._last_line = time.monotonic()

    def job_started(self, number: int, name: str, log: str | None) -> None:
        """Only a terminal shows which jobs are running."""

    def job_ended(self, number: int) -> None:
        """Only a terminal shows which jobs are running."""

    def progress(self, done: int, total: int) -> None:
        share = _LINES_OF_PROGRESS * done // total
        waited = time.monotonic() - self._last_line
        if self._share_shown < share < _LINES_OF_PROGRESS and waited >= _LEAST_SECONDS_BETWEEN_LINES:
            self.say(f"{100 * done // total}% of the jobs are done.")
            self._share_shown = share
            self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def stop(self) -> None:
        """Only a terminal has anything to clear."""


class TerminalDisplay(Display):
    """One line, which is cleared at the end: the bar, and the job that has been running longest."""

    def __init__(self) -> None:
        super().__init__()
        self._running: dict[int, tuple[str, str | None]] = {}
        self._bar: Any = None

    def start(self, total: int) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
        from rich.table import Column

        activity = TextColumn("{task.fields[activity]}", markup=False, table_column=Column(no_wrap=True, ratio=1))
        columns = (BarColumn(bar_width=20), MofNCompleteColumn(), TimeElapsedColumn(), activity)
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True, expand=True, refresh_per_second=2)
        self._task = self._bar.add_task("", total=total, activity=_Activity(self._running.values()))
        self._bar.start()

    def job_started(self, number: int, name: str, log: str | None) -> None:
        self._running[number] = (name, log)

    def job_ended(self, number: int) -> None:
        self._running.pop(number, None)

    def progress(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done)

    def stop(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


class _Activity:
    """Text that is worked out afresh each time that the bar is drawn."""

    def __init__(self, running: Iterable[tuple[str, str | None]]) -> None:
        self._running = running

    def __str__(self) -> str:
        for name, log in list(self._running)[:1]:
            progress = latest_progress(log) if log else ""
            return f"{name}: {progress}" if progress else name
        return ""


def display_for_standard_error() -> Display:
    """A bar if standard error is a terminal, and plain lines if not."""
    return TerminalDisplay() if sys.stderr.isatty() else Display()
