"""A piece of work whose result is saved, and running it, wherever that happens."""

import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from pcroof.core.errors import PcroofError, PcroofWarning
from pcroof.execution.saved_results import save_result, side_files_written

TICK = 1.0  # s between looks at a task under way

Meanwhile = Callable[[float], None]  # takes the share of a task that is done
_listener: ContextVar[Meanwhile] = ContextVar("who hears how far the running task is")


@dataclass(frozen=True)
class Task:
    """A call whose result is saved under `name`. `execution/serialisation.py` says what a result may hold."""

    name: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def execute(folder: Path, task: Task, meanwhile: Meanwhile | None = None) -> tuple[Any, list[str]]:
    """Run a task on one thread, and save its result with the warnings it gave. Returns what was saved."""
    if not folder.is_dir():
        raise PcroofError(
            f"{folder}: a worker cannot see this folder; outputs must lie on a path that all share"
        )
    token = _listener.set(meanwhile or _share_writer(folder, task))
    try:
        with (
            _thread_pools(len(sys.modules)).limit(limits=1),
            warnings.catch_warnings(record=True) as caught,
            side_files_written() as files,
        ):
            warnings.simplefilter("always", PcroofWarning)
            result = task.function(*task.arguments)
    finally:
        _listener.reset(token)
    messages = [str(warning.message) for warning in caught if warning.category is PcroofWarning]
    save_result(folder, task.name, outcome := (result, list(dict.fromkeys(messages))), files)
    return outcome


def execute_remotely(folder: Path, task: Task) -> None:
    """`execute` for a worker, whose result travels by its file alone."""
    execute(folder, task)


@lru_cache(1)
def _thread_pools(_modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, so it is done again only after something was imported."""
    return ThreadpoolController()


def report_share(share: float) -> None:
    """For a long task to say how much of it is done, from 0 to 1."""
    _listener.get(lambda _: None)(share)


def reported_share(folder: Path, task: Task) -> float:
    """What a task in another process last gave to `report_share`."""
    try:
        return float((folder / f"{task.name}.share").read_text())
    except (OSError, ValueError):
        return 0.0


def _share_writer(folder: Path, task: Task) -> Meanwhile:
    last = time.monotonic()

    def write(share: float) -> None:
        nonlocal last
        if time.monotonic() - last >= TICK:
            last = time.monotonic()
            with suppress(OSError):
                (folder / f"{task.name}.share").write_text(str(share))

    return write
