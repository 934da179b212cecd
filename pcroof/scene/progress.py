"""The folder in which a run keeps its finished work, so that the same command can go on from there."""

import hashlib
import json
import os
import pickle
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pcroof import __version__
from pcroof.core.errors import OutputError

MANIFEST = "pcroof-progress.json"


def fingerprint(inputs: Sequence[Path], options: object) -> str:
    """What must be unchanged for saved work to hold: the files, the options and the version."""
    files = [
        (str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns)
        for path in inputs
        if path.exists()
    ]
    return hashlib.sha256(repr((files, options, __version__)).encode()).hexdigest()


def open_progress(folder: Path, key: str) -> bool:
    """Make the folder ready. Returns whether it holds work for this key; other work is cleared away."""
    manifest, text = folder / MANIFEST, json.dumps({"version": __version__, "key": key})
    if folder.exists() and any(folder.iterdir()):
        if not manifest.is_file():
            raise OutputError(f"{folder}: is needed for saved progress, but holds something else")
        # Saved results are pickles, which can run code, so only one's own are read.
        mine = not hasattr(os, "geteuid") or folder.stat().st_uid == os.geteuid()
        if mine and manifest.read_text(errors="replace") == text:
            return True
        shutil.rmtree(folder)
    folder.mkdir(exist_ok=True)
    manifest.write_text(text)
    return False


def result_file(folder: Path, name: str) -> Path:
    """Where a finished task's result lies."""
    return folder / f"{name}.pickle"


def save_result(folder: Path, name: str, result: Any) -> None:
    """Whole or not at all: the file's presence is what marks the task as done."""
    draft = folder / f"{name}.{os.urandom(6).hex()}.draft"
    with draft.open("wb") as stream:
        pickle.dump(result, stream, pickle.HIGHEST_PROTOCOL)
    draft.replace(result_file(folder, name))


def load_result(folder: Path, name: str) -> Any:
    """What `save_result` was given."""
    with result_file(folder, name).open("rb") as stream:
        return pickle.load(stream)
