"""Advisory file locks, through filelock, that keep two runs from writing the same output at once."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pcroof.core.errors import OutputError

MOST_LOCKS = 32  # each holds a file open, and `classify` may have an output for each of thousands of tiles
LONGEST_STEM = 200  # bytes of an output's name that the files beside it repeat


def companion(output: Path, pattern: str) -> Path:
    """The absolute path of a file beside an output, with the output's name in place of {} in `pattern`."""
    stem = os.fsencode(output.name)[:LONGEST_STEM].decode(errors="ignore")
    return output.absolute().with_name(pattern.format(stem))


@contextmanager
def locked(outputs: Sequence[Path]) -> Iterator[None]:
    """Hold a lock for each output. Raises OutputError if another run holds one.

    The system releases the locks of a run that is killed, so the empty file that it leaves blocks nothing.
    """
    with ExitStack() as held:
        for path, output in {companion(own, ".{}.lock"): own for own in outputs[:MOST_LOCKS]}.items():
            lock = FileLock(path, timeout=0)
            try:
                lock.acquire()
            except Timeout:
                raise OutputError(
                    f"{output}: another run of pcroof is writing this file; "
                    "wait for it to end, or choose another name with -o"
                ) from None
            except (OSError, NotImplementedError):  # some network file systems have no locks
                _remove(path)
                continue
            held.callback(lock.release)
            held.callback(_remove, path)  # before the release, after which the file may be another run's
        yield


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows removes no open file, and there filelock does it
        path.unlink()
