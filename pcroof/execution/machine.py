"""How many workers this machine, or the container that stands in for it, can bear."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

WINDOWS_LIMIT = 61  # processes that one can wait for there
PROCESS_MEMORY = (
    600e6  # bytes allowed for each process; about the peak of one that models a town from bare points
)
CGROUPS, MEMBERSHIPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    """The default number of workers: the cores that this process may use, and that there is memory for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [math.ceil(quota) for quota in _cpu_quotas()]
    limits += [int(memory // PROCESS_MEMORY) - 1 for memory in _memories()]  # one is the main process
    return most_processes(max(min([cores, *limits]), 1))


def most_processes(wanted: int) -> int:
    """As many of them as a pool can have."""
    return min(wanted, WINDOWS_LIMIT) if sys.platform == "win32" else wanted


def _cpu_quotas() -> Iterator[float]:
    """In cores, by either version of Linux's control groups."""
    for group in _groups("cpu"):
        share = _numbers(group / "cpu.max") or [
            *_numbers(group / "cpu.cfs_quota_us"),
            *_numbers(group / "cpu.cfs_period_us"),
        ]
        if len(share) == 2:
            yield share[0] / share[1]


def _memories() -> Iterator[int]:
    """In bytes: the machine's, and the limits of the control groups."""
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for group in _groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            yield from _numbers(group / name)


def _groups(controller: str) -> Iterator[Path]:
    """This process's groups and all above them. A container sees its own as the root, whatever its name."""
    for line in _text(MEMBERSHIPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(name.lstrip("/"))
            yield from (CGROUPS / (controller if controllers else "") / up for up in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    """No limit is written as "max" or -1."""
    return [int(word) for word in _text(path).split() if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
