"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait

from pcroof.execution.machine import most_processes
from pcroof.execution.tasks import TICK


class Pool:
    """The processes start with the first task, and again after a stop."""

    deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self, count: int, prepare: Callable[[], None]) -> None:
        self.count, self._prepare = most_processes(count), prepare
        self._executor: ProcessPoolExecutor | None = None

    @property
    def running(self) -> bool:
        """Whether there are workers to give even a single task to."""
        return self._executor is not None

    def submit(self, name: str, call: Callable[[], None]) -> Future[None]:
        """Hand out a call."""
        if self._executor is None:
            self._prepare()
            self._executor = ProcessPoolExecutor(
                self.count, multiprocessing.get_context("spawn"), _start_worker
            )
        try:
            return self._executor.submit(call)
        except BrokenExecutor as error:
            broken: Future[None] = Future()
            broken.set_exception(error)
            return broken

    def finished(self, future: Future[None]) -> bool:
        """Wait a moment for a call. Raises what it raised, or one of `deaths`."""
        if not wait([future], TICK).done:
            return False
        future.result()
        return True

    def recover(self) -> None:
        """After a worker's death, the whole pool is broken."""
        self.stop()

    def stop(self) -> None:
        """End all work under way."""
        if self._executor is not None:
            # shutdown alone would wait for the tasks under way; Python has no public way to end them before 3.14.
            for process in list(self._executor._processes.values()):
                process.terminate()
            self._executor.shutdown(cancel_futures=True)
            self._executor = None


def _start_worker() -> None:
    """Leave Ctrl-C to the main process, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
