"""Running tasks on a Dask cluster, with clear errors when it loses its workers or its scheduler."""

import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from pcroof.core.errors import PcroofError
from pcroof.core.optional import load_distributed
from pcroof.execution.tasks import POLL_INTERVAL

OUTAGE_LIMIT = 10.0  # seconds without a worker or a reply, enough for Dask to restart a dead worker
REPLY_TIMEOUT = 4.0  # seconds to wait for one reply from the scheduler


class Cluster:
    """A client of the Dask scheduler at an address. It has the same methods as `Pool`."""

    running = True

    def __init__(self, address: str) -> None:
        distributed = load_distributed()
        self._address, self.death_errors = address, (distributed.KilledWorker,)
        self._log = logging.getLogger("distributed.client")
        self._level, self._lost = self._log.level, False
        self._outage_start: float | None = None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PcroofError(f"{address}: no Dask scheduler answers there") from error
        self._log.setLevel(logging.CRITICAL)  # Dask would log a traceback for each error raised here
        self.count = max(self._threads() or 0, 2)

    def submit(self, name: str, call: Callable[[], None]) -> Any:
        """Send a call to the cluster, and return its future."""
        try:
            return self._client.submit(call, key=f"pcroof-{name}-{os.urandom(6).hex()}")
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._gone() from error

    def finished(self, future: Any) -> bool:
        """Wait for up to `POLL_INTERVAL`, and return whether the call has finished.

        Raises the call's own exception, one of `death_errors` if it killed its worker, or PcroofError if the
        cluster can no longer run it.
        """
        try:
            future.result(POLL_INTERVAL)
        except TimeoutError:
            if future.status == "error":
                raise future.exception() from None
            self._check_health()
            return False
        except (CancelledError, OSError, RuntimeError) as error:
            if future.status == "error":
                raise
            raise self._gone() from error
        self._outage_start = None
        return True

    def recover(self) -> None:
        """Do nothing, as Dask replaces dead workers itself."""

    def stop(self) -> None:
        """Close the client, which cancels all its tasks."""
        with suppress(OSError, CancelledError):
            self._client.close(timeout=1)
        if not self._lost:  # a client that lost its scheduler logs tracebacks even after it is closed
            self._log.setLevel(self._level)

    def _check_health(self) -> None:
        """Raise PcroofError once the scheduler has had no workers, or given no answer, for `OUTAGE_LIMIT`."""
        asked, threads = time.monotonic(), self._threads()
        if threads:
            self.count, self._outage_start = max(threads, 2), None
            return
        self._outage_start = self._outage_start or asked
        if time.monotonic() - self._outage_start < OUTAGE_LIMIT:
            return
        if threads is None:
            raise self._gone()
        raise PcroofError(
            f"{self._address}: the Dask scheduler has had no workers for {OUTAGE_LIMIT:.0f} s; "
            f"start some with: dask worker {self._address}"
        )

    def _threads(self) -> int | None:
        """The total number of worker threads, or None if the scheduler does not answer."""
        try:
            return int(sum(self._client.nthreads(callback_timeout=REPLY_TIMEOUT).values()))
        except (OSError, RuntimeError, AttributeError, CancelledError):  # a closed client has no scheduler
            return None

    def _gone(self) -> PcroofError:
        self._lost = True
        return PcroofError(f"{self._address}: the Dask scheduler has gone away, or no longer answers")
