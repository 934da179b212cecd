"""Running tasks in this process, in a local pool or on a Dask cluster, all by the same code."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from pcroof.core.errors import PcroofError, PcroofWarning
from pcroof.core.optional import load_distributed
from pcroof.scene.progress import load_result, result_file, save_result
from pcroof.scene.warm_up import warm_up

AHEAD = 8  # tasks handed out for each worker, beyond the one whose result is due

Report = Callable[[str, int, int], None]  # a stage's name, what is done of it, and how much there is


@dataclass(frozen=True)
class Task:
    """A call whose result is saved under `name`."""

    name: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class WorkerDied(PcroofError):
    """A task ended the process that ran it, and did so again when it ran alone."""


def usable_cores() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def execute(folder: Path, task: Task) -> None:
    """Run a task on one thread, and save its result with the warnings it gave."""
    if not folder.is_dir():
        raise PcroofError(
            f"{folder}: a worker cannot see this folder; outputs must lie on a path that all share"
        )
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PcroofWarning)
        result = task.function(*task.arguments)
    messages = [str(warning.message) for warning in caught if warning.category is PcroofWarning]
    save_result(folder, task.name, (result, list(dict.fromkeys(messages))))


class Workers:
    """Use as a context manager. A pool is only started once there is more than one task to share."""

    def __init__(self, folder: Path, count: int, scheduler: str | None) -> None:
        self._folder, self._count = folder, count
        self._pool: ProcessPoolExecutor | None = None
        self._client: Any = None
        self.remote = scheduler is not None
        self._deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)
        if scheduler is not None:
            distributed = load_distributed()
            try:
                self._client = distributed.Client(scheduler, timeout=10, set_as_default=False)
            except (OSError, ValueError) as error:
                raise PcroofError(f"{scheduler}: no Dask scheduler answers there") from error
            self._count, self._deaths = (
                max(sum(self._client.nthreads().values()), 2),
                (distributed.KilledWorker,),
            )

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End all work under way."""
        self._stop_pool()
        if self._client is not None:
            self._client.close()

    def results(self, tasks: Iterable[Task], rescue: Callable[[Task], Any] | None = None) -> Iterator[Any]:
        """Each task's result, in order. One saved earlier is not run again. `rescue` stands in if it kills."""
        tasks = iter(tasks)
        first = list(islice(tasks, 2))
        shared = self._client is not None or self._pool is not None or (self._count > 1 and len(first) > 1)
        tasks, waiting = chain(first, tasks), deque[tuple[Task, Any]]()
        while True:
            for task in islice(tasks, (AHEAD * self._count if shared else 1) - len(waiting)):
                waiting.append((task, self._submit(task) if shared and not self._done(task) else None))
            if not waiting:
                return
            task, future = waiting.popleft()
            try:
                self._await(task, future)
            except self._deaths:
                # Any task under way may be the cause, so this one runs alone before the rest start again.
                self._stop_pool()
                self._retry(task, rescue)
                waiting = deque(
                    (other, None if self._done(other) else self._submit(other)) for other, _ in waiting
                )
            result, messages = load_result(self._folder, task.name)
            for message in messages:
                warnings.warn(message, PcroofWarning, 2)
            yield result

    def alone(self, task: Task) -> Any:
        """Run one task on a worker. Raises WorkerDied if it kills."""
        try:
            self._await(task, None if self._done(task) else self._submit(task))
        except self._deaths as error:
            self._stop_pool()
            raise WorkerDied(
                f"a worker died on the task {task.name}; is there memory enough? Try fewer with -j"
            ) from error
        return load_result(self._folder, task.name)[0]

    def _retry(self, task: Task, rescue: Callable[[Task], Any] | None) -> None:
        try:
            self.alone(task)
        except WorkerDied:
            if rescue is None:
                raise
            save_result(self._folder, task.name, (rescue(task), []))

    def _done(self, task: Task) -> bool:
        return result_file(self._folder, task.name).exists()

    def _await(self, task: Task, future: Any) -> None:
        if future is not None:
            future.result()
        elif not self._done(task):
            execute(self._folder, task)

    def _submit(self, task: Task) -> Any:
        if self._client is not None:
            return self._client.submit(
                partial(execute, self._folder, task), key=f"pcroof-{task.name}-{os.urandom(6).hex()}"
            )
        if self._pool is None:
            warm_up()
            self._pool = ProcessPoolExecutor(self._count, multiprocessing.get_context("spawn"), _start_worker)
        try:
            return self._pool.submit(execute, self._folder, task)
        except BrokenExecutor as error:
            broken: Future[None] = Future()
            broken.set_exception(error)
            return broken

    def _stop_pool(self) -> None:
        if self._pool is not None:
            # shutdown alone would wait for the tasks under way; Python has no public way to end them before 3.14.
            for process in list(self._pool._processes.values()):
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _start_worker() -> None:
    """Leave Ctrl-C to the main process, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
