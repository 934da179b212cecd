"""Workers on a Dask cluster, which may lose them all, or go away itself."""

import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from pcroof.core.errors import PcroofError
from pcroof.core.optional import load_distributed
from pcroof.execution.tasks import TICK

PATIENCE = 10.0  # s without a worker or an answer; enough for Dask to restart a worker that died
ANSWER = 4.0  # s that a scheduler gets for one question


class Cluster:
    """The same methods as `Pool`."""

    running = True

    def __init__(self, address: str) -> None:
        distributed = load_distributed()
        self._address, self.deaths = address, (distributed.KilledWorker,)
        self._log = logging.getLogger("distributed.client")
        self._level, self._lost = self._log.level, False
        self._unwell_since: float | None = None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PcroofError(f"{address}: no Dask scheduler answers there") from error
        self._log.setLevel(logging.CRITICAL)  # Dask logs a traceback for each thing that is said plainly here
        self.count = max(self._threads() or 0, 2)

    def submit(self, name: str, call: Callable[[], None]) -> Any:
        """Hand out a call."""
        try:
            return self._client.submit(call, key=f"pcroof-{name}-{os.urandom(6).hex()}")
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._gone() from error

    def finished(self, future: Any) -> bool:
        """Wait a moment for a call. Raises what it raised, one of `deaths`, or why it will never end."""
        try:
            future.result(TICK)
        except TimeoutError:
            if future.status == "error":
                raise future.exception() from None
            self._watch()
            return False
        except (CancelledError, OSError, RuntimeError) as error:
            if future.status == "error":
                raise
            raise self._gone() from error
        self._unwell_since = None
        return True

    def recover(self) -> None:
        """Dask replaces its own workers."""

    def stop(self) -> None:
        """End all work under way."""
        with suppress(OSError, CancelledError):
            self._client.close(timeout=1)
        if not self._lost:  # a client that lost its scheduler logs tracebacks even after it is closed
            self._log.setLevel(self._level)

    def _watch(self) -> None:
        asked, threads = time.monotonic(), self._threads()
        if threads:
            self.count, self._unwell_since = max(threads, 2), None
            return
        self._unwell_since = self._unwell_since or asked
        if time.monotonic() - self._unwell_since < PATIENCE:
            return
        if threads is None:
            raise self._gone()
        raise PcroofError(
            f"{self._address}: the Dask scheduler has had no workers for {PATIENCE:.0f} s; "
            f"start some with: dask worker {self._address}"
        )

    def _threads(self) -> int | None:
        """How many the workers have; None if the scheduler does not say."""
        try:
            return int(sum(self._client.nthreads(callback_timeout=ANSWER).values()))
        except (OSError, RuntimeError, AttributeError, CancelledError):  # a closed client has no scheduler
            return None

    def _gone(self) -> PcroofError:
        self._lost = True
        return PcroofError(f"{self._address}: the Dask scheduler has gone away, or no longer answers")
