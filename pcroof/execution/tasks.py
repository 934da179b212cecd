"""A task, which is a function call whose result is saved, and the code that runs one in any process."""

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
from pcroof.execution.saved_results import save_result, side_files_written, under_present_manifest

POLL_INTERVAL = 1.0  # seconds between checks on a running task

ShareListener = Callable[[float], None]  # takes the share of a task that is done
_listener: ContextVar[ShareListener] = ContextVar("the listener to the progress of the running task")


@dataclass(frozen=True)
class Task:
    """A call whose result is saved under `name`. `execution/serialisation.py` says what a result may hold."""

    name: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def execute(folder: Path, task: Task, on_share: ShareListener | None = None) -> tuple[Any, list[str]]:
    """Run a task on one thread, and save and return its result with the messages of the warnings that it gave.

    `on_share` receives what the task passes to `report_share`. Without it, that is written to a file for the
    main process to read.
    """
    if not folder.is_dir():
        raise PcroofError(
            f"{folder}: a worker cannot see this folder; outputs must lie on a path that all share"
        )
    with under_present_manifest(folder):
        return _run_and_save(folder, task, on_share or _share_writer(folder, task))


def _run_and_save(folder: Path, task: Task, on_share: ShareListener) -> tuple[Any, list[str]]:
    token = _listener.set(on_share)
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
    """Run a task in a worker. Nothing is returned, as the main process reads the result from its file."""
    execute(folder, task)


@lru_cache(1)
def _thread_pools(_modules: int) -> ThreadpoolController:
    """The controller of the BLAS and OpenMP thread pools, cached by the number of imported modules.

    Finding the pools takes milliseconds, and only an import can add one.
    """
    return ThreadpoolController()


def report_share(share: float) -> None:
    """Report, from inside a long task, the share of it that is done, from 0 to 1."""
    _listener.get(lambda _: None)(share)


def reported_share(folder: Path, task: Task) -> float:
    """What a task in another process last gave to `report_share`."""
    try:
        return float((folder / f"{task.name}.share").read_text())
    except (OSError, ValueError):
        return 0.0


def _share_writer(folder: Path, task: Task) -> ShareListener:
    last = time.monotonic()

    def write(share: float) -> None:
        nonlocal last
        if time.monotonic() - last >= POLL_INTERVAL:
            last = time.monotonic()
            with suppress(OSError):
                (folder / f"{task.name}.share").write_text(str(share))

    return write
