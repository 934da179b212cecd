"""Listeners for numba's compile events, which announce the first run, share it with a second core and defer Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event

from pcroof.cli.console import note
from pcroof.scene.warm_up import compiling_ahead


@contextmanager
def announced_compilation(processes: int = 1) -> Iterator[None]:
    """Print a notice when numba starts to compile. With two `processes` or more, a second one shares the work."""
    with (
        ExitStack() as helpers,
        event.install_listener("numba:compile", _Announcer(helpers if processes > 1 else None)),
        event.install_listener("numba:compiler_lock", _DeferredInterrupt()),
    ):
        yield


class _Announcer(event.Listener):
    def __init__(self, helpers: ExitStack | None) -> None:
        self._helpers, self._said = helpers, False

    def on_start(self, _: object) -> None:
        if not self._said:
            self._said = True
            note("Compiling pcroof's inner loops. This happens once, and takes up to half a minute.")
            if self._helpers is not None:
                self._helpers.enter_context(compiling_ahead())

    def on_end(self, _: object) -> None:
        """Do nothing; numba's listener interface requires this method."""


class _DeferredInterrupt(event.Listener):
    """Holds Ctrl-C back until the kernel at hand is ready.

    LLVM calls back into Python, and an exception raised there is printed with a traceback and then lost.
    """

    def __init__(self) -> None:
        self._depth = 0  # numba takes its lock again for each kernel that this one calls
        self._handlers: dict[signal.Signals, Any] = {}
        self._received: list[int] = []

    def on_start(self, _: object) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        self._depth += 1
        if self._depth == 1:
            for kind in (signal.SIGINT, signal.SIGTERM):
                self._handlers[kind] = signal.signal(kind, lambda number, _: self._received.append(number))

    def on_end(self, _: object) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        self._depth -= 1
        if self._depth == 0:
            for kind, handler in self._handlers.items():
                signal.signal(kind, handler)
            if self._received:
                signal.raise_signal(self._received.pop())
