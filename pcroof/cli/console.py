"""Console output that all commands share: short errors and warnings, exit statuses, and a progress line."""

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

QUIET_SECONDS = 2.0  # a stage runs this long before its progress is shown
LOG_SECONDS = 10.0  # time between progress lines when stderr is a file or a pipe


def note(text: str) -> None:
    """Print a line on stderr, in place of any progress line that is showing."""
    print(f"\r\033[K{text}" if sys.stderr.isatty() else text, file=sys.stderr, flush=True)


def counted(count: int, noun: str) -> str:
    """Format a count with its noun, such as "1 plane" or "2,000 points"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_error_handling(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that an exception becomes a message and an exit status.

    The status is 1 for unusable input, 2 for a wrong flag or setting, and 130 for Ctrl-C.
    """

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
    """Show each of pcroof's own warnings once, as one line, and hide those of libraries."""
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
    """Treat SIGTERM as Ctrl-C, so that it cleans up in the same way."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class Progress:
    """A progress line on stderr, with an estimate of the time left.

    Call it with the stage's name, the units of work done, and their total. A short stage shows nothing.
    """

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
