"""What commands show: errors and warnings in a line or two, and progress."""

import functools
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from pcroof.core.errors import PcroofError, PcroofWarning, SettingError

QUIET_SECONDS = 2.0  # before any progress shows
LOG_SECONDS = 10.0  # between lines of progress where they cannot overwrite each other


def note(text: str) -> None:
    """A line on stderr."""
    print(f"\r\033[K{text}" if sys.stderr.isatty() else text, file=sys.stderr, flush=True)


def counted(count: int, noun: str) -> str:
    """Such as "1 plane" or "2,000 points"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn errors into a message and an exit status: 1 for input that cannot serve, 2 for a wrong call."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with _plain_warnings(), _interruptible():
                command(**arguments)
        except KeyboardInterrupt:
            raise typer.Exit(130) from None
        except Exception as error:
            if arguments.get("debug") or "--debug" in sys.argv:
                raise
            known = isinstance(error, PcroofError | OSError)
            note(
                f"error: {error}"
                if known
                else f"error: {type(error).__name__}: {error}\nThis is a fault in pcroof; --debug shows where."
            )
            raise typer.Exit(2 if isinstance(error, SettingError) else 1) from None

    return run


@contextmanager
def _plain_warnings() -> Iterator[None]:
    shown = set()

    def show(message: Warning | str, category: type[Warning], *_: object) -> None:
        if issubclass(category, PcroofWarning) and str(message) not in shown:
            shown.add(str(message))
            note(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", PcroofWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let a request to terminate clean up as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class Progress:
    """Call with a stage's name, what is done and what there is. Short stages show nothing."""

    def __init__(self) -> None:
        self._stage, self._started, self._shown = "", 0.0, 0.0

    def __call__(self, stage: str, done: float, total: int) -> None:
        now, live = time.monotonic(), sys.stderr.isatty()
        if stage != self._stage:
            self._stage, self._started, self._shown = stage, now, 0.0
        if done == total and live and self._shown:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
        elif (
            0 < done < total
            and now - self._started > QUIET_SECONDS
            and (live or now - self._shown > LOG_SECONDS)
        ):
            left = (now - self._started) * (total - done) / done
            estimate = (
                f"{left:.0f} s"
                if left < 100
                else f"{left / 60:.0f} min"
                if left < 6000
                else f"{left / 3600:.1f} h"
            )
            text = f"{stage}: {int(done):,} of {total:,} ({done / total:.0%}), about {estimate} left"
            print(f"\r\033[K{text}" if live else text, end="" if live else "\n", file=sys.stderr, flush=True)
            self._shown = now
