"""Progress lines for long loops, readable in a terminal and in a cluster log."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def tracked(items: Iterable[Item], total: int, label: str | None, every_seconds: float = 5.0) -> Iterator[Item]:
    """Yield the items, noting progress on standard error. Without a label, stay silent."""
    start = last_note = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        now = time.monotonic()
        if label and now - last_note >= every_seconds and done < total:
            seconds_left = (now - start) / done * (total - done)
            print(f"{label}: {done} of {total}, about {seconds_left:.0f} s left", file=sys.stderr, flush=True)
            last_note = now
