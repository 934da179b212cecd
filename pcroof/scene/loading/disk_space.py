"""Turning a full disk during loading into an error that estimates the space that the run needs."""

import errno
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pcroof.core.errors import InputError, OutputError
from pcroof.readers.clouds import open_reader
from pcroof.readers.reading import Reading
from pcroof.scene.loading.spool import RECORD

FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
LATER = 1.5  # the later passes add up to half as much again: the building points, and the results
MOST_OPENED = 20  # inputs, whose points for each byte then stand for those of all


@contextmanager
def full_disk_reported(files: Sequence[Path], reading: Reading, folder: Path) -> Iterator[None]:
    """Wrap the spooling of `files` into `folder`, so that a full disk raises an OutputError with the space needed."""
    try:
        yield
    except OSError as error:
        if error.errno not in FULL:
            raise
        temporary = folder.parent == Path(tempfile.gettempdir()) and folder.name.startswith("pcroof-")
        raise OutputError(
            f"{folder}: there is no room for the working copy of the points ({error.strerror}); "
            f"it needs about {_size(_points(files, reading) * RECORD.itemsize * LATER)} in all, "
            f"and {_size(shutil.disk_usage(folder).free)} are free; make room, or "
            + (
                "set TMPDIR to a folder on another disk"
                if temporary
                else "put the first output on another disk"
            )
        ) from error


def _points(files: Sequence[Path], reading: Reading) -> float:
    """Estimate the number of points in all the files, from the points per byte of a few."""
    points, size = 0, 0
    for path in files[:: -(-len(files) // MOST_OPENED)]:
        try:
            with warnings.catch_warnings(action="ignore"):
                points, size = points + open_reader(path, reading).count, size + path.stat().st_size
        except InputError:
            continue
    return points / max(size, 1) * sum(path.stat().st_size for path in files)


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"
