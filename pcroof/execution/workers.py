"""An ordered, resumable parallel map: tasks run in this process, in a local pool or on a Dask cluster."""

import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pcroof.core.errors import PcroofError, PcroofWarning
from pcroof.execution.cluster import Cluster
from pcroof.execution.pool import Pool
from pcroof.execution.saved_results import is_saved, load_result, save_result
from pcroof.execution.tasks import ShareListener, Task, execute, execute_remotely, reported_share

AHEAD = 8  # tasks submitted for each worker ahead of the one whose result is due next
MOST_ALIKE = 3  # the most warnings shown that differ only in the file that they name

Report = Callable[[str, float, int], None]  # a stage's name, what is done of it, and how much there is
Rescue = Callable[[Task], Any]


class WorkerDied(PcroofError):
    """A task killed the process that ran it, and did so again when it was the only task running."""


class Workers:
    """Runs tasks and saves their results in a progress folder. Use it as a context manager.

    A local pool is only started once there is more than one task to run.
    """

    def __init__(
        self, folder: Path, count: int, scheduler: str | None, prepare: Callable[[], None] = lambda: None
    ) -> None:
        """`prepare` is called in this process before local workers start."""
        self._folder, self.remote = folder, scheduler is not None
        self._backend = Pool(count, prepare) if scheduler is None else Cluster(scheduler)
        self._warned: Counter[str] = Counter()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """Stop all running tasks."""
        self._backend.stop()

    def results(
        self, tasks: Iterable[Task], rescue: Rescue | None = None, meanwhile: ShareListener = lambda _: None
    ) -> Iterator[Any]:
        """Yield each task's result, in order. A task whose saved result is intact is not run again.

        `rescue` gives a substitute result for a task that kills its worker. `meanwhile` receives the share that
        is done of the task whose result is due next.
        """
        tasks = iter(tasks)
        first = list(islice(tasks, 2))
        shared = self._backend.running or (self._backend.count > 1 and len(first) > 1)
        tasks, waiting = chain(first, tasks), deque[tuple[Task, Any]]()
        while True:
            room = (AHEAD * self._backend.count if shared else 1) - len(waiting)
            waiting += [(task, self._start(task) if shared else None) for task in islice(tasks, max(room, 0))]
            if not waiting:
                return
            task, future = waiting.popleft()
            if not shared and not is_saved(self._folder, task.name):
                result, messages = execute(self._folder, task, meanwhile)
                self._pass_on(messages)
                yield result
                continue
            try:
                self._await(task, future, meanwhile)
            except self._backend.death_errors:
                # Any task under way may be the cause, so this one runs alone before the rest start again.
                self._backend.recover()
                self._retry(task, rescue)
                waiting = deque((other, self._start(other)) for other, _ in waiting)
            result, messages = load_result(self._folder, task.name)
            self._pass_on(messages)
            yield result

    def alone(self, task: Task) -> Any:
        """Run one task on a worker, and return its result. Raises WorkerDied if it kills the worker."""
        try:
            self._await(task, self._start(task), lambda _: None)
        except self._backend.death_errors as error:
            self._backend.recover()
            raise WorkerDied(
                f"a worker died on the task {task.name}; is there memory enough? Try fewer with -j"
            ) from error
        return load_result(self._folder, task.name)[0]

    def _retry(self, task: Task, rescue: Rescue | None) -> None:
        try:
            self.alone(task)
        except WorkerDied:
            if rescue is None:
                raise
            save_result(self._folder, task.name, (rescue(task), []))

    def _start(self, task: Task) -> Any:
        """The task's future, or None if it is done already."""
        if is_saved(self._folder, task.name):
            return None
        return self._backend.submit(task.name, partial(execute_remotely, self._folder, task))

    def _await(self, task: Task, future: Any, meanwhile: ShareListener) -> None:
        while future is not None and not self._backend.finished(future):
            meanwhile(reported_share(self._folder, task))

    def _pass_on(self, messages: list[str]) -> None:
        """Repeat a task's warnings in this process, up to `MOST_ALIKE` of each cause."""
        for message in messages:
            self._warned[cause := message.partition(": ")[2] or message] += 1
            if self._warned[cause] <= MOST_ALIKE:
                last = " (further files like it are not named)" * (self._warned[cause] == MOST_ALIKE)
                warnings.warn(message + last, PcroofWarning, 2)
