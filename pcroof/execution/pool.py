"""Running tasks in a pool of worker processes on this machine (`concurrent.futures`, with the spawn method)."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, contextmanager

from pcroof.execution.machine import most_processes
from pcroof.execution.tasks import POLL_INTERVAL


class Pool:
    """A pool whose processes start with the first task, and start again with the next task after `stop`."""

    death_errors: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self, count: int, prepare: Callable[[], None]) -> None:
        self.count, self._prepare = most_processes(count), prepare
        self._executor: ProcessPoolExecutor | None = None

    @property
    def running(self) -> bool:
        """Whether the worker processes have been started."""
        return self._executor is not None

    def submit(self, name: str, call: Callable[[], None]) -> Future[None]:
        """Send a call to the pool, and return its future."""
        if self._executor is None:
            self._prepare()
            self._executor = ProcessPoolExecutor(
                self.count, multiprocessing.get_context("spawn"), _start_worker
            )
        try:
            with _interrupts_held():  # a worker process may start here
                return self._executor.submit(call)
        except BrokenExecutor as error:
            broken: Future[None] = Future()
            broken.set_exception(error)
            return broken

    def finished(self, future: Future[None]) -> bool:
        """Wait for up to `POLL_INTERVAL`, and return whether the call has finished.

        Raises the call's own exception, or one of `death_errors` if a worker died.
        """
        if not wait([future], POLL_INTERVAL).done:
            return False
        future.result()
        return True

    def recover(self) -> None:
        """Discard the pool after a worker has died, as that breaks all of it."""
        self.stop()

    def stop(self) -> None:
        """Terminate the workers, with any tasks that they are running."""
        if self._executor is not None:
            # shutdown alone would wait for the tasks under way; Python has no public way to end them before 3.14.
            for process in list(self._executor._processes.values()):
                process.terminate()
            self._executor.shutdown(cancel_futures=True)
            self._executor = None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Hold Ctrl-C and SIGTERM back until the block ends, and keep Ctrl-C from the processes that it starts.

    A worker spends a second on imports before it can choose to ignore Ctrl-C, and would end in a traceback. It
    inherits the mask of blocked signals. Windows has no such mask.
    """
    received: list[int] = []
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for kind in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(kind)):
                    before = signal.signal(kind, lambda number, _: received.append(number))
                    restore.callback(signal.signal, kind, before)
        if hasattr(signal, "pthread_sigmask"):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
    if received:
        signal.raise_signal(received[0])


def _start_worker() -> None:
    """Set up a worker process: it ignores Ctrl-C, which the main process handles, and exits when that one does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
