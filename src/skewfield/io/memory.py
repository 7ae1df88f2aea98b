"""The memory that this process can have, and the refusal of work that needs more."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from skewfield.errors import InputError

# A need below this is not worth a question to the system, which every fold of a cross-validation would repeat.
_SMALL_BYTES = 50e6
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUP_ROOT = Path("/sys/fs/cgroup")


def _group_limit_files() -> Iterator[Path]:
    """Containers and Slurm limit memory by a Linux control group. The groups above this process's bind it too."""
    for line in _OWN_GROUPS.read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            if not controllers:  # version 2 has one tree for everything
                yield _GROUP_ROOT / folder / "memory.max"
            elif "memory" in controllers.split(","):
                yield _GROUP_ROOT / "memory" / folder / "memory.limit_in_bytes"


def _group_limits() -> list[int]:
    limits = []
    with suppress(OSError, ValueError):  # not Linux
        for file in _group_limit_files():
            with suppress(OSError, ValueError):  # a group with no limit has no file, or the word "max"
                limits.append(int(file.read_text()))
    return limits


def _address_space_limit() -> int | None:
    """What `ulimit -v` sets."""
    try:
        import resource
    except ImportError:  # Windows has no such limit
        return None
    if sys.platform != "linux":  # and macOS does not enforce it
        return None
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def spare_bytes() -> int:
    """How much more this process can have. Other programs' use is left out, so that a refusal is repeatable."""
    import psutil

    used = psutil.Process().memory_info()
    spare = min([psutil.virtual_memory().total, *_group_limits()]) - used.rss
    if (limit := _address_space_limit()) is not None:
        spare = min(spare, limit - used.vms)
    return max(spare, 0)


def fits_in_memory(needed_bytes: float) -> bool:
    """Whether this process can have so much more."""
    return needed_bytes < _SMALL_BYTES or needed_bytes <= spare_bytes()


def shortage(needed_bytes: float) -> str:
    """How much is needed and how much there is, in words that follow "would"."""
    return f"need about {needed_bytes / 1e9:,.1f} GB of memory, and only {spare_bytes() / 1e9:,.1f} GB is to be had"


def require_memory(what: str, needed_bytes: float, remedy: str) -> None:
    """Refuse work that needs more memory than there is.

    Estimates of the need should err low, so that nothing is refused that would have run.
    """
    if not fits_in_memory(needed_bytes):
        raise InputError(f"{what} would {shortage(needed_bytes)}. {remedy}")
