"""Paths that are safe to give to GDAL, which takes some characters in them for archives and addresses."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pcroof.readers.side_files import with_side_files

# pyogrio and rasterio parse a path as a URL, and can only pass on names that are valid UTF-8.
AWKWARD = re.compile(r"[!?;\t\r\n\ud800-\udfff]|^/vsi|^//|\.zip$")


def is_awkward(path: Path) -> bool:
    """Whether GDAL might open another file than this one."""
    return bool(AWKWARD.search(str(path.absolute())))


@contextmanager
def readable_path(path: Path, suffix: str | None = None) -> Iterator[Path]:
    """The file and its side files under a plain name, with this `suffix` if its driver insists on one."""
    if not is_awkward(path) and suffix in (None, path.suffix.lower()):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(prefix="pcroof-") as folder:
        plain = Path(folder, "input" + (suffix or re.sub(r"[^.a-z]|zip", "_", path.suffix.lower())))
        for own in with_side_files([path]):
            added = own.name.lower().startswith(path.name.lower())
            name = (
                plain.name + own.name[len(path.name) :] if added else plain.stem + own.name[len(path.stem) :]
            )
            try:
                Path(folder, name.lower()).symlink_to(own.absolute())
            except FileExistsError:
                continue
            except OSError:  # Windows lets few users make links
                shutil.copyfile(own, Path(folder, name.lower()))
        yield plain


@contextmanager
def writable_path(path: Path) -> Iterator[Path]:
    """Where GDAL can write what is to become `path`."""
    if not is_awkward(path):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(
        prefix="pcroof-", dir=None if is_awkward(path.parent) else path.parent
    ) as folder:
        plain = Path(folder, "output" + path.suffix)
        yield plain
        for own in Path(folder).iterdir():
            shutil.move(own, path.with_name(path.name + own.name.removeprefix(plain.name)))
