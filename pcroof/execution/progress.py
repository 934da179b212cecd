"""Checkpointing: the folder in which a run saves finished tasks, so that the same command can resume from them."""

import dataclasses
import hashlib
import json
import shutil
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pcroof.core.errors import OutputError
from pcroof.core.version import VERSION
from pcroof.execution.saved_results import MANIFEST, SUFFIX
from pcroof.readers.side_files import with_side_files

FORMAT = 2  # 0.1.0 saved pickles, which are never read, and named no format
HEAD = 4096  # bytes of each input that are compared, for edits that keep a file's size and time


def files_in(options: Any) -> Iterator[Path]:
    """The paths among the fields of a dataclass of options, and of the dataclasses inside it."""
    for value in (getattr(options, field.name) for field in dataclasses.fields(options)):
        if isinstance(value, Path):
            yield value
        elif dataclasses.is_dataclass(value):
            yield from files_in(value)


def fingerprint(inputs: Sequence[Path], options: object) -> str:
    """A SHA-256 of what must be unchanged for saved work to be valid: the inputs, their side files and the options."""
    return hashlib.sha256(repr((list(map(_state, with_side_files(inputs))), options)).encode()).hexdigest()


def open_progress(folder: Path, key: str) -> str | None:
    """Create the folder, or empty it unless its work was saved under the fingerprint `key`.

    Returns a message for the user if the folder held earlier work.
    """
    manifest, wanted = folder / MANIFEST, {"format": FORMAT, "version": VERSION, "key": key}
    said = None
    if folder.exists() and any(folder.iterdir()):
        if not manifest.is_file():
            raise OutputError(f"{folder}: is needed for saved progress, but holds something else")
        if (found := _read(manifest)) == wanted:
            return f"Going on from the progress saved in {folder.name}."
        said = f"Starting again: the progress saved in {folder.name} {_mismatch(found, wanted)}."
        _empty(folder)
    folder.mkdir(exist_ok=True)
    try:
        manifest.write_text(json.dumps(wanted))
    except OSError:
        clear_progress(folder)
        raise
    return said


def has_work(folder: Path) -> bool:
    """Whether any task's result is saved."""
    return any(folder.glob(f"*{SUFFIX}"))


def clear_progress(folder: Path) -> None:
    """Remove the folder. Files that cannot be removed are left without an error."""
    try:
        _empty(folder)
    except OSError:
        return
    shutil.rmtree(folder, ignore_errors=True)


def _empty(folder: Path) -> None:
    """Remove all but the manifest, by which the folder is still recognised as pcroof's if this is interrupted."""
    for path in folder.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        elif path.name != MANIFEST:
            path.unlink(missing_ok=True)


def _state(path: Path) -> tuple[object, ...]:
    try:
        with path.open("rb") as stream:
            return (
                str(path.resolve()),
                path.stat().st_size,
                path.stat().st_mtime_ns,
                zlib.crc32(stream.read(HEAD)),
            )
    except OSError:
        return ()  # its reader will say what is wrong


def _read(manifest: Path) -> Any:
    try:
        return json.loads(manifest.read_bytes())
    except ValueError:
        return None


def _mismatch(found: Any, wanted: dict[str, Any]) -> str:
    if not isinstance(found, dict) or "version" not in found:
        return "is damaged"
    if any(found.get(name) != wanted[name] for name in ("format", "version")):
        return f"was left by another version of pcroof ({found['version']!s:.20})"
    return "is for other inputs or settings"
