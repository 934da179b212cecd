"""The default number of workers, from the cores and memory of the machine and its Linux control groups (cgroups)."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

WINDOWS_LIMIT = 61  # the most processes that a ProcessPoolExecutor may have on Windows
# Bytes allowed for each process: about the peak of one that models a town from bare points.
PROCESS_MEMORY = 600e6
CGROUPS, MEMBERSHIPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    """The default number of workers: the cores that this process may use, and that there is memory for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [math.ceil(quota) for quota in _cpu_quotas()]
    limits += [int(memory // PROCESS_MEMORY) - 1 for memory in _memories()]  # one is the main process
    return most_processes(max(min([cores, *limits]), 1))


def most_processes(wanted: int) -> int:
    """The wanted number of processes, limited to what a pool can have on this platform."""
    return min(wanted, WINDOWS_LIMIT) if sys.platform == "win32" else wanted


def _cpu_quotas() -> Iterator[float]:
    """The CPU quotas that apply to this process, in cores, under cgroups version 1 or 2."""
    for group in _groups("cpu"):
        share = _numbers(group / "cpu.max") or [
            *_numbers(group / "cpu.cfs_quota_us"),
            *_numbers(group / "cpu.cfs_period_us"),
        ]
        if len(share) == 2:
            yield share[0] / share[1]


def _memories() -> Iterator[int]:
    """The machine's memory and the cgroups' memory limits, in bytes."""
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for group in _groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            yield from _numbers(group / name)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroups and all their ancestors.

    A container sees its own group as the root, whatever name the group has.
    """
    for line in _text(MEMBERSHIPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(name.lstrip("/"))
            yield from (CGROUPS / (controller if controllers else "") / up for up in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    """The positive whole numbers in a file. A group without a limit holds "max" or -1, which gives none."""
    return [int(word) for word in _text(path).split() if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
