"""Outputs that appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pcroof.core.errors import OutputError, SettingError


def extension_of(path: Path, known: Collection[str]) -> str:
    """The longest of the `known` extensions that the name ends in."""
    matches = [extension for extension in known if path.name.lower().endswith(extension)]
    if not matches:
        raise SettingError(f"{path}: the extension picks the format, and must be one of {' '.join(known)}")
    return max(matches, key=len)


def check_outputs(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, outputs that could not be written or would replace an input."""
    inputs = [path for path in inputs if path.exists()]
    for place, output in enumerate(outputs):
        if output.resolve() in (other.resolve() for other in outputs[:place]):
            raise SettingError(f"{output}: two outputs would get this name")
        try:
            if output.exists() and any(output.samefile(path) for path in inputs):
                raise OutputError(f"{output}: the output is also an input; choose another name with -o")
            if output.is_dir():
                raise OutputError(f"{output}: cannot be written: it is a folder")
            if output.exists() and not os.access(output, os.W_OK):
                raise OutputError(f"{output}: cannot be written: it is read-only")
            if not output.parent.is_dir():
                raise OutputError(f"{output}: cannot be written: there is no folder {output.parent}")
            tempfile.TemporaryFile(dir=output.parent).close()
        except OSError as error:
            raise OutputError(f"{output}: cannot be written: {error.strerror}") from error


@contextmanager
def drafts(outputs: Sequence[Path], tag: str = "") -> Iterator[list[Path]]:
    """Paths to write to in place of `outputs`. They take the outputs' places once all are complete.

    Drafts that a killed run left under the same `tag` are cleared away.
    """
    with ExitStack() as cleanup:
        try:
            paths = []
            for place, output in enumerate(outputs):
                # A folder of its own lets the draft keep the name, and holds a driver's side files.
                folder = output.with_name(f".pcroof-draft-{tag or os.urandom(8).hex()}-{place}")
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
                paths.append(Path(folder, output.name))
            yield paths
            for path, output in zip(paths, outputs):
                path.replace(output)
        except OSError as error:
            names = ", ".join(map(str, outputs))
            raise OutputError(f"{names}: cannot be written: {error.strerror or error}") from error
