"""Atomic writing: outputs are written as drafts, and renamed into place together once all are complete."""

import errno
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from pcroof.core.errors import OutputError, SettingError

LONGEST_NAME = 255  # bytes
LOGS = ("-wal", "-journal")  # SQLite would replay these logs into a new file of the same name
# Side files that other programs derive from an output. They are removed with it, as they would misdescribe the new one.
DERIVED = {
    ".gpkg": (*LOGS, "-shm"),
    ".tif": (".aux.xml", ".ovr", ".msk"),
    ".tiff": (".aux.xml", ".ovr", ".msk"),
}


def extension_of(path: Path, known: Collection[str]) -> str:
    """The longest of the `known` extensions that the name ends in."""
    matches = [extension for extension in known if path.name.lower().endswith(extension)]
    if not matches:
        raise SettingError(f"{path}: the extension picks the format, and must be one of {' '.join(known)}")
    return max(matches, key=len)


def check_outputs(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, outputs that could not be written or would replace an input."""
    sources, named = [path.stat() for path in inputs if path.exists()], set()
    for output in outputs:
        if output.resolve() in named:
            raise SettingError(f"{output}: two outputs would get this name")
        named.add(output.resolve())
        if output.name.lower().endswith((".copc.laz", ".copc.las")):
            raise SettingError(
                f"{output}: pcroof writes plain LAS and LAZ, and other programs would take this name for COPC; "
                "leave out the .copc"
            )
        try:
            if output.exists() and any(map(partial(os.path.samestat, output.stat()), sources)):
                raise OutputError(f"{output}: the output is also an input; choose another name with -o")
            _check_replaceable(output)
            if not output.parent.is_dir():
                raise OutputError(f"{output}: cannot be written: there is no folder {output.parent}")
            # Not by `tempfile`, which on Windows before Python 3.13 retries for ever in a denied folder.
            (probe := output.with_name(f".pcroof-probe-{os.urandom(8).hex()}")).touch(exist_ok=False)
            probe.unlink()
        except OSError as error:
            raise OutputError(f"{output}: cannot be written: {error.strerror}") from error


@contextmanager
def drafts(outputs: Sequence[Path], tag: str = "") -> Iterator[list[Path]]:
    """Yield paths to write to in place of `outputs`. They replace the outputs when the block ends without an error.

    Files and folders that a writer creates beside its draft are moved too. Drafts that a killed run left under
    the same `tag` are removed first.
    """
    with ExitStack() as cleanup:
        try:
            paths = []
            for place, output in enumerate(outputs):
                # A folder of its own lets the draft keep the name, and holds a driver's side files.
                folder = output.with_name(f".pcroof-draft-{tag or os.urandom(8).hex()}-{place}")
                shutil.rmtree(folder, ignore_errors=True)
                (folder / "new").mkdir(parents=True)
                cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
                paths.append(folder / "new" / output.name)
            yield paths
            _put_in_place(paths, outputs)
        except OSError as error:
            names = ", ".join(map(str, outputs))
            raise OutputError(f"{names}: cannot be written: {error.strerror or error}") from error


def _check_replaceable(output: Path) -> None:
    if output.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if output.exists() and not os.access(output, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    for log in _derived(output):
        if log.name.endswith(LOGS) and output.exists() and (log.name.endswith("-wal") or log.stat().st_size):
            raise OSError(
                errno.EBUSY,
                f"another program has it open, as {log.name} shows; close it there, or choose another name",
            )


def _derived(output: Path) -> list[Path]:
    beside = (output.with_name(output.name + ending) for ending in DERIVED.get(output.suffix.lower(), ()))
    return [path for path in beside if len(os.fsencode(path.name)) <= LONGEST_NAME and path.is_file()]


def _put_in_place(paths: Sequence[Path], outputs: Sequence[Path]) -> None:
    """Move each draft's side files into place, and then the drafts. If one move fails, all are undone."""
    with ExitStack() as undo:
        for path, output in zip(paths, outputs):
            _check_replaceable(output)
            _flush(path.parent)
        for path, output in zip(paths, outputs):
            for stale in _derived(output):
                _set_aside(stale, path.parent.parent, undo)
            for own in sorted(set(path.parent.iterdir()) - {path}):
                _move(own, output.with_name(own.name), path.parent.parent, undo)
        for path, output in zip(paths[:-1], outputs):
            _move(path, output, path.parent.parent, undo)
        if paths:
            paths[-1].replace(outputs[-1])  # the last move needs no undo, as nothing can fail after it
        undo.pop_all()


def _flush(folder: Path) -> None:
    """Sync the files to disk, so that a power cut leaves no empty output. Network disks report being full only now."""
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("r+b") as stream:
                try:
                    os.fsync(stream.fileno())
                except OSError as error:
                    if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # not every file system can
                        raise


def _move(source: Path, target: Path, spare: Path, undo: ExitStack) -> None:
    """Move a file or folder, and record how to undo that. A folder is merged into one that exists."""
    if source.is_dir() and target.is_dir():
        for own in sorted(source.iterdir()):
            _move(own, target / own.name, spare, undo)
        return
    if source.is_file() and target.is_file():
        _set_aside(target, spare, undo)
    source.replace(target)
    undo.callback(target.replace, source)


def _set_aside(path: Path, spare: Path, undo: ExitStack) -> None:
    undo.callback(path.replace(spare / os.urandom(8).hex()).replace, path)
