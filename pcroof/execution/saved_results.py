"""Saving and loading a task's result and its side files, with CRC-32 checksums that detect damage.

A side file holds bulk data, such as points, that a task writes beside its result for later tasks to read.
"""

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from pcroof.core.errors import OutputError
from pcroof.execution.serialisation import pack, unpack

SUFFIX = ".result"
MANIFEST = "pcroof-progress.json"  # says for which inputs and settings a folder's results were made
BLOCK = 1 << 22  # bytes checked at a time

Checksums = dict[str, int]
_written: ContextVar[Checksums] = ContextVar("side files of the running task")
_manifest: ContextVar[bytes | None] = ContextVar("the manifest under which the running task began")


def save_side_file(path: Path, data: np.ndarray | bytes) -> None:
    """Write raw bytes into the progress folder. The running task only counts as done while they are intact."""
    raw = data if isinstance(data, bytes) else np.ascontiguousarray(data).reshape(-1).view(np.uint8).data
    _write(path, raw)
    _written.get({})[path.name] = zlib.crc32(raw)


@contextmanager
def side_files_written() -> Iterator[Checksums]:
    """Collect the names and checksums of the files that `save_side_file` writes inside the `with` block."""
    token = _written.set({})
    try:
        yield _written.get()
    finally:
        _written.reset(token)


def manifest_of(folder: Path) -> bytes | None:
    """The contents of a progress folder's manifest, or None if it has none."""
    try:
        return (folder / MANIFEST).read_bytes()
    except FileNotFoundError:
        return None


def check_manifest(folder: Path, expected: bytes | None) -> None:
    """Raise OutputError if another run has taken the folder over.

    A lock usually prevents that. But a file system may have no locks, and a cluster's task may outlive its run.
    """
    if manifest_of(folder) != expected:
        raise OutputError(f"{folder}: another run has replaced or removed the progress saved here")


@contextmanager
def under_present_manifest(folder: Path) -> Iterator[None]:
    """Inside the `with` block, saving fails once the folder's manifest has changed."""
    token = _manifest.set(manifest_of(folder))
    try:
        yield
    finally:
        _manifest.reset(token)


def save_result(folder: Path, name: str, result: Any, side_files: Checksums | None = None) -> None:
    """Save a task's result under its name.

    The file has a line with the checksum of the rest, a line of JSON with the side files' checksums, and the
    packed result.
    """
    body = json.dumps(side_files or {}).encode() + b"\n" + pack(result)
    _write(folder / f"{name}{SUFFIX}", b"%d\n" % zlib.crc32(body) + body)


def load_result(folder: Path, name: str) -> Any:
    """The result that `save_result` saved under this name. Raises OSError if it is missing or damaged."""
    return unpack(_parts(folder, name)[1])


def is_saved(folder: Path, name: str) -> bool:
    """Whether the task's result is there, and it and its side files are as they were written."""
    try:
        side_files, packed = _parts(folder, name)
        unpack(packed)
        return all(_checksum(folder / Path(own).name) == checksum for own, checksum in side_files.items())
    except (OSError, ValueError):
        return False


def discard_if_changed(folder: Path, name: str, state: str, spared: str | None = None) -> None:
    """Delete the saved results unless `state` is what the last call with this `name` was given.

    Results whose names start with `spared` are kept.
    """
    if is_saved(folder, name) and load_result(folder, name) == state:
        return
    for path in list(folder.glob(f"*{SUFFIX}")):
        if spared is None or not path.name.startswith(spared):
            path.unlink()
    save_result(folder, name, state)


def _parts(folder: Path, name: str) -> tuple[Checksums, bytes]:
    path = folder / f"{name}{SUFFIX}"
    checksum, _, body = path.read_bytes().partition(b"\n")
    if checksum != b"%d" % zlib.crc32(body):
        raise OSError(f"{path}: the saved work is damaged; the same command does it again")
    side_files, _, packed = body.partition(b"\n")
    return json.loads(side_files), packed


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as stream:
        while block := stream.read(BLOCK):
            checksum = zlib.crc32(block, checksum)
    return checksum


def _write(path: Path, data: bytes | memoryview) -> None:
    """Write atomically, as a cluster may run a task twice while other tasks read what it wrote."""
    draft = path.with_name(f"{path.name}.{os.urandom(6).hex()}.draft")
    try:
        draft.write_bytes(data)
        if (expected := _manifest.get(None)) is not None:
            check_manifest(path.parent, expected)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
